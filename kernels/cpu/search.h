// The grid search for the agents in one SIMD register. They lie near each other, so they search together: the
// entries round all of them are listed once, and each entry is then tested against all lanes.
#pragma once

#include "kernels/cpu/load_store.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

using Register = Reals<1>;
using Four = hn::CappedTag<float, 4>;

inline Register::Word lane_numbers() {
  return by_parts<Register::Word>([](std::size_t) { return as_words(hn::Iota(WordTag(), 0)); });
}

/// For each value of a byte, the positions of its set bits.
alignas(32) inline constexpr auto kSetBits = [] {
  std::array<std::array<std::uint32_t, 8>, 256> table{};
  for (unsigned byte = 0; byte < 256; ++byte) {
    for (unsigned bit = 0, found = 0; bit < 8; ++bit) {
      if ((byte >> bit & 1) != 0) table[byte][found++] = bit;
    }
  }
  return table;
}();

/// Stores the `kept` lanes of consecutive numbers, and returns their count. It may write a whole register.
inline std::uint32_t store_kept(Register::Word numbers, hn::Mask<IntTag> kept, std::uint32_t* to) {
  const std::uint32_t bits = Register::Mask{{hn::RebindMask(Tag(), kept)}}.bits();
  WordRegister packed;
  if constexpr (kWidth > 8) {
    packed = as_words(hn::Compress(numbers.lanes(0), kept));
  } else {
    __builtin_memcpy(&packed, &kSetBits[bits], sizeof(packed));
    packed += numbers.parts[0][0];
  }
  __builtin_memcpy(to, &packed, sizeof(packed));
  return __builtin_popcount(bits);
}

inline Register::Mask lanes_between(std::uint32_t first, std::uint32_t end) {
  const auto numbers = hn::Iota(IntTag(), 0);
  const auto below = [&](std::uint32_t limit) {
    return hn::Lt(numbers, hn::Set(IntTag(), static_cast<std::int32_t>(limit)));
  };
  return {{hn::RebindMask(Tag(), hn::AndNot(below(first), below(end)))}};
}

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

/// Returns the bounding box of the discs with `radius` round `p` in the given lanes, as (low x, low y, high
/// x, high y). All four are reduced at once.
inline hn::Vec<Four> bounding_box(Vec2<Register> p, Register radius, Register::Mask lanes) {
  const auto edge = [&](Register value) { return lane::select(lanes, value - radius, INFINITY).parts[0]; };
  const auto fold = [](auto a, auto b) {
    return hn::Min(hn::InterleaveLower(Tag(), a, b), hn::InterleaveUpper(Tag(), a, b));
  };
  return hn::Mul(least_block<Tag>(fold(fold(edge(p.x), edge(-p.x)), fold(edge(p.y), edge(-p.y)))),
                 four(1, 1, -1, -1));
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
    while (count + kWidth <= kTermsPerCarry) {
      while (run_.begin >= run_.end) {
        if (!runs_.next(run_)) return count;
      }
      const Register::Word entries = lane_numbers() + run_.begin;
      const WordRegister refused = outside(LoadStore<1>::load_pairs(points_ + run_.begin)) |
                                   (Register::Word(run_.end - 1) - entries).parts[0];
      const auto kept = hn::Gt(as_lanes(IntTag(), refused), hn::Set(IntTag(), -1));
      count += store_kept(entries, kept, list + count);
      run_.begin += kWidth;
    }
    return count;
  }

 private:
  Runs runs_;
  const Vec2<float>* points_;
  Interval run_{};
};

class Search {
 public:
  /// Returns true only if a search would find nothing. It must be called before each search without kCrowded.
  /// Where entries are sparse, it caches those of a larger box, which then serve the next agents too.
  bool finds_nothing(const GridIndex& index, Vec2<Register> p, Register radius, Register::Mask active) {
    const Register wide = widened(radius);
    const Area& area = nearby_.area;
    const auto covered = area.corners[0].x <= p.x - wide && p.x + wide <= area.corners[1].x &&
                         area.corners[0].y <= p.y - wide && p.y + wide <= area.corners[1].y;
    if (nearby_.points == index.entries.points && !lane::any(active && !covered)) return nearby_.count == 0;
    for (float growth = nearby_.count == 0 ? kSparseGrowth : kDenseGrowth;; growth = kDenseGrowth) {
      list_nearby(index, bounding_box(p, wide * growth, active));
      if (nearby_.count == 0 || growth == kDenseGrowth) return nearby_.count == 0;
    }
  }

  /// Works like OneLane::search. The lanes that a list is not meant for get the radius 0, so nothing is near.
  template <bool kCrowded, class Meet>
  void search(const GridIndex& index, Vec2<Register> p, Register radius, Register::Mask active, Meet meet) {
    if (!kCrowded && nearby_.points != nullptr) {
      meet(lane::keep(active, radius * radius), nearby_.list.data(), nearby_.count);
      return;
    }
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

  void list_nearby(const GridIndex& index, hn::Vec<Four> box) {
    const CellRange patch(index.grid, box);
    nearby_.area = Area(box);
    nearby_.count = kTermsPerCarry;
    if (patch.is_compact()) {
      Candidates candidates(Runs(index, patch.columns, patch.rows), index.entries.points);
      nearby_.count = candidates.fill(nearby_.list.data(),
                                      [area = nearby_.area](Vec2<Register> q) { return area.outside(q); });
    }
    nearby_.points = nearby_.count <= kTermsPerCarry / 2 ? index.entries.points : nullptr;
  }

  using List = std::array<std::uint32_t, kTermsPerCarry + 8>;
  /// The cached box reaches kSparseGrowth search radii if the last box was empty and this one is too, and
  /// otherwise kDenseGrowth.
  static constexpr float kSparseGrowth = 4, kDenseGrowth = 1.4f;

  struct {
    const Vec2<float>* points = nullptr;  ///< the entries that `list` indexes; null if there were too many
    Area area{hn::Zero(Four())};
    std::uint32_t count = 0;
    List list;
  } nearby_;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
