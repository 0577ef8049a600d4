// The grid search for the agents in one SIMD register. They lie near each other, so they search together: the
// entries round all of them are listed once, and each entry is then tested against all lanes.
#pragma once

#include "kernels/cpu/register.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

using Four = hn::CappedTag<float, 4>;

inline hn::Vec<Four> four(float a, float b, float c, float d) {
  return hn::LoadU(Four(), std::array{a, b, c, d}.data());
}

/// Splits a vector into blocks of four lanes, and returns their elementwise minimum.
template <class Lanes>
hn::Vec<Four> least_block(hn::Vec<Lanes> value) {
  if constexpr (hn::MaxLanes(Lanes()) == 4) {
    return value;
  } else {
    const hn::Half<Lanes> half;
    return least_block<hn::Half<Lanes>>(hn::Min(hn::LowerHalf(half, value), hn::UpperHalf(half, value)));
  }
}

/// Returns the bounding box of the lanes' boxes from `low` to `high`, widened by `margin`, as (low x, low y,
/// high x, high y). All four are reduced at once.
inline hn::Vec<Four> bounding_box(Vec2<Register> low, Vec2<Register> high, float margin) {
  const auto fold = [](auto a, auto b) {
    return hn::Min(hn::InterleaveLower(Tag(), a, b), hn::InterleaveUpper(Tag(), a, b));
  };
  const auto least = least_block<Tag>(
      fold(fold(low.x.parts[0], (-high.x).parts[0]), fold(low.y.parts[0], (-high.y).parts[0])));
  return hn::Mul(hn::Sub(least, hn::Set(Four(), margin)), four(1, 1, -1, -1));
}

/// The same for the discs with `radius` round `p` in the given lanes.
inline hn::Vec<Four> bounding_box(Vec2<Register> p, Register radius, Register::Mask lanes) {
  return bounding_box(lane::select(lanes, Vec2<Register>{p.x - radius, p.y - radius}, {INFINITY, INFINITY}),
                      lane::select(lanes, Vec2<Register>{p.x + radius, p.y + radius}, {-INFINITY, -INFINITY}),
                      0);
}

struct Area {
  explicit Area(hn::Vec<Four> box) : corners(recast<std::array<Vec2<float>, 2>>(box.raw)) {}

  /// The sign bit is set in the lanes whose point lies outside. This is quicker than combining four masks.
  WordRegister outside(Vec2<Register> p) const {
    const auto sign = [](Register gap) { return lane::to_bits(gap).parts[0]; };
    return sign(p.x - corners[0].x) | sign(corners[1].x - p.x) | sign(p.y - corners[0].y) |
           sign(corners[1].y - p.y);
  }

  std::array<Vec2<float>, 2> corners;
};

/// The cells that a box touches.
struct CellRange {
  /// Does the work of Grid::cells_between for both axes at once.
  CellRange(const Grid& grid, hn::Vec<Four> box) {
    const auto origin = four(grid.x.origin, grid.y.origin, grid.x.origin, grid.y.origin);
    const auto place = hn::Mul(hn::Sub(box, origin), hn::Set(Four(), grid.per_metre));
    const auto bounded =
        hn::Min(hn::Max(place, hn::Zero(Four())), four(grid.x.last, grid.y.last, grid.x.last, grid.y.last));
    const auto cells =
        recast<std::array<std::uint32_t, 4>>(hn::ConvertTo(hn::RebindToSigned<Four>(), bounded).raw);
    columns = {cells[0], cells[2] + 1};
    rows = {cells[1], cells[3] + 1};
  }

  /// Whether it has so few cells that listing their entries is cheap.
  bool is_compact() const { return (columns.end - columns.begin) + (rows.end - rows.begin) <= 20; }

  Interval columns{}, rows{};
};

/// The entries of some runs that pass a test.
class Candidates {
 public:
  Candidates(const Runs& runs, const Vec2<float>* points) : runs_(runs), points_(points) {}

  /// Writes the next such entries to `list`, at most kTermsPerCarry, and returns their number. It reads past
  /// the end of a run and writes past the returned count, so both arrays need padding.
  template <class Outside>
  std::uint32_t fill(std::uint32_t* list, Outside outside) {
    std::uint32_t count = 0;
    while (count + kEntriesAtOnce <= kTermsPerCarry) {
      while (run_.begin >= run_.end) {
        if (!runs_.next(run_)) return count;
      }
      std::uint32_t wanted =
          run_.end - run_.begin < kEntriesAtOnce ? (1U << (run_.end - run_.begin)) - 1 : ~0U;
      for_each_index<kEntriesAtOnce / kWidth>([&]<int>() {
        const std::uint32_t inside = ~sign_bits(outside(LoadStore<1>::load_pairs(points_ + run_.begin)));
        count += store_numbers(run_.begin, inside & wanted, list + count);
        wanted >>= kWidth;
        run_.begin += kWidth;
      });
    }
    return count;
  }

 private:
  /// Most runs are no longer than this, so the loop over a run seldom has a second turn to mispredict.
  static constexpr std::uint32_t kEntriesAtOnce = 16;

  Runs runs_;
  const Vec2<float>* points_;
  Interval run_{};
};

class Search {
 public:
  /// Works like OneLane::search. The lanes that a list is not meant for get the radius 0, so nothing is near.
  template <bool kCrowded, class Meet>
  static void search(const GridIndex& index, Vec2<Register> p, Register radius, Register::Mask active,
                     Meet meet) {
    const Register wide = widened(radius);
    List list;
    // If the lanes lie far apart, with many entries between them, each half of them searches separately.
    Register::Mask group = active;
    for (std::uint32_t first = 0, size = kWidth; lane::any(group);
         group = active && lanes_between(first, first + size)) {
      const auto box = bounding_box(p, wide, group);
      const CellRange patch(index.grid, box);
      const Runs runs(index, patch.columns, patch.rows);
      if (size > 1 && !patch.is_compact() && is_wasteful(runs)) {
        size /= 2;
        continue;
      }
      // In a crowd it pays to cut off the corners of the box, which hold a quarter of its entries.
      const auto test = [upright = Area(box),
                         slanted = Area(kCrowded ? slanted_box(p, wide, group) : box)](Vec2<Register> q) {
        return kCrowded ? upright.outside(q) | slanted.outside(turned(q)) : upright.outside(q);
      };
      Candidates candidates(runs, index.entries.points);
      for (std::uint32_t count = 0; (count = candidates.fill(list.data(), test)) > 0;) {
        meet(lane::keep(group, radius * radius), list.data(), count);
      }
      first += size;
      if (first == kWidth) return;
      size = first & -first;
    }
  }

 private:
  /// Rotates and mirrors a point so that the diagonals become the axes. Lengths grow by sqrt(2).
  static Vec2<Register> turned(Vec2<Register> p) { return {p.x + p.y, p.x - p.y}; }

  static hn::Vec<Four> slanted_box(Vec2<Register> p, Register radius, Register::Mask lanes) {
    const Register rounding = (lane::abs(p.x) + lane::abs(p.y)) * 0x1p-22f;
    return bounding_box(turned(p), lane::fma(radius, 1.4143f, rounding), lanes);
  }

  /// Whether the runs and their entries are too many for the lanes to share one list of them.
  static bool is_wasteful(Runs runs) {
    std::uint32_t work = 0;
    for (Interval run{}; work <= kTermsPerCarry && runs.next(run);) work += 1 + run.end - run.begin;
    return work > kTermsPerCarry;
  }

  using List = std::array<std::uint32_t, kTermsPerCarry + 8>;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
