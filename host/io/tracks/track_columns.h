// Works out what each column of a table of tracks holds, and in which units.
#pragma once

#include <array>

#include "host/io/text/csv_reader.h"
#include "host/io/tracks/tracks.h"

namespace drover {

/// Returns the names that a column of ids may have, in order of preference.
Names id_column_names();

/// Opens a table of tracks, finding its header by the usual column names and those in `options`. Throws
/// InputError.
CsvReader open_track_table(const Path& path, const TrackOptions& options);

/// The roles that a column may have.
namespace track_part {
enum Part : std::size_t { kId, kTime, kDate, kFrame, kLon, kLat, kEast, kNorth, kParts };
}

struct TrackColumns {
  /// Throws InputError if a required column is missing, or has a unit that cannot be used.
  TrackColumns(const CsvReader& csv, const TrackOptions& options);

  /// Describes the chosen columns for the user: "id from ..., time from ...".
  std::string describe(const CsvReader& csv) const;

  /// The index of the column for each role. If `degrees` is set, kEast and kNorth are the longitude and the
  /// latitude. Exactly one of kTime and kFrame is present.
  std::array<std::optional<std::size_t>, track_part::kParts> at;
  std::vector<std::size_t> other_ids;  ///< further columns that could identify the animals, the best first
  bool degrees = false;
  std::array<double, 2> metres{1, 1};  ///< metres per unit of x and of y
  double seconds = 1;                  ///< seconds per unit of time, or per frame
  bool states_length_unit = false, states_time_unit = false;
  Names notes;  ///< notes for the user on what was guessed
};

}  // namespace drover
