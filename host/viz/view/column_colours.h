// The option --colour: colours agents by one of their columns.
#pragma once

#include <set>

#include "host/viz/view/style.h"

namespace drover {

class ColumnColours {
 public:
  /// Finds the column in each population that has it. The name may start with that of a population. Throws
  /// InputError if there is no such column.
  ColumnColours(const Recording& recording, std::string_view column);

  /// The names of the columns that are needed, but that the frames lack.
  Names missing_from_frames() const;

  /// Takes note of the values in one of the `states` that will be drawn. The classes are fitted to them all.
  void add_state(const State& state, std::size_t states);

  /// A vector is coloured by its direction. Populations without the column become grey.
  void apply(Scene& scene);

 private:
  struct Found {
    std::size_t population;
    std::string name;
    int first, columns;
    bool fixed;  ///< a column that never changes is read from the last state
  };
  /// Each cut is the least value of a class after the first.
  struct Classes {
    std::vector<double> cuts;
    Names labels;
  };
  Classes fit_classes();

  const Recording& recording_;
  std::vector<Found> found_;
  std::set<double> least_;  ///< the few least distinct values
  std::vector<double> sample_;
};

}  // namespace drover
