#include "host/io/tracks/tracks.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "drover/error.h"
#include "host/io/system/memory.h"
#include "host/io/tracks/raw_tracks.h"
#include "host/io/tracks/suspect_tracks.h"
#include "host/io/tracks/track_files.h"

namespace drover {
namespace {

/// Returns a key that sorts cow2 before cow10. Names that differ only in letter case have the same key.
std::string natural_key(const std::string& name) {
  std::string key;
  for (std::size_t at = 0; at < name.size();) {
    const std::size_t end = std::min(name.find_first_not_of("0123456789", at), name.size());
    key += end > at ? fmt::format("{:0>24}", name.substr(at, end - at)) : lower_case(name.substr(at, 1));
    at = std::max(end, at + 1);
  }
  return key + '\0' + lower_case(name);
}

/// Sorts the fixes by time, and keeps one for each time: that nearest to the position interpolated between
/// its neighbours, so that the order of the rows does not matter. Throws InputError if most times have
/// several places.
std::vector<Fix> without_repeats(RawTracks& raw, const std::string& name, std::vector<RawFix>& fixes) {
  const auto key = [](const RawFix& fix) { return std::tie(fix.seconds, fix.x, fix.y); };
  if (!std::ranges::is_sorted(fixes, {}, key)) std::ranges::sort(fixes, {}, key);
  std::vector<Fix> kept;
  kept.reserve(fixes.size());
  std::size_t conflicts = 0;  // times with several places
  for (auto first = fixes.begin(), end = first; first != fixes.end(); first = end) {
    end = std::find_if(first, fixes.end(), [&](const RawFix& fix) { return fix.seconds != first->seconds; });
    auto best = first;
    if (end - first > 1) {
      conflicts += key(*first) != key(end[-1]) ? 1 : 0;
      const RawFix& next = end != fixes.end() ? *end : *first;
      const Fix before = kept.empty() ? Fix{next.seconds, next.x, next.y} : kept.back();
      const double share =
          end == fixes.end() || kept.empty() ? 0 : (first->seconds - before.t) / (next.seconds - before.t);
      best = std::ranges::min_element(first, end, {}, [&](const RawFix& fix) {
        return std::hypot(fix.x - std::lerp(before.x, next.x, share),
                          fix.y - std::lerp(before.y, next.y, share));
      });
      raw.log.drop(
          "a repeated time", [&] { return raw.where(best == first ? first[1] : *first); }, end - first - 1);
    }
    kept.push_back({best->seconds, best->x, best->y});
  }
  if (conflicts > 10 && 2 * conflicts > kept.size()) {
    throw InputError(
        fmt::format("{}: {} is in several places at most of its times. If these are several animals, "
                    "--columns id=NAME names "
                    "the column that tells them apart; if the times lack their seconds, save them in full",
                    raw.files[fixes[0].file].name, in_quotes(name)));
  }
  return kept;
}

/// A spreadsheet's row of totals would pass for an individual with one fix.
void drop_summary_rows(RawTracks& raw) {
  const std::set<std::string> labels{"total", "totals", "grand total", "sum", "mean", "average"};
  std::erase_if(raw.individuals, [&](const auto& entry) {
    if (entry.second.size() != 1 || !labels.contains(lower_case(entry.first))) return false;
    raw.log.drop("a total or a mean", [&] { return raw.where(entry.second[0]); });
    return true;
  });
}

}  // namespace

void RawTracks::add(std::vector<RawFix>& track, const Timestamp& time, double x, double y, std::size_t line) {
  constexpr double kBytesForRow = 150;  // memory for a row as it is read, sorted and resampled
  Source& file = files.back();
  if (log.rows > most_rows) {
    most_rows = log.rows / 2 + static_cast<std::size_t>(std::fmin(available_memory() / kBytesForRow, 1e15));
    if (log.rows > most_rows) {
      throw InputError(
          fmt::format("{}:{}: there are more rows than fit the available memory; fit a part of the recording",
                      file.name, line));
    }
  }
  const bool possible =
      file.degrees ? std::abs(y) <= 90 && x >= -180 && x <= 360 : std::max(std::abs(x), std::abs(y)) <= 1e8;
  if (!possible || (file.degrees && x == 0 && y == 0)) {
    drop(possible ? kNoSignal : "an impossible position", line);
    return;
  }
  (time.day ? file.dated : file.undated) = true;
  file.lacks_hours = file.lacks_hours || time.lacks_hours;
  file.lacks_seconds = file.lacks_seconds || time.lacks_seconds;
  file.has_short_year = file.has_short_year || time.has_short_year;
  if (!file.numbered) (time.has_zone ? file.zoned : file.unzoned) = true;
  track.push_back({time.seconds, file.degrees && x > 180 ? x - 360 : x, y, time.day.value_or(Day{0, 0}),
                   static_cast<std::uint32_t>(files.size() - 1), static_cast<std::uint32_t>(line)});
}

Tracks read_tracks(const std::vector<Path>& files, const TrackOptions& options) {
  RawTracks raw;
  std::multiset<Path> stems;
  for (const Path& path : files) stems.insert(unpacked_name(path).stem());
  for (const Path& path : files) {
    raw.files.push_back({path.string()});
    const std::size_t rows = raw.log.rows;
    const Path stem = unpacked_name(path).stem();
    const std::string name = (stems.count(stem) > 1 ? path : stem).string();
    ending_of(path) == ".gpx" ? read_gpx(path, name, raw) : read_track_table(path, name, options, raw);
    if (raw.log.rows == rows) throw InputError(path.string() + ": there are no rows below the header");
  }
  const auto require_fixes = [&] {
    if (std::ranges::any_of(raw.individuals, [](const auto& entry) { return !entry.second.empty(); })) return;
    throw InputError(fmt::format("no usable row is left:\n  {}", fmt::join(raw.log.lines(), "\n  ")));
  };
  drop_summary_rows(raw);
  require_fixes();
  unify_times(raw, options);
  require_fixes();
  Tracks tracks{.origin = unify_positions(raw, options.threads)};
  std::map<std::string, const std::string*> names;
  for (auto& [name, fixes] : raw.individuals) {
    const std::string*& known = names[natural_key(name)];
    if (known != nullptr) {
      raw.log.note(fmt::format("{} is treated as the same animal as {}", in_quotes(*known), in_quotes(name)));
      fixes.insert(fixes.end(), raw.individuals[*known].begin(), raw.individuals[*known].end());
    }
    known = &name;
  }
  for (const auto& [key, name] : names) {
    std::vector<RawFix> fixes = std::move(raw.individuals[*name]);
    tracks.individuals.push_back({*name, without_repeats(raw, *name, fixes)});
  }
  tracks.log = std::move(raw.log);
  restore_rounded_times(tracks);
  warn_of_merged_tracks(tracks);
  return tracks;
}

}  // namespace drover
