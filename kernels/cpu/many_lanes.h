// The SIMD policy of kernels/core/row_view.h for a vector of agents in `kParts` registers.
#pragma once

#include "kernels/cpu/scatter_queue.h"
#include "kernels/cpu/sparse_search.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

/// Each lane sums the upper 16 bits of its terms exactly, and the whole terms modulo 2^32. The sum of the
/// lower 16 bits follows from these two, for up to 2^15 terms.
template <int kParts>
class ManyLanes : public LoadStore<kParts>, public SparseSearch<kParts>, public ScatterQueue {
  using Lanes = LoadStore<kParts>;

 public:
  using Real = Reals<kParts>;
  using Word = Words<kParts>;
  using Mask = Masks<kParts>;

  static Vec2<Real> gather_pairs(const Vec2<float>* from, Word rows) {
    return Lanes::gather_rows(from, rows.cells().data());
  }
  static Word lane_numbers() { return DROVER_SIMD_LEVEL::lane_numbers<kParts>(); }
  static std::uint32_t total(Word word) {
    std::uint32_t sum = 0;
    for (int part = 0; part < kParts; ++part) sum += hn::GetLane(hn::SumOfLanes(IntTag(), word.lanes(part)));
    return sum;
  }

  static void scatter_max(std::uint64_t* cells, Word cell, Mask lanes, Word high, Word low) {
    if (!lane::any(lanes)) return;
    const bool alone = thread_number() == kAlone;
    const auto raise = [&](std::uint32_t at, std::uint64_t upper, std::uint32_t lower) {
      const std::uint64_t pair = upper << 32 | lower;
      if (alone) {
        cells[at] = cells[at] < pair ? pair : cells[at];
      } else {
        atomic_max(cells + at, pair);
      }
    };
    lane::each(lanes, raise, cell, high, low);
  }

  /// Works like OneLane::search. Each register searches by itself.
  template <bool kCrowded, class Meet>
  static void search(const GridIndex& index, Vec2<Real> p, Real radius, Mask active, Meet meet) {
    if constexpr (kParts == 1) return Search::search<kCrowded>(index, p, radius, active, meet);
    for (int part = 0; part < kParts; ++part) {
      Search::search<kCrowded>(index, part_of(p, part), part_of(radius, part), part_of(active, part),
                               [&](Register radius2, const std::uint32_t* entries, std::uint32_t count) {
                                 Real in_part = 0.0f;
                                 in_part.parts[part] = radius2.parts[0];
                                 meet(in_part, entries, count);
                               });
    }
  }

  /// See RowView::draw_ahead. `ids` may be null, and is read past the last agent.
  template <class Draw>
  Vec2<Real> draw_ahead(std::uint32_t stream, const std::uint32_t* ids, std::uint32_t first_row,
                        std::uint32_t row, Draw draw) {
    if (stream != drawn_.stream || row - drawn_.row >= drawn_.rows) {
      using Wide = LoadStore<kRegistersAhead>;
      const auto values =
          draw(ids == nullptr ? DROVER_SIMD_LEVEL::lane_numbers<kRegistersAhead>() + (row - first_row)
                              : lane::to_bits(Wide::load(reinterpret_cast<const float*>(ids + row))));
      Wide::store(values.x, drawn_.x.data());
      Wide::store(values.y, drawn_.y.data());
      drawn_.stream = stream;
      drawn_.row = row;
      drawn_.rows = Wide::kLanes;
    }
    return {Lanes::load(&drawn_.x[row - drawn_.row]), Lanes::load(&drawn_.y[row - drawn_.row])};
  }

  void add(int word, Word value) {
    for_each_index<kParts>([&]<int kPart>() {
      whole_[word] += value.parts[kPart];
      high_[word] += value.parts[kPart] >> 16;
    });
  }
  void add_wide(int word, std::int64_t value) { wide_[word] += value; }
  void raise(int word, Word value) {
    for_each_index<kParts>([&]<int kPart>() {
      most_[word] = as_words(hn::Max(as_lanes(IntTag(), most_[word]), value.lanes(kPart)));
    });
  }
  std::int64_t sum(int word) const {
    std::int64_t sum = wide_[word] + hn::GetLane(hn::MaxOfLanes(IntTag(), as_lanes(IntTag(), most_[word])));
    const WordRegister low = whole_[word] - (high_[word] << 16);
    for (int at = 0; at < kWidth; ++at) sum += low[at] + (std::int64_t{high_[word][at]} << 16);
    return sum;
  }

 private:
  static constexpr int kRegistersAhead = 4;

  struct {
    alignas(64) std::array<float, kRegistersAhead * kWidth> x, y;
    std::uint32_t stream = 0, row = 0, rows = 0;
  } drawn_;
  WordRegister whole_[kMaxSumWords]{}, high_[kMaxSumWords]{}, most_[kMaxSumWords]{};
  std::array<std::int64_t, kMaxSumWords> wide_{};
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
