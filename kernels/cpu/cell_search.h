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
  [[gnu::noinline, gnu::flatten]] CellSearch(const program::SearchGrid& grid, const std::uint32_t* starts,
                                             const Real (&origin)[3], Real radius, Mask lanes) {
    if (program::stored_cells_in(grid) == 1) {
      boxes_[count_++].begin(starts, grid, {{0, 0, 1}, {0, 0, 1}, {0, 0, 1}});
      return;
    }
    typename program::GridAxis<Real>::Range ranges[kDimensions];
    for_each_index<kDimensions>([&]<int kAxis>() {
      const auto* words = &grid[kAxis].origin;
      ranges[kAxis] =
          program::load_axis<Real>([&](int word) { return Real(words[word]); }).range(origin[kAxis], radius);
    });
    // Lanes that lie close together in one row of cells share a box.
    constexpr float kClose = 48;
    while (lane::any(lanes)) {
      Mask group = lanes;
      for_each_index<kDimensions>([&]<int kAxis>() {
        const Real apart = lane::abs(ranges[kAxis].own - first_lane(ranges[kAxis].own, lanes));
        group = group && apart < (kAxis == 0 ? kClose : 1);
      });
      BoxOfCells::Cells cells[3]{{}, {}, {0, 0, 1}};
      for_each_index<kDimensions>([&]<int kAxis>() {
        cells[kAxis] = program::stored_cells(grid[kAxis], least_in(group, ranges[kAxis].first),
                                             greatest_in(group, ranges[kAxis].last));
      });
      boxes_[count_++].begin(starts, grid, cells);
      lanes = lanes && !group;
    }
  }

  /// Gives the next run of entries, which is never empty. Returns false after the last.
  bool next(Interval& run) {
    if (taken_ == listed_ && !list_runs()) return false;
    run = runs_[taken_++];
    return true;
  }

 private:
  static constexpr std::uint32_t kRunsAtOnce = 32;

  /// Lists many runs at once, so that the loads of their ends overlap.
  bool list_runs() {
    std::uint32_t listed = 0;
    std::uint32_t done = done_;
    const auto take_from = [&](BoxOfCells& box) {
      const Interval run{box.from > done ? box.from : done, box.to > done ? box.to : done};
      runs_[listed] = run;
      listed += run.begin < run.end ? 1 : 0;
      done = run.end;
      box.advance();
    };
    if (count_ == 1) {
      BoxOfCells box = boxes_[0];  // a copy can stay in registers
      while (listed < kRunsAtOnce && box.from != BoxOfCells::kEnded) take_from(box);
      if (box.from == BoxOfCells::kEnded) {
        count_ = 0;
      } else {
        boxes_[0] = box;
      }
    }
    while (listed < kRunsAtOnce && count_ > 0) {
      BoxOfCells* first = boxes_;
      for (std::uint32_t box = 1; kLanes > 1 && box < count_; ++box) {
        if (boxes_[box].from < first->from) first = boxes_ + box;
      }
      if (first->from == BoxOfCells::kEnded) break;
      take_from(*first);
    }
    done_ = done;
    taken_ = 0;
    listed_ = listed;
    return listed > 0;
  }

  BoxOfCells boxes_[kLanes];
  Interval runs_[kRunsAtOnce];
  std::uint32_t count_ = 0, done_ = 0, taken_ = 0, listed_ = 0;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
