// The search for agents that are few, such as the herders near targets. The entries round a whole group of
// vectors are listed once, and mostly there are none. Each vector then gets those in its own bounding box.
#pragma once

#include "kernels/cpu/kernels.h"
#include "kernels/cpu/search.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

template <int kParts>
class SparseSearch {  // NOLINT(clang-analyzer-optin.performance.Padding): a task has only one
  using Vector = Reals<kParts>;
  static constexpr std::uint32_t kRows = kParts * kWidth;

 public:
  /// Calls `meet(candidates, count)` once, or not at all if none can be near. Returns false instead if the
  /// agents in that role are too many for this search. `index()` gives their GridIndex. `positions` are those
  /// of the searching vector and the rows after it, `rows` in all.
  template <class Index, class Meet>
  bool meet_listed_ahead(int role, Index index, const Vec2<float>* positions, std::uint32_t rows,
                         Vector radius, Masks<kParts> active, Meet meet) {
    if (role != role_ || positions < begin_ || positions >= end_ || lane::any(active && radius_ < radius)) {
      role_ = role;
      Register most = 0.0f;
      for (int part = 0; part < kParts; ++part) {
        most = lane::max(most, part_of(lane::keep(active, radius), part));
      }
      list_group(index(), positions, rows, hn::GetLane(hn::MaxOfLanes(Tag(), most.parts[0])));
    }
    if (count_ == 0) return true;
    if (count_ > kMostEntries) return false;
    const std::size_t vector = (positions - begin_) / kRows;
    if (counts_[vector] > 0) {
      meet(Listed{*this, lists_[vector].data(), lane::keep(active, radius * radius)}, counts_[vector]);
    }
    return true;
  }

  /// Makes the next search begin a group, which has kTile rows if there are that many.
  void begin_group() { role_ = -1; }

  /// Whether the last group began at `positions`, and had nobody in its `group_box`.
  bool group_was_alone(const Vec2<float>* positions) const {
    return role_ >= 0 && begin_ == positions && count_ == 0;
  }
  std::array<float, 4> group_box() const { return recast<std::array<float, 4>>(box_.raw); }

  /// May return false even if nobody is there. It must be followed by `begin_group`.
  [[gnu::noinline, gnu::flatten]] bool finds_nobody_in(const GridIndex& index,
                                                       const std::array<float, 4>& box) {
    if (index.all.begin == index.all.end) return true;
    list_entries(index, hn::LoadU(Four(), box.data()));
    return count_ == 0;
  }

 private:
  static constexpr std::uint32_t kGroupVectors = kTile / kRows, kMostEntries = 64;

  /// The candidates of one vector.
  struct Listed {
    Vec2<Vector> position(std::uint32_t at) const { return {search.x_[places[at]], search.y_[places[at]]}; }
    Vector radius2(std::uint32_t /*at*/) const { return squared_radius; }
    std::uint32_t row(std::uint32_t at) const { return search.rows_[places[at]]; }

    const SparseSearch& search;
    const std::uint32_t* places;
    Vector squared_radius;
  };

  [[gnu::noinline, gnu::flatten]] void list_group(const GridIndex& index, const Vec2<float>* positions,
                                                  std::uint32_t rows, float radius) {
    rows = rows < kGroupVectors * kRows ? rows : kGroupVectors * kRows;
    begin_ = positions;
    end_ = positions + rows;
    radius_ = radius;
    count_ = 0;
    if (index.all.begin == index.all.end) return;
    // Returns the lanewise least and greatest of the positions in some rows. Spare lanes repeat the first.
    const auto extremes = [&](std::uint32_t begin, std::uint32_t end) {
      const Vec2<Register> first{positions[begin].x, positions[begin].y};
      std::array range{first, first};
      const auto include = [&](Vec2<Register> p) {
        range = {{{lane::min(range[0].x, p.x), lane::min(range[0].y, p.y)},
                  {lane::max(range[1].x, p.x), lane::max(range[1].y, p.y)}}};
      };
      for (; begin + kWidth <= end; begin += kWidth) include(LoadStore<1>::load_pairs(positions + begin));
      if (begin < end) {
        include(
            lane::select(lanes_between(0, end - begin), LoadStore<1>::load_pairs(positions + begin), first));
      }
      return range;
    };
    const auto [low, high] = extremes(0, rows);
    const float wide = widened(radius);
    box_ = bounding_box(low, high, wide);
    list_entries(index, box_);
    if (count_ == 0 || count_ > kMostEntries) return;
    for (std::uint32_t row = 0; row < rows; row += kRows) {
      const auto own = row + kRows <= rows ? extremes(row, row + kRows) : extremes(row, rows);
      const Area area(bounding_box(own[0], own[1], wide));
      std::uint32_t count = 0;
      for (std::uint32_t at = 0; at < count_; at += kWidth) {
        const WordRegister outside = area.outside({LoadStore<1>::load(&x_[at]), LoadStore<1>::load(&y_[at])});
        count += store_numbers(at, ~sign_bits(outside), &lists_[row / kRows][count]);
      }
      counts_[row / kRows] = count;
    }
  }

  void list_entries(const GridIndex& index, hn::Vec<Four> box) {
    constexpr std::uint32_t kMostRowsOfCells = 64;
    const CellRange patch(index.grid, box);
    count_ = kMostEntries + 1;
    if (patch.rows.end - patch.rows.begin > kMostRowsOfCells) return;
    std::array<std::uint32_t, kTermsPerCarry + 8> entries;
    Candidates candidates(Runs(index, patch.columns, patch.rows), index.entries.points);
    count_ =
        candidates.fill(entries.data(), [area = Area(box)](Vec2<Register> q) { return area.outside(q); });
    if (count_ == 0 || count_ > kMostEntries) return;
    for (std::uint32_t at = 0; at < count_; ++at) {
      x_[at] = index.entries.points[entries[at]].x;
      y_[at] = index.entries.points[entries[at]].y;
      rows_[at] = index.row(entries[at]);
    }
    LoadStore<1>::store(INFINITY, &x_[count_]);  // which lies outside every box
    LoadStore<1>::store(INFINITY, &y_[count_]);
  }

  int role_ = -1;
  const Vec2<float>*begin_ = nullptr, *end_ = nullptr;  ///< the positions of the group
  float radius_ = 0;
  hn::Vec<Four> box_ = hn::Zero(Four());
  std::uint32_t count_ = 0;  ///< of the group's entries
  alignas(64) std::array<float, kMostEntries + kWidth> x_, y_;
  std::array<std::uint32_t, kMostEntries> rows_;
  std::array<std::uint32_t, kGroupVectors> counts_;
  std::array<std::array<std::uint32_t, kMostEntries + kWidth>, kGroupVectors> lists_;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
