// Followers: people in single file, each of whom reacts to the one ahead by one of nine laws.
// Bai and Warren. docs/followers.md lists what is beyond the paper.
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/elementary.h"
#include "kernels/math/running_sum.h"

namespace drover {

struct Followers {
  static constexpr const char* kName = "followers";

  /// Gaps are the state, since float32 rounds the positions of a long line too coarsely. The two internal
  /// columns add up to the place of follower 0, from which the host works out all positions.
  enum { kX, kY, kGap, kSpeed, kStartGap, kOriginWhole, kOriginPart, kGapRemainder, kHistory };
  static constexpr double kFastest = 100;
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kDerived, -kInfinity, kInfinity},
      Column{"y", "m", ColumnKind::kDerived, -kInfinity, kInfinity},
      Column{"gap", "m", ColumnKind::kShared, 0, kMaxLength, 3},
      Column{"speed", "m/s", ColumnKind::kShared, 0, kFastest, 1.2},
      Column{"start_gap", "m", ColumnKind::kConstant, 0, kMaxLength},
      Column{"origin_whole", "m", ColumnKind::kInternal},
      Column{"origin_part", "m", ColumnKind::kInternal},
      Column{"gap_remainder", "m", ColumnKind::kRemainder},
  };

  /// Code paths. Those up to kSpeedLaw are k * the difference of speeds.
  enum {
    kRelativeExpansion,
    kExpansion,
    kRatio,
    kLemercier,
    kSpeedLaw,
    kLinear,
    kSpeedBasedDistance,
    kDistance,
    kNull,
    kLaws
  };

  enum {
    kGain,
    kSpeedExponent,
    kGapExponent,
    kDelay,  ///< in steps
    kDistanceGain,
    kStandstillGap,
    kTimeGap,
    kWidth,
    kMinGap,
    kMinSpeed,
    kMaxSpeed,
    kDt,
    kPerDt,
    kGrain,  ///< a power of two: a move is rounded as its sum with this is
    kKnots,  ///< of the leader's script, which follows; 0 on a ring
    kScript
  };
  /// From a knot's step on, the leader's speed changes by a slope in each step.
  enum { kKnotHigh, kKnotLow, kKnotSpeed, kKnotSlope, kKnotSize };
  static constexpr std::int64_t kKnotBase = 1 << 24;

  enum { kSumSpeed, kSumSquare, kSumGapWhole = 4, kSumGapPart, kLeastGap };
  static constexpr Requirements kRequirements{.words = 7, .max_word = kLeastGap};
  static constexpr float kSpeedScale = 0x1p19f, kDigit = 0x1p13f, kPartScale = 0x1p24f;
  static constexpr std::array kMetrics{
      Metric{"mean_speed", "m/s", kSumSpeed},
      Metric{"speed_sd", "m/s"},
      Metric{"mean_gap", "m"},
      Metric{"min_gap", "m"},
  };

  static void finish(const Sums& sums, std::int64_t count, const Parameters& /*parameters*/, double /*dt*/,
                     double* out) {
    const auto digit = static_cast<Int128>(kDigit);
    const Int128 sum = sums[kSumSpeed];
    const Int128 squares =
        (sums[kSumSquare] * digit + Int128{2} * sums[kSumSquare + 1]) * digit + sums[kSumSquare + 2];
    out[0] = mean(sums[kSumSpeed], count) / kSpeedScale;
    out[1] = std::sqrt(static_cast<double>(count * squares - sum * sum)) / kSpeedScale /
             static_cast<double>(count);
    out[2] = mean(sums[kSumGapWhole], count) + mean(sums[kSumGapPart], count) / kPartScale;
    out[3] = least_of(sums[kLeastGap]);
  }

  /// What a follower knows in a step.
  template <Lane Real>
  struct View {
    Real gap, speed, start_gap, leader_speed;
    Real closing;  ///< the leader's speed less its own; for the delayed law, as it was then
  };

  /// k of the first five laws. With the visual angle theta = 2 atan(w / 2 gap), -theta' is
  /// w * closing / (gap^2 + w^2 / 4).
  template <int kLaw, Lane Real>
  DROVER_HOST_DEVICE static Real rate(const float* numbers, Real gap, Real speed) {
    const Real gain = numbers[kGain];
    if constexpr (kLaw <= kExpansion) {
      const Real half = 0.5f * numbers[kWidth];
      const Real angle = kLaw == kExpansion ? Real(0.5f) : lane::acute_bearing(gap, half);
      return gain * half / (lane::fma(gap, gap, half * half) * angle);
    } else if constexpr (kLaw == kRatio) {
      const Real pace = numbers[kSpeedExponent] * lane::log(lane::max(speed, numbers[kMinSpeed]));
      return gain * lane::exp(lane::fma(lane::log(gap), -numbers[kGapExponent], pace));
    } else if constexpr (kLaw == kLemercier) {
      return gain * lane::exp(lane::log(gap) * -numbers[kGapExponent]);
    } else {
      return gain;
    }
  }

  template <int kLaw, Lane Real>
  DROVER_HOST_DEVICE static Real acceleration(const float* numbers, const View<Real>& view) {
    const Real gap = lane::max(view.gap, numbers[kMinGap]);
    const Real excess = lane::fma(view.speed, -numbers[kTimeGap], gap - numbers[kStandstillGap]);
    if constexpr (kLaw <= kSpeedLaw) {
      return lane::min(rate<kLaw>(numbers, gap, view.speed), numbers[kPerDt]) * view.closing;
    } else if constexpr (kLaw == kLinear) {
      return lane::fma(excess, numbers[kDistanceGain], numbers[kGain] * view.closing);
    } else if constexpr (kLaw == kSpeedBasedDistance) {
      return numbers[kGain] * excess;
    } else if constexpr (kLaw == kDistance) {
      return numbers[kGain] * (gap - view.start_gap);
    } else {
      return 0.0f;
    }
  }

  /// How far one may go without passing.
  template <Lane Real>
  DROVER_HOST_DEVICE static Real room(const float* numbers, Real gap) {
    return lane::max(gap - numbers[kMinGap], 0.0f);
  }

  /// Moves lie on one grid, so gaps change exactly and those of a ring keep their sum.
  template <Lane Real>
  DROVER_HOST_DEVICE static Real move(const float* numbers, Real speed, Real most) {
    return (lane::min(numbers[kDt] * speed, most) + numbers[kGrain]) - numbers[kGrain];
  }

  template <int kLaw, Lane Real>
  DROVER_HOST_DEVICE static Real next_speed(const float* numbers, const View<Real>& view) {
    const Real free = lane::clamp(lane::fma(acceleration<kLaw>(numbers, view), numbers[kDt], view.speed),
                                  0.0f, numbers[kMaxSpeed]);
    const auto held = room(numbers, view.gap) < numbers[kDt] * view.speed;
    return flush_small(lane::select(held, lane::min(free, view.leader_speed), free));
  }

  DROVER_HOST_DEVICE static float scripted_speed(const float* numbers, std::int64_t step) {
    const auto knot = [&](int index) { return numbers + kScript + index * kKnotSize; };
    const auto start = [&](int index) {
      return lane::nearest_int(knot(index)[kKnotHigh]) * kKnotBase + lane::nearest_int(knot(index)[kKnotLow]);
    };
    int last = 0;  // by bisection, the last knot that has begun
    for (int end = lane::nearest_int(numbers[kKnots]); end - last > 1;) {
      const int middle = (last + end) / 2;
      (start(middle) <= step ? last : end) = middle;
    }
    return lane::max(
        lane::fma(static_cast<float>(step - start(last)), knot(last)[kKnotSlope], knot(last)[kKnotSpeed]),
        0.0f);
  }

  /// The delay reaches back between two steps, and the present one is kept too.
  DROVER_HOST_DEVICE static int history_depth(float delay) {
    return lane::nearest_int(lane::floor(delay)) + 2;
  }

  /// `past(n)` is the value n steps ago.
  template <class Past>
  DROVER_HOST_DEVICE static auto delayed(float delay, Past past) {
    const int whole = history_depth(delay) - 2;
    const auto newer = past(whole);
    return lane::fma(past(whole + 1) - newer, delay - lane::floor(delay), newer);
  }
};

template <int kLaw>
struct Follow {
  using Rule = Followers;
  static constexpr Plan kPlan{.stage = Stage::kMove, .moves = true};

  /// The history is a ring buffer, in which step s has the place s % depth.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real recall(Agent& agent, Real closing) {
    const float delay = agent.numbers()[Followers::kDelay];
    const int depth = Followers::history_depth(delay);
    const auto now = static_cast<int>(agent.step() % depth);
    agent.set(Followers::kHistory + now, closing);
    return Followers::delayed(delay, [&](int back) {
      return agent.get(Followers::kHistory + now - back + (back > now ? depth : 0));
    });
  }

  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static void measure(Agent& agent, Real gap, Real speed) {
    // A square has too many bits for one term, so it is summed as the products of two digits.
    const Real units = lane::to_real(lane::to_word(speed * Followers::kSpeedScale));
    const Real high = lane::floor(units * (1 / Followers::kDigit));
    const Real low = lane::fma(high, -Followers::kDigit, units);
    agent.add(Followers::kSumSpeed, units);
    agent.add_product(Followers::kSumSquare, high, high);
    agent.add_product(Followers::kSumSquare + 1, high, low);
    agent.add_product(Followers::kSumSquare + 2, low, low);
    const Real size = lane::max(gap, 0.0f);
    agent.add_large(Followers::kSumGapWhole, lane::floor(size));
    agent.add(Followers::kSumGapPart, (size - lane::floor(size)) * Followers::kPartScale);
    agent.lower(Followers::kLeastGap, size);
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const float* numbers = agent.numbers();
    const auto [gap, speed] = agent.shared();
    Vec2<Real> ahead = agent.shared_of_next();
    if (agent.holds_last() && numbers[Followers::kKnots] > 0) {
      ahead =
          lane::select(agent.is_last(), {0x1p30f, Followers::scripted_speed(numbers, agent.step())}, ahead);
    }
    Followers::View<Real> view{gap, speed, 0.0f, ahead.y, ahead.y - speed};
    if constexpr (kLaw == Followers::kDistance) view.start_gap = agent.get(Followers::kStartGap);
    if constexpr (kLaw == Followers::kLemercier) view.closing = recall(agent, view.closing);

    const Real move = Followers::move(numbers, speed, Followers::room(numbers, gap));
    const Real widening = Followers::move(numbers, ahead.y, Followers::room(numbers, ahead.x)) - move;
    Vec2<Real> next{gap + widening, Followers::next_speed<kLaw>(numbers, view)};
    if (const auto rounded = 2 * numbers[Followers::kGrain] < next.x; lane::any(rounded)) {
      const RunningSum<Real> before{gap, agent.get(Followers::kGapRemainder)};
      const RunningSum<Real> now = before.after(widening, next.x);
      next.x = lane::select(rounded, now.sum, next.x);
      agent.set(Followers::kGapRemainder, lane::select(rounded, now.remainder, before.remainder));
    }
    agent.move_to(next);
    if (agent.holds_first()) {
      const Vec2<Real> origin = agent.get_pair(Followers::kOriginWhole);
      // Beyond 2^24 m the part also keeps the metres that the whole is too coarse for.
      const Real whole = (origin.x + lane::floor(origin.y + move)) - origin.x;
      agent.set_pair(Followers::kOriginWhole,
                     lane::select(agent.id() == 0U, {origin.x + whole, origin.y + move - whole}, origin));
    }
    if (agent.measuring()) measure(agent, next.x, next.y);
  }
};

template <class Visit>
constexpr void list_passes(Followers /*type*/, CodePath path, Visit visit) {
  for_each_index<Followers::kLaws>([&]<int kLaw>() {
    if (path.variant == kLaw) visit(Follow<kLaw>());
  });
}

}  // namespace drover
