// A stage's reductions over its whole population. Threads combine their parts in 64-bit words by atomic sums
// and maxima, so no order changes a bit.
#pragma once

#include "kernels/core/program.h"
#include "kernels/math/binned_sum.h"
#include "kernels/math/random.h"

namespace drover::program {

struct Reduction {
  Op op;
  std::uint32_t global;      ///< where the result goes
  std::uint32_t first_word;  ///< among the accumulators of a replica
};

struct Reductions {
  static Reductions of(const Stage& stage);

  std::array<Reduction, kMostReductions> list;
  std::uint32_t count, words;
};

/// The accumulators that a replica needs for any stage.
std::uint32_t accumulator_words(const Program& program);

/// The word of Op::kLeast. The greatest word is that of the least value and then the lowest id; 0 is nobody.
DROVER_HOST_DEVICE std::uint64_t least_word(float value, std::uint32_t id) {
  return std::uint64_t{~to_ordered(value)} << 32 | ~id;
}

/// Writes the result to the globals. `take(word)` must return an accumulator, and set it to zero.
template <class Take>
DROVER_HOST_DEVICE void finish(const Reduction& reduction, std::uint32_t* globals, Take take) {
  if (reduction.op == Op::kSum) {
    globals[reduction.global] = lane::to_bits(
        total_of_bins([&](int bin) { return static_cast<std::int64_t>(take(reduction.first_word + bin)); }));
    return;
  }
  const std::uint64_t word = take(reduction.first_word);
  if (reduction.op == Op::kSumWhole) {
    globals[reduction.global] = low_half(word);
    return;
  }
  globals[reduction.global] = word == 0 ? 0x7f800000 : lane::to_bits(from_ordered(~high_half(word)));
  globals[reduction.global + 1] = ~low_half(word);
}

}  // namespace drover::program
