// The SIMD policy of kernels/core/row_view.h for a SIMD register of agents.
#pragma once

#include "kernels/cpu/search.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

/// Each lane sums the upper 16 bits of its terms exactly, and the whole terms modulo 2^32. The sum of the
/// lower 16 bits follows from these two, for up to 2^15 terms.
class ManyLanes : public LoadStore<1>, public Search {
 public:
  using Word = Real::Word;

  static Vec2<Real> gather_pairs(const Vec2<float>* from, Word rows) {
    return gather_rows(from, rows.cells().data());
  }
  static Word lane_numbers() { return DROVER_SIMD_LEVEL::lane_numbers(); }
  static std::uint32_t total(Word word) { return hn::GetLane(hn::SumOfLanes(IntTag(), word.lanes(0))); }

  /// See RowView::draw_ahead. `ids` may be null, and is read past the last agent.
  template <class Draw>
  Vec2<Real> draw_ahead(std::uint32_t stream, const std::uint32_t* ids, std::uint32_t first_row,
                        std::uint32_t row, Draw draw) {
    if (stream != drawn_.stream || row - drawn_.row >= drawn_.rows) {
      using Wide = LoadStore<kVectorsAhead>;
      const auto in_order = [&](std::size_t part) {
        return (lane_numbers() + (row - first_row + part * kLanes)).parts[0];
      };
      const auto values =
          draw(ids == nullptr ? by_parts<Wide::Real::Word>(in_order)
                              : lane::to_bits(Wide::load(reinterpret_cast<const float*>(ids + row))));
      Wide::store(values.x, drawn_.x.data());
      Wide::store(values.y, drawn_.y.data());
      drawn_.stream = stream;
      drawn_.row = row;
      drawn_.rows = Wide::kLanes;
    }
    return {load(&drawn_.x[row - drawn_.row]), load(&drawn_.y[row - drawn_.row])};
  }

  void add(int word, Word value) {
    whole_[word] = whole_[word] + value;
    high_[word] = high_[word] + (value >> 16);
  }
  void add_wide(int word, std::int64_t value) { wide_[word] += value; }
  void raise(int word, Word value) {
    most_[word].parts[0] = as_words(hn::Max(most_[word].lanes(0), value.lanes(0)));
  }
  std::int64_t sum(int word) const {
    std::int64_t sum = wide_[word] + hn::GetLane(hn::MaxOfLanes(IntTag(), most_[word].lanes(0)));
    for (const std::int64_t part : (whole_[word] - (high_[word] << 16)).cells()) sum += part;
    for (const std::int64_t part : high_[word].cells()) sum += part << 16;
    return sum;
  }

 private:
  static constexpr int kVectorsAhead = 4;

  struct {
    alignas(64) std::array<float, kVectorsAhead * kLanes> x, y;
    std::uint32_t stream = 0, row = 0, rows = 0;
  } drawn_;
  std::array<Word, kMaxSumWords> whole_{}, high_{}, most_{};
  std::array<std::int64_t, kMaxSumWords> wide_{};
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
