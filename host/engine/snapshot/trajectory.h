// trajectory.h5: some columns of all agents at some steps.
#pragma once

#include <functional>
#include <vector>

#include "host/io/hdf5/hdf5_file.h"
#include "kernels/core/table.h"

namespace drover {

/// Which frames a trajectory has, and what is in each.
struct Frames {
  std::vector<std::int64_t> steps;  ///< in ascending order
  std::vector<double> times;
  std::vector<ColumnSet> columns;  ///< one set for each population
};

/// Calls `visit(table, column)` for each of the `columns` of a state.
template <class AnyState, class Visit>
void for_each_column(AnyState& state, std::span<const ColumnSet> columns, Visit visit) {
  for (std::size_t index = 0; index < state.size(); ++index) {
    for (std::size_t column = 0; column < state[index].columns(); ++column) {
      if (contains(columns[index], column)) visit(state[index], column);
    }
  }
}

/// `frame_at(step)` gives each frame in turn; there is at least one. The file appears whole or not at all.
void write_trajectory(const Path& path, const std::string& scenario, const Frames& frames,
                      const std::function<const State&(std::int64_t)>& frame_at);

class TrajectoryReader {
 public:
  explicit TrajectoryReader(const Path& path);

  const Frames& frames() const { return frames_; }

  /// The resolved TOML.
  std::string scenario() const { return file_.attribute("scenario").text; }

  /// Tables of the right shape for `read`.
  State empty_state() const;

  void read(std::size_t frame, State& state) const;

 private:
  Hdf5File file_;
  Frames frames_;
};

}  // namespace drover
