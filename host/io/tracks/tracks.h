// The one reader of tracks. docs/tracks.md lists what it understands.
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

  Names columns;  ///< ROLE=NAME
  Dates dates = Dates::kFind;
  std::optional<double> frames_per_second;
  std::string population;  ///< that is taken from an export of drover's
  int threads = 1;
};

/// In seconds and metres.
struct Fix {
  double t, x, y;
};

struct Individual {
  std::string name;
  std::vector<Fix> fixes;  ///< times rise
};

/// What became of the files and their rows.
class ReadingLog {
 public:
  /// `where` is "file:line" or an animal; it is asked for only the first time.
  void drop(std::string_view cause, const std::function<std::string()>& where, std::size_t count = 1);

  /// Each text is kept once. One that starts with "warning: " says that the result may be wrong.
  void note(const std::string& text);

  /// Files that were read alike share a line.
  void took(const std::string& file, const std::string& columns);

  Names lines() const;
  Names warnings() const;  ///< among those, without their first word
  Value value() const;

  std::size_t rows = 0;

 private:
  struct Dropped {
    std::size_t count = 0;
    std::string first;
  };
  /// Those that were added, and a warning if a large share of the rows was dropped.
  Names all_notes() const;

  Names notes_;
  std::map<std::string, Dropped, std::less<>> dropped_;
  std::vector<std::pair<std::string, Names>> columns_;  ///< with their files
};

struct Tracks {
  std::vector<Individual> individuals;  ///< in the natural order of their names
  Value origin;                         ///< what (0, 0) stands for, if positions were moved
  ReadingLog log;
};

/// Times count from the first fix of all. The result does not depend on the order of files or rows. Throws
/// InputError.
Tracks read_tracks(const std::vector<Path>& files, const TrackOptions& options);

/// Between the fixes of all individuals, to the microsecond; 0 if there is none.
double median_interval(const Tracks& tracks);

}  // namespace drover
