// Tracks as read from their files, and the steps that convert them to a common clock and plane.
#pragma once

#include "host/io/tracks/timestamp.h"
#include "host/io/tracks/tracks.h"

namespace drover {

/// One recorded position (a fix), with the file and line that it came from.
struct RawFix {
  double seconds, x, y;  ///< x and y may be longitude and latitude
  Day day;               ///< 0 if the time has no date
  std::uint32_t file, line;
};

struct RawTracks {
  /// One input file, and what was noticed about its positions and times.
  struct Source {
    std::string name;
    bool degrees = false;
    bool numbered = false;  ///< its times are plain numbers
    /// Whether some of its times have a date, lack a date, have a time zone, and lack a time zone.
    bool dated = false, undated = false, zoned = false, unzoned = false;
    /// Whether some of its times have the Timestamp flag of the same name.
    bool lacks_hours = false, lacks_seconds = false, has_short_year = false;
    bool finer_than_seconds = false;  ///< some numbers are too large for seconds, and were scaled down
    bool has_date_column = false, states_time_unit = false, time_is_named_date = false;
  };

  std::string where(const RawFix& fix) const { return files[fix.file].name + ':' + std::to_string(fix.line); }

  /// Logs a dropped row of the file last added.
  void drop(std::string_view cause, std::size_t line) {
    log.drop(cause, [&] { return files.back().name + ':' + std::to_string(line); });
  }

  /// Adds a fix of the file last added to `track`, or drops it if its position is impossible.
  void add(std::vector<RawFix>& track, const Timestamp& time, double x, double y, std::size_t line);

  std::vector<Source> files;
  std::map<std::string, std::vector<RawFix>, std::less<>> individuals;
  ReadingLog log;
  std::size_t most_rows = 1'000'000;  ///< number of rows after which the available memory is checked
};

inline constexpr std::string_view kMissingValue = "a missing or unreadable value";
inline constexpr std::string_view kOtherType = "a population other than ";
inline constexpr std::string_view kImpossibleTime = "an impossible or unreadable time";
inline constexpr std::string_view kNoSignal = "the position (0, 0) of a collar without a signal";

/// These two read the file that is described by the last entry of `raw.files`. `name` is the animal's name if
/// the file has no ids.
void read_track_table(const Path& path, const std::string& name, const TrackOptions& options, RawTracks& raw);
void read_gpx(const Path& path, const std::string& name, RawTracks& raw);

/// Resolves dates and units of time, and makes each fix's `seconds` count from the earliest fix of all.
void unify_times(RawTracks& raw, const TrackOptions& options);

/// Restores the exact times of a regular clock if they were rounded, as multiples of 1/30 s are to two
/// decimals.
void restore_rounded_times(Tracks& tracks);

/// Converts x and y to metres from a nearby origin. Returns that origin in the files' coordinates, or an
/// empty table if it is unchanged.
Value unify_positions(RawTracks& raw, int threads);

}  // namespace drover
