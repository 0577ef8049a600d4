// One thread's part of a stage's reductions over a whole population.
#pragma once

#include "kernels/core/reductions.h"
#include "kernels/cpu/vectors.h"
#include "kernels/math/atomic.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

/// Sums signed 32-bit integers without overflow, up to 2^15 of them in all lanes together.
struct WideSum {
  void add(Word value) {
    high = high + lane::shift_signed(value, 16);
    low = low + (value & 0xffffU);
  }
  std::int64_t total() const { return std::int64_t{sum_of_lanes(high)} * 0x10000 + sum_of_lanes(low); }

  Word high = 0U, low = 0U;
};

/// Each function takes `count` vectors of terms. `term(at)` gives one, and `counts(at)` its lanes that count.
/// They add to the accumulators of one replica.
template <class Term, class Counts>
void add_to_bins(std::uint64_t* bins, std::uint32_t count, Term term, Counts counts) {
  // Terms lie in a few bins, so each of those takes one pass. A pass also finds the next lower bin.
  for (float bin = kSumBins;;) {
    Real next = -1.0f;
    WideSum sum;
    for (std::uint32_t at = 0; at < count; ++at) {
      const Real value = lane::keep(counts(at), term(at));
      const Real own = lane::to_real(bin_of(value));
      sum.add(lane::select(own == bin, in_units_of_bin(value), 0U));
      next = lane::max(next, lane::select(own < bin && value != 0.0f, own, -1.0f));
    }
    if (bin < kSumBins) atomic_add(bins + static_cast<int>(bin), static_cast<std::uint64_t>(sum.total()));
    bin = -least_lane(-next);
    if (bin < 0) return;
  }
}

template <class Term, class Counts>
void add_whole(std::uint64_t* word, std::uint32_t count, Term term, Counts counts) {
  Word sum = 0U;
  for (std::uint32_t at = 0; at < count; ++at) sum = sum + as<Word>(lane::keep(counts(at), term(at)));
  atomic_add(word, static_cast<std::uint32_t>(sum_of_lanes(sum)));
}

template <class Term, class Counts, class Id>
void add_least(std::uint64_t* word, std::uint32_t count, Term term, Counts counts, Id id) {
  Real best = INFINITY;
  Word best_id = ~0U;
  for (std::uint32_t at = 0; at < count; ++at) {
    const Mask better = counts(at) && program::is_better(term(at), id(at), best, best_id);
    best = lane::select(better, term(at), best);
    best_id = lane::select(better, id(at), best_id);
  }
  const float least = least_lane(best);
  lane::each(
      best == least && best_id != ~0U,
      [&](std::uint32_t one) { atomic_max(word, program::least_word(least, one)); }, best_id);
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
