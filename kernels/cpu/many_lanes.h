// The Machine of kernels/agent.h for a SIMD register of agents. They are stored near each other, so they
// search together: each candidate is loaded once, and meets all lanes.
#pragma once

#include "kernels/cpu/transfers.h"

namespace drover::cpu::DROVER_TARGET {

/// For each byte, the numbers of its set bits.
alignas(32) inline constexpr auto kSetBits = [] {
  std::array<std::array<std::uint32_t, 8>, 256> table{};
  for (unsigned byte = 0; byte < 256; ++byte) {
    for (unsigned bit = 0, found = 0; bit < 8; ++bit) {
      if ((byte >> bit & 1) != 0) table[byte][found++] = bit;
    }
  }
  return table;
}();

/// Sums hold the terms of at most 2^15 registers.
class ManyLanes : public Transfers<1> {
 public:
  using Word = Real::Word;
  using Mask = Real::Mask;

  static Vec2<Real> gather_pairs(const Vec2<float>* from, Word rows) {
    return gather_rows(from, rows.cells().data());
  }
  static Word lane_numbers() {
    return by_parts<Word>([](std::size_t) { return as_words(hn::Iota(WordTag(), 0)); });
  }
  static Mask lanes_between(std::uint32_t first, std::uint32_t end) {
    const Real numbers = lane::to_real(lane_numbers());
    return static_cast<float>(first) <= numbers && numbers < static_cast<float>(end);
  }
  static std::uint32_t total(Word word) { return hn::GetLane(hn::SumOfLanes(IntTag(), word.lanes(0))); }

  /// As OneLane::search. Lanes that a list is not for get a radius in which nothing is near.
  template <class Meet>
  void search(const Index& index, Vec2<Real> p, Real radius, Mask active, Meet meet) {
    const Real wide = widened(radius);
    if (clearing_.starts != nullptr && is_in_clearing(index, p, wide, active)) return;
    const std::array<Real, 4> edges{p.x - wide, p.y - wide, -p.x - wide, -p.y - wide};
    std::array<std::uint32_t, kTallyRound + 8> list;
    // Lanes that lie far apart, with much between them, search by halves.
    Mask group = active;
    for (std::uint32_t first = 0, size = kLanes; lane::any(group);
         group = active && lanes_between(first, first + size)) {
      const Area area = area_of(index.grid, edges, group);
      const Runs runs(index, area.columns, area.rows);
      if (size > 1 && area.cells_across() > kCompact && is_wasteful(runs)) {
        size /= 2;
        continue;
      }
      Candidates candidates(runs, index.entries.points, area);
      for (std::uint32_t count = 0; (count = candidates.fill(list.data())) > 0;) {
        meet(lane::keep(group, radius * radius), list.data(), count);
      }
      if (!candidates.met_any() && area.cells_across() <= kCompact) find_clearing(index, area);
      first += size;
      if (first == kLanes) return;
      size = first & -first;
    }
  }

  void add(int word, Word value) {
    low_[word] = low_[word] + (value & 0xffffU);
    high_[word] = high_[word] + (value >> 16);
  }
  void add_plain(int word, std::int64_t value) { plain_[word] += value; }
  void raise(int word, Word value) {
    const std::int64_t most = hn::GetLane(hn::MaxOfLanes(IntTag(), value.lanes(0)));
    plain_[word] = plain_[word] < most ? most : plain_[word];
  }
  std::int64_t sum(int word) const {
    std::int64_t sum = plain_[word];
    for (const std::int64_t part : low_[word].cells()) sum += part;
    for (const std::int64_t part : high_[word].cells()) sum += part << 16;
    return sum;
  }

 private:
  /// A box, and the cells that it touches.
  struct Area {
    Vec2<float> low, high;
    Interval columns, rows;
    std::uint32_t cells_across() const { return (columns.end - columns.begin) + (rows.end - rows.begin); }
  };
  static constexpr std::uint32_t kCompact = 20;  ///< cells across, up to which lanes always search together

  /// The entries in a box.
  class Candidates {
   public:
    Candidates(const Runs& runs, const Vec2<float>* points, const Area& area)
        : runs_(runs), points_(points), low_(area.low), high_(area.high) {}

    /// Lists the next of them, at most kTallyRound, and returns their number. Reads and writes past the ends.
    std::uint32_t fill(std::uint32_t* list) {
      std::uint32_t count = 0;
      while (count + kLanes <= kTallyRound) {
        while (run_.begin >= run_.end) {
          if (!runs_.next(run_)) return count;
        }
        met_any_ = true;
        const auto p = load_pairs(points_ + run_.begin);
        const auto inside = low_.x <= p.x && p.x <= high_.x && low_.y <= p.y && p.y <= high_.y;
        const std::uint32_t left = run_.end - run_.begin;
        const std::uint32_t bits = inside.bits() & ((1U << (left < kLanes ? left : kLanes)) - 1);
        for (std::uint32_t shift = 0; shift < kLanes; shift += 8) {
          using Eight = std::uint32_t __attribute__((vector_size(32), aligned(4), may_alias));
          const std::uint32_t byte = bits >> shift & 255;
          *reinterpret_cast<Eight*>(list + count) =
              *reinterpret_cast<const Eight*>(kSetBits[byte].data()) + (run_.begin + shift);
          count += __builtin_popcount(byte);
        }
        run_.begin += kLanes;
      }
      return count;
    }

    /// Whether the cells had entries, in the box or not.
    bool met_any() const { return met_any_; }

   private:
    bool met_any_ = false;
    Runs runs_;
    Interval run_{};
    const Vec2<float>* points_;
    Vec2<float> low_, high_;
  };

  using Four = hn::CappedTag<float, 4>;

  /// The least of each of the four places in all blocks of four lanes.
  template <class Lanes>
  static hn::Vec<Four> least_block(Lanes /*tag*/, hn::Vec<Lanes> value) {
    if constexpr (hn::MaxLanes(Lanes()) == 4) {
      return value;
    } else {
      const hn::Half<Lanes> half;
      return least_block(half, hn::Min(hn::LowerHalf(half, value), hn::UpperHalf(half, value)));
    }
  }

  /// From the lanes' low x and y, and their high x and y negated. All four are reduced, and then taken to
  /// cells as by Grid::place and Grid::cell, side by side.
  static Area area_of(const Grid& grid, const std::array<Real, 4>& edges, Mask lanes) {
    const auto edge = [&](int which) { return lane::select(lanes, edges[which], INFINITY).parts[0]; };
    const auto fold = [](auto a, auto b) {
      return hn::Min(hn::InterleaveLower(Tag(), a, b), hn::InterleaveUpper(Tag(), a, b));
    };
    const auto four = [](float x, float y, float far_x, float far_y) {
      return hn::LoadU(Four(), std::array{x, y, far_x, far_y}.data());
    };
    const auto box =
        hn::Mul(least_block(Tag(), fold(fold(edge(0), edge(2)), fold(edge(1), edge(3)))), four(1, 1, -1, -1));
    const auto place = hn::Mul(hn::Sub(box, four(grid.x.origin, grid.y.origin, grid.x.origin, grid.y.origin)),
                               hn::Set(Four(), grid.per_metre));
    const auto bounded =
        hn::Min(hn::Max(place, hn::Zero(Four())), four(grid.x.last, grid.y.last, grid.x.last, grid.y.last));
    const auto corners = recast<std::array<Vec2<float>, 2>>(box.raw);
    const auto cells =
        recast<std::array<std::uint32_t, 4>>(hn::ConvertTo(hn::RebindToSigned<Four>(), bounded).raw);
    return {corners[0], corners[1], {cells[0], cells[2] + 1}, {cells[1], cells[3] + 1}};
  }

  /// Cells without entries round the last lanes that found none. The next lanes lie close by, so where
  /// herders are few, most of a herd is spared its search.
  struct Clearing {
    const std::uint32_t* starts;  ///< of the index that it is in
    Vec2<float> low, high;        ///< in cells
  };

  bool is_in_clearing(const Index& index, Vec2<Real> p, Real radius, Mask active) const {
    const Grid& grid = index.grid;
    const auto inside = [&](const Grid::Axis& axis, Real at, float low, float high) {
      return low <= grid.place(axis, at - radius) && grid.place(axis, at + radius) < high;
    };
    const auto& [starts, low, high] = clearing_;
    return starts == index.entries.starts &&
           !lane::any(active && !(inside(grid.x, p.x, low.x, high.x) && inside(grid.y, p.y, low.y, high.y)));
  }

  void find_clearing(const Index& index, const Area& area) {
    clearing_.starts = nullptr;
    for (std::uint32_t margin = 3; margin > 0 && index.entries.starts != nullptr; margin /= 2) {
      const auto grown = [&](const Grid::Axis& axis, Interval cells) {
        const std::uint32_t end = static_cast<std::uint32_t>(axis.last) + 1;
        return Interval{cells.begin > margin ? cells.begin - margin : 0,
                        cells.end + margin < end ? cells.end + margin : end};
      };
      const Interval columns = grown(index.grid.x, area.columns);
      const Interval rows = grown(index.grid.y, area.rows);
      std::uint32_t entries = 0;
      Runs runs(index, columns, rows);
      for (Interval run{}; runs.next(run);) entries += run.end - run.begin;
      if (entries > 0) continue;
      clearing_ = {index.entries.starts,
                   {static_cast<float>(columns.begin), static_cast<float>(rows.begin)},
                   {static_cast<float>(columns.end), static_cast<float>(rows.end)}};
      return;
    }
  }

  static bool is_wasteful(Runs runs) {
    std::uint32_t work = 0;
    for (Interval run{}; work <= kTallyRound && runs.next(run);) work += 1 + run.end - run.begin;
    return work > kTallyRound;
  }

  std::array<Word, kSumWords> low_{}, high_{};
  Sums plain_{};
  Clearing clearing_{};
};

}  // namespace drover::cpu::DROVER_TARGET
