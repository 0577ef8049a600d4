// Finds the k nearest agents without a list of them, so that it needs no memory and suits any lane type.
//
// Agents are ordered by squared distance, and then by id. Each round counts those up to a limit in that
// order, and moves the limit, until exactly k lie within it. An ordinary search then visits those. The rounds
// end because positions are bounded, so that every squared distance is finite.
#pragma once

#include "kernels/core/search_grid.h"

namespace drover::program {

template <Lane Real>
struct DistanceLimit {
  using Word = lane::Word<Real>;
  static constexpr std::uint32_t kAnyId = 0x7fffffff;

  DROVER_HOST_DEVICE auto holds(Real other_distance2, Word other_id) const {
    return other_distance2 < distance2 || (other_distance2 == distance2 && !lane::less_signed(id, other_id));
  }

  Real distance2;
  Word id;
};

/// What one round has seen.
template <Lane Real>
struct NearestRound {
  lane::Word<Real> count = 0U;   ///< the agents within the limit
  Real below = 0.0f;             ///< their greatest squared distance
  Real above = lane::kInfinite;  ///< the least squared distance of the others

  DROVER_HOST_DEVICE void meet(const DistanceLimit<Real>& limit, Real distance2, lane::Word<Real> id,
                               lane::Mask<Real> is_other) {
    const auto holds = limit.holds(distance2, id);
    count = lane::plus_one(count, is_other && holds);
    below = lane::max(below, lane::keep(is_other && holds, distance2));
    above = lane::min(above, lane::select(is_other && !holds, distance2, lane::kInfinite));
  }
};

template <Lane Real>
struct NearestSearch {
  using Word = lane::Word<Real>;

  /// `per_metre` is that of a grid with about four agents in a square or cube of that side.
  DROVER_HOST_DEVICE static NearestSearch begin(Word k, Real per_metre, std::uint32_t dimensions) {
    const Real wanted = lane::to_real(k);
    const Real cells2 = dimensions == 2 ? 0.12f * (wanted + 1.0f) : 0.28f * lane::sqrt(wanted + 1.0f);
    return {{lane::max(cells2 / (per_metre * per_metre), 1e-30f), DistanceLimit<Real>::kAnyId},
            wanted,
            0.0f,
            lane::kInfinite,
            0.0f,
            0.0f,
            0U,
            0U};
  }

  /// A round must meet all agents within this distance.
  DROVER_HOST_DEVICE Real radius() const {
    return lane::sqrt(lane::select(high < lane::kInfinite, high, limit.distance2)) + 1e-18f;
  }

  DROVER_HOST_DEVICE auto is_done(const NearestRound<Real>& round) const {
    return lane::to_real(round.count) == k;
  }

  /// Moves the limit after a round, unless it is done. `agents` is the population's count.
  DROVER_HOST_DEVICE void advance(const NearestRound<Real>& round, Word agents) {
    const Real count = lane::to_real(round.count);
    const auto few = count < k;
    const auto many = k < count;
    const auto was_tied = low == high;
    low_id = lane::select(was_tied && few, limit.id + 1U, low_id);
    high_id = lane::select(was_tied, lane::select(many, limit.id, high_id), agents);
    low = lane::select(few && !was_tied, lane::select(high < lane::kInfinite, round.above, limit.distance2),
                       low);
    high = lane::select(many && !was_tied, round.below, high);
    low_count = lane::select(few, count, low_count);
    high_count = lane::select(many, count, high_count);

    const Real grown = limit.distance2 * lane::clamp(1.5f * (k + 1.0f) / (count + 0.25f), 1.5f, 16.0f);
    const Real share = lane::clamp((k - low_count) / (high_count - low_count), 0.125f, 0.875f);
    const Real between =
        lane::min(lane::fma(high - low, share, low), lane::from_bits(lane::to_bits(high) - 1U));
    const auto tied = low == high;  // the kth agent is one of several at this distance, so bisect their ids
    const Real next = lane::select(tied, high, lane::select(high < lane::kInfinite, between, grown));
    const Word next_id = lane::select(tied, (low_id + high_id) >> 1, DistanceLimit<Real>::kAnyId);
    limit = {lane::select(few || many, next, limit.distance2), lane::select(few || many, next_id, limit.id)};
  }

  DistanceLimit<Real> limit;
  Real k;
  Real low, high;              ///< the squared distance of the kth agent lies between these
  Real low_count, high_count;  ///< the counts of the rounds that set them
  Word low_id, high_id;
};

}  // namespace drover::program
