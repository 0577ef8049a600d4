// Collects the pairs of Agent::scatter_terms, and computes their terms a full register at a time. Usually
// only a few lanes of a vector are near any one neighbour, so this spares most of the work.
#pragma once

#include "kernels/cpu/register.h"
#include "kernels/cpu/thread_number.h"
#include "kernels/math/atomic.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

class ScatterQueue {
 public:
  /// `cell` is the neighbour's in the first buffer, and the buffers are `stride` apart.
  template <class Terms, int kParts, std::size_t kValues>
  void scatter_later(std::uint64_t* cell, std::size_t stride, Masks<kParts> lanes, Vec2<Reals<kParts>> offset,
                     const std::array<Reals<kParts>, kValues>& values) {
    static_assert(kValues <= kMostValues && kParts <= 2);
    if (pairs_ >= kMostPairs || compute_ != &compute<Terms, kValues> || stride_ != stride) {
      finish_scattering();
      compute_ = &compute<Terms, kValues>;
      stride_ = stride;
    }
    for_each_index<kValues>(
        [&]<int kValue>() { LoadStore<kParts>::store(values[kValue], &values_[kValue][pairs_]); });
    for_each_index<kParts>([&]<int kPart>() {
      const Register::Mask kept = part_of(lanes, kPart);
      LoadStore<1>::store(compress(part_of(offset.x, kPart), kept), &x_[pairs_]);
      LoadStore<1>::store(compress(part_of(offset.y, kPart), kept), &y_[pairs_]);
      pairs_ += __builtin_popcount(kept.bits());
    });
    neighbours_[neighbour_count_] = {cell, pairs_};
    neighbour_count_ += lane::any(lanes) ? 1 : 0;
  }

  void finish_scattering() {
    if (pairs_ > 0) compute_(*this);
    pairs_ = neighbour_count_ = 0;
  }

 private:
  static constexpr std::uint32_t kMostPairs = 256, kMostValues = 3;
  template <class Cell>
  using Column = std::array<Cell, kMostPairs + 2 * kWidth>;

  struct Neighbour {
    std::uint64_t* cell;
    std::uint32_t end;  ///< of its pairs
  };

  template <class Terms, std::size_t kValues>
  [[gnu::flatten]] static void compute(ScatterQueue& queue) {
    using Lanes = LoadStore<1>;
    using Result = decltype(Terms()(Vec2<Register>(), std::array<Register, kValues>()));
    constexpr std::size_t kTerms = std::tuple_size_v<Result>;
    alignas(64) std::array<Column<float>, kTerms> rounded;
    for (std::uint32_t at = 0; at < queue.pairs_; at += kWidth) {
      const Register::Mask exist = lanes_between(0, queue.pairs_ - at);
      const auto load = [&](const Column<float>& column) {
        return lane::keep(exist, Lanes::load(&column[at]));
      };
      std::array<Register, kValues> values;
      for_each_index<kValues>([&]<int kValue>() { values[kValue] = load(queue.values_[kValue]); });
      const Result terms = Terms()(Vec2<Register>{load(queue.x_), load(queue.y_)}, values);
      for_each_index<kTerms>([&]<int kTerm>() {
        Lanes::store(lane::from_bits(lane::to_word(terms[kTerm])), &rounded[kTerm][at]);
      });
    }
    // A neighbour's sum is the difference of two running sums, which needs no loop of unknown length.
    std::array<Column<std::uint32_t>, kTerms> running;
    std::array<std::uint32_t, kTerms> sums{};
    for (std::uint32_t at = 0; at < queue.pairs_; ++at) {
      for_each_index<kTerms>(
          [&]<int kTerm>() { running[kTerm][at] = sums[kTerm] += lane::to_bits(rounded[kTerm][at]); });
    }
    const bool alone = thread_number() == kAlone;
    sums = {};
    for (std::uint32_t at = 0; at < queue.neighbour_count_; ++at) {
      const Neighbour neighbour = queue.neighbours_[at];
      for_each_index<kTerms>([&]<int kTerm>() {
        const std::uint32_t next = running[kTerm][neighbour.end - 1];
        const auto sum =
            static_cast<std::uint64_t>(std::int64_t{static_cast<std::int32_t>(next - sums[kTerm])});
        sums[kTerm] = next;
        std::uint64_t* cell = neighbour.cell + kTerm * queue.stride_;
        alone ? void(*cell += sum) : atomic_add(cell, sum);
      });
    }
  }

  alignas(64) Column<float> x_, y_;
  alignas(64) std::array<Column<float>, kMostValues> values_;
  std::array<Neighbour, kMostPairs + 1> neighbours_;
  std::uint32_t pairs_ = 0, neighbour_count_ = 0;
  void (*compute_)(ScatterQueue&) = nullptr;
  std::size_t stride_ = 0;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
