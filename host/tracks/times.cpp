// One clock for all files: the order of day and month, midnight, and spreadsheets' days.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drover/error.h"
#include "host/tracks/raw_tracks.h"

namespace drover {
namespace {

constexpr double kDaySeconds = 86'400;

template <class Visit>
void for_each_fix(RawTracks& raw, Visit visit) {
  for (auto& [name, fixes] : raw.individuals) std::ranges::for_each(fixes, visit);
}

/// Rows whose dates can be read in only one way.
struct DateEvidence {
  const RawFix *day_first = nullptr, *month_first = nullptr;

  void add(const RawFix& fix) {
    if (fix.day.month_first == Day::kNone && day_first == nullptr) day_first = &fix;
    if (fix.day.day_first == Day::kNone && month_first == nullptr) month_first = &fix;
  }
  bool decides() const { return (day_first == nullptr) != (month_first == nullptr); }
};

/// By file: whether the month comes first. A file without evidence follows the others.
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

/// Leaves the day in `day_first`. An open order is harmless if it moves all dates alike.
void settle_dates(RawTracks& raw, TrackOptions::Dates given) {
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

/// Times of day alone. The day starts after their longest pause, if that is an hour or more; and rows that
/// are in order go on into further days.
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
    for (std::size_t at = 1; at < fixes.size(); ++at) backwards += step(at) < 0 ? 1 : 0;
    for (std::size_t at = 1; at < fixes.size() && 10 * backwards < fixes.size(); ++at) {
      while (step(at) < -kDaySeconds / 2) ++fixes[at].day.day_first;
    }
    crossed = crossed || std::ranges::any_of(fixes, [](const RawFix& fix) { return fix.day.day_first > 0; });
  }
  if (crossed) raw.log.notes.emplace_back("the times have no dates, and are taken to cross midnight");
}

/// Numbers such as 42257.29 that lie milliseconds apart are days from 1900.
void convert_spreadsheet_days(RawTracks& raw) {
  for (const auto& [name, fixes] : raw.individuals) {
    if (fixes.empty()) continue;
    const auto [first, last] = std::ranges::minmax(fixes, {}, &RawFix::seconds);
    const double span = last.seconds - first.seconds;
    if (first.seconds < 25'569 || last.seconds > 73'050 || span == 0 ||
        span > 0.005 * static_cast<double>(fixes.size())) {
      return;
    }
  }
  for_each_fix(raw, [](RawFix& fix) { fix.seconds = std::round(fix.seconds * kDaySeconds * 100) / 100; });
  raw.log.notes.emplace_back("the times are taken for a spreadsheet's days");
}

}  // namespace

void settle_times(RawTracks& raw, const TrackOptions& options) {
  using Source = RawTracks::Source;
  const auto undated = std::ranges::find_if(raw.files, &Source::undated);
  const auto dated = std::ranges::find_if(raw.files, &Source::dated);
  if (undated != raw.files.end() && dated != raw.files.end()) {
    throw InputError(fmt::format(
        "{}: there are times without a date, but {} has dates; --columns date=NAME names their column",
        undated->name, dated->name));
  }
  undated != raw.files.end() ? cross_midnights(raw) : settle_dates(raw, options.dates);
  if (std::ranges::all_of(raw.files, &Source::numbered)) convert_spreadsheet_days(raw);
  if (std::ranges::any_of(raw.files, &Source::zoned) && std::ranges::any_of(raw.files, &Source::unzoned)) {
    raw.log.notes.push_back(
        fmt::format("warning: some times have a zone, but not those of {}, which are taken for UTC",
                    std::ranges::find_if(raw.files, &Source::unzoned)->name));
  }
  // Microseconds are all that a double keeps of Unix time, so all spellings are rounded to them.
  const auto microseconds = [](const RawFix& fix) {
    return std::int64_t{86'400'000'000} * fix.day.day_first + std::llround(fix.seconds * 1e6);
  };
  std::int64_t first = INT64_MAX;
  for_each_fix(raw, [&](const RawFix& fix) { first = std::min<std::int64_t>(first, microseconds(fix)); });
  for_each_fix(raw, [&](RawFix& fix) { fix.seconds = static_cast<double>(microseconds(fix) - first) / 1e6; });
}

}  // namespace drover
