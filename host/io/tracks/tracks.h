// Reads recorded tracks of animals or people from CSV and GPX files. All fits of tracks use this reader.
// docs/guides/tracks.md lists the accepted forms.
#pragma once

#include <map>
#include <optional>

#include "host/io/geometry/vec2d.h"
#include "host/io/text/file.h"
#include "host/io/text/value.h"
#include "host/io/text/words.h"

namespace drover {

struct TrackOptions {
  enum class Dates { kFind, kDayFirst, kMonthFirst, kYearFirst };

  Names columns;  ///< entries of --columns, each ROLE=NAME
  Dates dates = Dates::kFind;
  std::optional<double> frames_per_second;
  std::string population;  ///< the agent type whose rows are read from a file of `drover export`
  int threads = 1;
};

/// One recorded position: the time [s] and the coordinates [m].
struct Fix {
  double t, x, y;
};

struct Individual {
  std::string name;
  std::vector<Fix> fixes;  ///< in order of increasing time
};

/// Records for the user how the files were read, what was guessed, and which rows were dropped and why.
class ReadingLog {
 public:
  /// Counts `count` rows as dropped for `cause`. `where` returns "file:line" or an animal's name, and is
  /// called only for the first drop with that cause.
  void drop(std::string_view cause, const std::function<std::string()>& where, std::size_t count = 1);

  /// Adds a note, unless the same text is there already. A note that starts with "warning: " says that the
  /// result may be wrong.
  void note(const std::string& text);

  /// Records which `columns` of a file were used. Files with the same description share a line of the log.
  void took(const std::string& file, const std::string& columns);

  Names lines() const;
  /// Returns only the warnings among the lines, without the prefix "warning: ".
  Names warnings() const;
  Value value() const;

  std::size_t rows = 0;

 private:
  struct Dropped {
    std::size_t count = 0;
    std::string first;
  };
  /// Returns the notes that were added, plus a warning if more than a fifth of the rows were dropped.
  Names all_notes() const;

  Names notes_;
  std::map<std::string, Dropped, std::less<>> dropped_;
  std::vector<std::pair<std::string, Names>> columns_;  ///< each description of columns, with its files
};

struct Tracks {
  std::vector<Individual> individuals;  ///< in the natural order of their names
  Value origin;                         ///< the files' coordinates of (0, 0), if positions were moved
  ReadingLog log;
};

/// Reads the files into one set of tracks, whose times count from the earliest fix of all. The result does
/// not depend on the order of files or rows. Throws InputError.
Tracks read_tracks(const std::vector<Path>& files, const TrackOptions& options);

/// Returns the median interval between consecutive fixes over all individuals [s], rounded to a microsecond,
/// or 0 if there is no interval.
double median_interval(const Tracks& tracks);

}  // namespace drover
