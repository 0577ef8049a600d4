// Which column of a table of tracks is what, and in which units.
#pragma once

#include <array>

#include "host/io/text/csv_reader.h"
#include "host/io/tracks/tracks.h"

namespace drover {

/// The names that a column of ids may have, the best first.
Names id_column_names();

/// Finds the header by the usual names and those of the options. Throws InputError.
CsvReader open_track_table(const Path& path, const TrackOptions& options);

/// What a column may hold.
namespace track_part {
enum Part : std::size_t { kId, kTime, kDate, kFrame, kLon, kLat, kEast, kNorth, kParts };
}

struct TrackColumns {
  /// Throws InputError if one that is needed is missing, or has a unit that cannot be used.
  TrackColumns(const CsvReader& csv, const TrackOptions& options);

  /// For people: "id from ..., time from ...".
  std::string describe(const CsvReader& csv) const;

  /// With `degrees`, kEast and kNorth are the longitude and the latitude. Either kTime or kFrame is there.
  std::array<std::optional<std::size_t>, track_part::kParts> at;
  std::vector<std::size_t> other_ids;  ///< further columns that could tell the animals apart, the best first
  bool degrees = false;
  std::array<double, 2> metres{1, 1};  ///< in a unit of x and y
  double seconds = 1;                  ///< in a unit of the time, or in a frame
  bool states_length_unit = false, states_time_unit = false;
  Names notes;  ///< on what was guessed
};

}  // namespace drover
