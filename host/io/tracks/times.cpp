// Puts the times of all track files on one clock. This resolves the order of day and month, times that cross
// midnight, and spreadsheets' serial day numbers.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "drover/error.h"
#include "host/io/tracks/raw_tracks.h"

namespace drover {
namespace {

constexpr double kDaySeconds = 86'400;

template <class Visit>
void for_each_fix(RawTracks& raw, Visit visit) {
  for (auto& [name, fixes] : raw.individuals) std::ranges::for_each(fixes, visit);
}

/// The first rows whose dates are valid only with the day first, and only with the month first.
struct DateEvidence {
  const RawFix *day_first = nullptr, *month_first = nullptr;

  void add(const RawFix& fix) {
    if (fix.day.month_first == Day::kNone && day_first == nullptr) day_first = &fix;
    if (fix.day.day_first == Day::kNone && month_first == nullptr) month_first = &fix;
  }
  bool decides() const { return (day_first == nullptr) != (month_first == nullptr); }
};

/// Returns for each file whether its dates have the month first, or nothing if that is unknown. A file
/// without evidence of its own follows the other files.
std::vector<std::optional<bool>> date_orders(RawTracks& raw, TrackOptions::Dates given) {
  using Dates = TrackOptions::Dates;
  std::vector<std::optional<bool>> orders;
  if (given != Dates::kFind) {
    orders.assign(raw.files.size(), given == Dates::kMonthFirst);
    return orders;
  }
  std::vector<DateEvidence> evidence(raw.files.size());
  DateEvidence all;
  for_each_fix(raw, [&](const RawFix& fix) {
    evidence[fix.file].add(fix);
    all.add(fix);
  });
  for (const DateEvidence& own : evidence) {
    if (own.day_first != nullptr && own.month_first != nullptr) {
      throw InputError(
          fmt::format("{}: this date has its day first, but that of line {} its month; --dates dmy or "
                      "--dates mdy settles it, and drops the others",
                      raw.where(*own.day_first), own.month_first->line));
    }
    const DateEvidence& used = own.decides() ? own : all;
    orders.push_back(used.decides() ? std::optional(used.month_first != nullptr) : std::nullopt);
  }
  return orders;
}

/// Chooses one reading of each date and leaves it in `day_first`. An unknown order of day and month is
/// accepted only if it shifts all dates by the same amount; otherwise this throws InputError.
void resolve_dates(RawTracks& raw, TrackOptions::Dates given) {
  const std::vector<std::optional<bool>> orders = date_orders(raw, given);
  std::optional<std::int32_t> shift;
  const RawFix* open = nullptr;
  bool matters = false;
  for_each_fix(raw, [&](RawFix& fix) {
    if (const std::optional<bool> month_first = orders[fix.file]) {
      fix.day.day_first = fix.day.month_first = *month_first ? fix.day.month_first : fix.day.day_first;
    }
    const std::int32_t own = fix.day.month_first - fix.day.day_first;
    if (own != 0 && open == nullptr) open = &fix;
    matters = matters || own != shift.value_or(own);
    shift = own;
  });
  if (matters) {
    throw InputError(raw.where(*open) +
                     ": the date is ambiguous: its day or its month may come first, and that changes the "
                     "time between fixes; --dates dmy or --dates mdy settles it");
  }
  for (auto& [name, fixes] : raw.individuals) {
    std::erase_if(fixes, [&](const RawFix& fix) {
      if (fix.day.day_first == Day::kNone) raw.log.drop(kImpossibleTime, [&] { return raw.where(fix); });
      return fix.day.day_first == Day::kNone;
    });
  }
}

/// Assigns days to times that have no dates. The recording is taken to start after the longest pause in the
/// times of day, if that is an hour or more. In rows that are mostly in order, a step back of more than 12
/// hours starts a further day.
void cross_midnights(RawTracks& raw) {
  constexpr int kMinutes = 24 * 60;
  std::array<bool, kMinutes> used{};
  for_each_fix(raw, [&](RawFix& fix) {
    fix.seconds = std::fmod(fix.seconds + kDaySeconds, kDaySeconds);
    used.at(static_cast<std::size_t>(fix.seconds / 60)) = true;
  });
  int start = 0;
  for (int minute = 0, pause = 0, longest = 59; minute < 2 * kMinutes; ++minute) {
    if (used.at(minute % kMinutes) && pause > longest) {
      std::tie(longest, start) = std::pair(pause, minute % kMinutes);
    }
    pause = used.at(minute % kMinutes) ? 0 : pause + 1;
  }
  bool crossed = false;
  for (auto& [name, fixes] : raw.individuals) {
    for (RawFix& fix : fixes) fix.day.day_first = fix.seconds < 60.0 * start ? 1 : 0;
    const auto step = [&fixes = fixes](std::size_t at) {
      return kDaySeconds * (fixes[at].day.day_first - fixes[at - 1].day.day_first) + fixes[at].seconds -
             fixes[at - 1].seconds;
    };
    std::size_t backwards = 0;
    for (std::size_t at = 1; at < fixes.size(); ++at) {
      backwards += step(at) < 0 && step(at) >= -kDaySeconds / 2 ? 1 : 0;  // a longer step back is midnight
    }
    for (std::size_t at = 1; at < fixes.size() && 10 * backwards < fixes.size(); ++at) {
      while (step(at) < -kDaySeconds / 2) ++fixes[at].day.day_first;
    }
    crossed = crossed || std::ranges::any_of(fixes, [](const RawFix& fix) { return fix.day.day_first > 0; });
  }
  if (crossed) raw.log.note("the times have no dates, and are taken to cross midnight");
}

/// Counts how often the time goes forwards and backwards between an animal's consecutive rows in one file.
struct RowOrder {
  explicit RowOrder(const std::vector<RawFix>& fixes) {
    for (std::size_t at = 1; at < fixes.size(); ++at) {
      const RawFix& before = fixes[at - 1];
      if (fixes[at].file != before.file) continue;
      const double step =
          kDaySeconds * (static_cast<double>(fixes[at].day.day_first) - before.day.day_first) +
          fixes[at].seconds - before.seconds;
      forwards += step > 0 ? 1 : 0;
      if (step < 0 && backwards++ == 0) first_back = &fixes[at];
    }
  }

  std::size_t forwards = 0, backwards = 0;
  const RawFix* first_back = nullptr;
};

/// A spreadsheet shows a time with fractions of a second as 59:03.5, and saves it without its hours. Such
/// times are refused if they wrap around, since gaps of an hour and the animals' different starts could not
/// be recovered from the order of the rows.
void check_times_without_hours(RawTracks& raw) {
  for (const auto& [name, fixes] : raw.individuals) {
    const RowOrder order(fixes);
    if (order.backwards == 0 || order.forwards == 0 || !raw.files[order.first_back->file].lacks_hours) {
      continue;
    }
    throw InputError(
        raw.where(*order.first_back) +
        ": the times have only minutes and seconds, and go back here, so they seem to have lost their "
        "hours; take the original file, or format the column as yyyy-mm-dd hh:mm:ss before saving it");
  }
  raw.log.note("warning: the times have only minutes and seconds, and are taken to lie within one hour");
}

/// Warns if an animal's rows are mostly in order, but step back into a period that its track already covers.
void warn_of_clocks_put_back(RawTracks& raw) {
  for (const auto& [name, fixes] : raw.individuals) {
    if (const RowOrder order(fixes); order.backwards == 0 || 10 * order.backwards > order.forwards) continue;
    for (std::size_t at = 1, first = 0; at < fixes.size(); ++at) {
      if (fixes[at].file != fixes[first].file) first = at;
      constexpr std::size_t kLeastRows = 5;  // fewer are merely out of order, which sorting mends
      const bool overlaps = at >= first + kLeastRows && at + kLeastRows <= fixes.size() &&
                            fixes[at].seconds >= fixes[first].seconds &&
                            fixes[at + kLeastRows - 1].seconds <= fixes[at - 1].seconds &&
                            fixes[at].seconds <= fixes[at - kLeastRows].seconds;
      if (!overlaps) continue;
      raw.log.note(fmt::format(
          "warning: {}: the time of {} goes back by {} s, and the rows are sorted. That mixes two "
          "periods if a clock was put back, AM and PM are missing, or these are several animals",
          raw.where(fixes[at]), in_quotes(name), brief_number(fixes[at - 1].seconds - fixes[at].seconds)));
      return;
    }
  }
}

/// Converts times from days to seconds. They are rounded to whole seconds if all are whole seconds within the
/// precision of their decimals, and otherwise to 0.01 s.
void convert_days(RawTracks& raw) {
  const auto are_multiples = [&](double unit, double tolerance) {
    bool all = true;
    for_each_fix(raw, [&](const RawFix& fix) {
      all = all && std::abs(std::remainder(fix.seconds, unit)) <= tolerance;
    });
    return all;
  };
  const double last_decimal = are_multiples(1e-5, 1e-10) ? 1e-5 : are_multiples(1e-6, 1e-10) ? 1e-6 : 0;
  const double unit = are_multiples(1 / kDaySeconds, 0.501 * last_decimal) ? 1 : 0.01;
  for_each_fix(raw, [&](RawFix& fix) { fix.seconds = std::round(fix.seconds * kDaySeconds / unit) * unit; });
}

/// Guesses the unit of times that are plain numbers without a stated unit, and notes the guess in the log.
void settle_numbered_times(RawTracks& raw) {
  using Source = RawTracks::Source;
  if (std::ranges::all_of(raw.files,
                          [](const Source& file) { return !file.numbered || file.states_time_unit; })) {
    return;
  }
  double least = INFINITY;
  double greatest = -INFINITY;
  double interval = 0;  // the greatest of the animals' mean intervals between fixes
  for (const auto& [name, fixes] : raw.individuals) {
    if (fixes.empty()) continue;
    const auto [first, last] = std::ranges::minmax(fixes, {}, &RawFix::seconds);
    std::tie(least, greatest) = std::pair(std::min(least, first.seconds), std::max(greatest, last.seconds));
    interval = std::max(interval, (last.seconds - first.seconds) / static_cast<double>(fixes.size()));
  }
  const auto all = [&](bool Source::*has) { return std::ranges::all_of(raw.files, has); };
  // Numbers such as 42257.29 are a spreadsheet's days from 1900, if they lie too close together to be seconds
  // or their column is named as a date.
  const bool like_days = all(&Source::numbered) && least >= 25'569 && greatest <= 73'050 && interval > 0;
  if (like_days && (interval <= 0.005 || all(&Source::time_is_named_date))) {
    convert_days(raw);
    raw.log.note("the times are read as a spreadsheet's days");
  } else if (all(&Source::numbered) && all(&Source::has_date_column) && least >= 0 && greatest <= 1) {
    convert_days(raw);
    raw.log.note("the times are read as a spreadsheet's fractions of a day");
  } else if (like_days && interval < 1) {
    raw.log.note(
        "warning: the times are read as seconds, but may be a spreadsheet's days; a header such as \"time "
        "(days)\" settles it");
  } else {
    raw.log.note(
        std::ranges::any_of(raw.files, &Source::finer_than_seconds)
            ? "the times are too large for seconds, and are read as Unix time in milliseconds or finer"
            : "the times have no unit, and are read as seconds");
  }
}

}  // namespace

void unify_times(RawTracks& raw, const TrackOptions& options) {
  using Source = RawTracks::Source;
  const auto undated = std::ranges::find_if(raw.files, &Source::undated);
  const auto dated = std::ranges::find_if(raw.files, &Source::dated);
  if (undated != raw.files.end() && dated != raw.files.end()) {
    throw InputError(fmt::format(
        "{}: there are times without a date, but {} has dates; --columns date=NAME names their column",
        undated->name, dated->name));
  }
  if (std::ranges::any_of(raw.files, &Source::lacks_hours)) check_times_without_hours(raw);
  if (undated != raw.files.end() && undated->lacks_seconds) {
    raw.log.note("times such as 07:30 are read as hours and minutes");
  }
  undated != raw.files.end() ? cross_midnights(raw) : resolve_dates(raw, options.dates);
  settle_numbered_times(raw);
  if (std::ranges::any_of(raw.files, &Source::zoned) && std::ranges::any_of(raw.files, &Source::unzoned)) {
    raw.log.note(fmt::format("warning: some times have a zone, but not those of {}, which are read as UTC",
                             std::ranges::find_if(raw.files, &Source::unzoned)->name));
  }
  // A double holds Unix time only to about a microsecond, so times in every format are rounded to
  // microseconds.
  const auto microseconds = [](const RawFix& fix) {
    return std::int64_t{86'400'000'000} * fix.day.day_first + std::llround(fix.seconds * 1e6);
  };
  std::int64_t first = INT64_MAX;
  for_each_fix(raw, [&](const RawFix& fix) { first = std::min<std::int64_t>(first, microseconds(fix)); });
  double last = 0;
  for_each_fix(raw, [&](RawFix& fix) {
    fix.seconds = static_cast<double>(microseconds(fix) - first) / 1e6;
    fix.day = {0, 0};
    last = std::max(last, fix.seconds);
  });
  // If day and year were mistaken for each other, consecutive days lie a year apart. So a long span gets a
  // warning.
  if (options.dates == TrackOptions::Dates::kFind &&
      std::ranges::any_of(raw.files, &Source::has_short_year)) {
    raw.log.note(
        fmt::format("{}the last of a date's three numbers is read as its year; --dates ymd takes the first",
                    last > 300 * kDaySeconds ? "warning: " : ""));
  }
  warn_of_clocks_put_back(raw);
}

}  // namespace drover
