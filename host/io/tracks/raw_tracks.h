// Tracks as their files have them, before they share a clock and a plane.
#pragma once

#include "host/io/tracks/timestamp.h"
#include "host/io/tracks/tracks.h"

namespace drover {

struct RawFix {
  double seconds, x, y;  ///< x and y may be longitude and latitude
  Day day;               ///< 0 without a date
  std::uint32_t file, line;
};

struct RawTracks {
  struct Source {
    std::string name;
    bool degrees = false;
    bool numbered = false;                                                    ///< its times are plain numbers
    bool dated = false, undated = false, zoned = false, unzoned = false;      ///< some of its times are
    bool lacks_hours = false, lacks_seconds = false, has_short_year = false;  ///< some do; see Timestamp
    bool finer_than_seconds = false;  ///< some numbers are too large for seconds, and were scaled down
    bool has_date_column = false, states_time_unit = false, time_is_named_date = false;
  };

  std::string where(const RawFix& fix) const { return files[fix.file].name + ':' + std::to_string(fix.line); }

  /// Of the file last added.
  void drop(std::string_view cause, std::size_t line) {
    log.drop(cause, [&] { return files.back().name + ':' + std::to_string(line); });
  }

  /// Adds a fix of the file last added, or drops it if its position cannot be.
  void add(std::vector<RawFix>& track, const Timestamp& time, double x, double y, std::size_t line);

  std::vector<Source> files;
  std::map<std::string, std::vector<RawFix>, std::less<>> individuals;
  ReadingLog log;
  std::size_t most_rows = 1'000'000;  ///< until the memory has been asked
};

inline constexpr std::string_view kMissingValue = "a missing or unreadable value";
inline constexpr std::string_view kOtherType = "another type than ";
inline constexpr std::string_view kImpossibleTime = "an impossible or unreadable time";
inline constexpr std::string_view kNoSignal = "the position (0, 0) of a collar without a signal";

/// Both add to the last of `raw.files`. `name` is for a file without ids.
void read_track_table(const Path& path, const std::string& name, const TrackOptions& options, RawTracks& raw);
void read_gpx(const Path& path, const std::string& name, RawTracks& raw);

/// Makes `seconds` count from the first fix of all.
void settle_times(RawTracks& raw, const TrackOptions& options);

/// Puts back the times of a regular clock that were rounded, as 1/30 s is to two decimals.
void restore_rounded_times(Tracks& tracks);

/// Makes x and y metres near the origin, and returns what that stands for.
Value settle_positions(RawTracks& raw, int threads);

}  // namespace drover
