// Finds the entries of a SearchGrid that may be near any lane of a vector of agents.
//
// The lanes search together, so each candidate is loaded once for all of them. Candidates come in ascending
// order and only once, so every lane meets its neighbours in the order in which a GPU thread does.
#pragma once

#include "kernels/core/index.h"
#include "kernels/cpu/vectors.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

/// Iterates over the runs of entries in a box of cells, in ascending order.
class BoxOfCells {
 public:
  using Cells = program::StoredCells<std::uint32_t>;

  void begin(const std::uint32_t* starts, const program::SearchGrid& grid, const Cells (&cells)[3]) {
    starts_ = starts;
    width_ = static_cast<std::uint32_t>(grid[0].size);
    height_ = static_cast<std::uint32_t>(grid[1].size);
    x_ = cells[0];
    y_ = cells[1];
    z_ = cells[2];
    row_ = first_of(y_);
    layer_ = first_of(z_);
    wrapped_next_ = x_.wrapped > 0;
    advance();
  }

  void advance() {
    if (layer_ == z_.end) {
      from = kEnded;
      return;
    }
    const std::uint32_t* row = starts_ + std::size_t{layer_ * height_ + row_} * width_;
    if (wrapped_next_) {
      from = row[0];
      to = row[x_.wrapped];
      wrapped_next_ = false;
      return;
    }
    __builtin_prefetch(row + x_.end + 32);  // for the vectors that follow this one
    from = row[x_.begin];
    to = row[x_.end];
    wrapped_next_ = x_.wrapped > 0;
    row_ = after(row_, y_);
    if (row_ != y_.end) return;
    row_ = first_of(y_);
    layer_ = after(layer_, z_);
  }

  static constexpr std::uint32_t kEnded = ~0U;
  std::uint32_t from, to;  ///< the present run

 private:
  static std::uint32_t first_of(const Cells& cells) { return cells.wrapped > 0 ? 0 : cells.begin; }
  static std::uint32_t after(std::uint32_t cell, const Cells& cells) {
    return cell + 1 == cells.wrapped ? cells.begin : cell + 1;
  }

  const std::uint32_t* starts_;
  std::uint32_t width_, height_, row_, layer_;
  Cells x_, y_, z_;
  bool wrapped_next_;
};

template <int kDimensions>
class CellSearch {
 public:
  /// `starts` are those of one replica.
  CellSearch(const program::SearchGrid& grid, const std::uint32_t* starts, const Real (&origin)[3],
             Real radius, Mask lanes) {
    if (program::stored_cells_in(grid) == 1) {
      boxes_[count_++].begin(starts, grid, {{0, 0, 1}, {0, 0, 1}, {0, 0, 1}});
      return;
    }
    typename program::GridAxis<Real>::Range ranges[kDimensions];
    for (int axis = 0; axis < kDimensions; ++axis) {
      const auto* words = &grid[axis].origin;
      ranges[axis] =
          program::load_axis<Real>([&](int word) { return Real(words[word]); }).range(origin[axis], radius);
    }
    // Lanes that lie close together in one row of cells share a box.
    constexpr float kClose = 48;
    while (lane::any(lanes)) {
      Mask group = lanes && lane::abs(ranges[0].own - first_lane(ranges[0].own, lanes)) < kClose;
      for (int axis = 1; axis < kDimensions; ++axis) {
        group = group && ranges[axis].own == first_lane(ranges[axis].own, lanes);
      }
      BoxOfCells::Cells cells[3]{{}, {}, {0, 0, 1}};
      for (int axis = 0; axis < kDimensions; ++axis) {
        cells[axis] = program::stored_cells(grid[axis], least_in(group, ranges[axis].first),
                                            greatest_in(group, ranges[axis].last));
      }
      boxes_[count_++].begin(starts, grid, cells);
      lanes = lanes && !group;
    }
  }

  /// Gives the next run of entries, which may be empty. Returns false after the last.
  bool next(Interval& run) {
    BoxOfCells* first = boxes_;
    for (std::uint32_t box = 1; box < count_; ++box) {
      if (boxes_[box].from < first->from) first = boxes_ + box;
    }
    if (first->from == BoxOfCells::kEnded) return false;
    run = {first->from > done_ ? first->from : done_, first->to > done_ ? first->to : done_};
    done_ = run.end;
    first->advance();
    return true;
  }

 private:
  BoxOfCells boxes_[kLanes];
  std::uint32_t count_ = 0, done_ = 0;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
