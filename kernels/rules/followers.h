// Followers: people in single file, each of whom reacts to the one ahead by one of nine laws.
// Bai and Warren. docs/guides/followers.md lists what is beyond the paper.
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/elementary.h"
#include "kernels/math/running_sum.h"

namespace drover {

struct Followers {
  static constexpr const char* kName = "followers";

  /// The state is the gaps, since float32 rounds the positions of a long line too coarsely. The two internal
  /// columns add up to how far follower 0 is along the track, from which the host computes all positions.
  enum { kX, kY, kGap, kSpeed, kStartGap, kOriginWhole, kOriginPart, kGapRemainder, kHistory };
  static constexpr double kFastest = 100;
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kDerived, "Position, which follows from the gaps.", -kInfinity, kInfinity},
      Column{"y", "m", ColumnKind::kDerived, "Position, which follows from the gaps.", -kInfinity, kInfinity},
      Column{"gap", "m", ColumnKind::kShared, "The distance to the one ahead.", 0, kMaxLength, 3},
      Column{"speed", "m/s", ColumnKind::kShared, "Walking speed.", 0, kFastest, 1.2},
      Column{"start_gap", "m", ColumnKind::kConstant, "The gap that the law `distance` tries to keep.", 0,
             kMaxLength},
      Column{"origin_whole", "m", ColumnKind::kInternal, "Of follower 0: the whole metres along the track."},
      Column{"origin_part", "m", ColumnKind::kInternal, "Of follower 0: the rest of that distance."},
      Column{"gap_remainder", "m", ColumnKind::kRemainder, "What rounding has lost of the gap."},
  };

  /// The laws, which are the variants. In those up to kSpeedLaw, the acceleration is a rate k times the
  /// difference of speeds.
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

  struct Parameters : CommonParameters {
    float gain, speed_exponent, gap_exponent;
    float delay;                     ///< [steps]
    float distance_gain;             ///< [1/s^2]
    float standstill_gap, time_gap;  ///< [m] and [s]
    float leader_width, min_gap;     ///< [m]
    float min_speed, max_speed;      ///< [m/s]
    /// A power of two [m]. (move + grain) - grain rounds a move to a multiple of grain * 2^-23.
    float grain;
    std::uint32_t script, script_length;  ///< the offset and length of the leader's Knots; none on a ring
  };

  /// From a knot's step on, the leader's speed changes by `slope` in each step.
  struct Knot {
    std::int64_t step;
    float speed, slope;
  };

  enum { kSumSpeed, kSumSquare, kSumGapWhole = 4, kSumGapPart, kLeastGap, kWords };
  static constexpr Requirements kRequirements{.words = kWords, .max_word = kLeastGap};
  static constexpr float kSpeedScale = 0x1p19f, kDigit = 0x1p13f, kPartScale = 0x1p24f;
  static constexpr std::array kMetrics{
      Metric{"mean_speed", "m/s", "The mean speed.",
             [](const MetricInput& in) { return mean(in.sums[kSumSpeed], in.count) / kSpeedScale; },
             kSumSpeed},
      Metric{"speed_sd", "m/s", "The standard deviation of the speeds.",
             [](const MetricInput& in) {
               const auto digit = static_cast<Int128>(kDigit);
               const Int128 sum = in.sums[kSumSpeed];
               const std::int64_t* products = in.sums + kSumSquare;
               const Int128 squares = (products[0] * digit + Int128{2} * products[1]) * digit + products[2];
               return std::sqrt(static_cast<double>(in.count * squares - sum * sum)) / kSpeedScale /
                      static_cast<double>(in.count);
             }},
      Metric{"mean_gap", "m", "The mean gap.",
             [](const MetricInput& in) {
               return mean(in.sums[kSumGapWhole], in.count) +
                      mean(in.sums[kSumGapPart], in.count) / kPartScale;
             }},
      Metric{"min_gap", "m", "The least gap.",
             [](const MetricInput& in) { return double{least_of(in.sums[kLeastGap])}; }},
  };

  /// What a follower knows in a step.
  template <Lane Real>
  struct Situation {
    Real gap, speed, start_gap, leader_speed;
    Real closing;  ///< the leader's speed less its own; for the delayed law, as it was one delay ago
  };

  // The fit replays recorded trials through the next functions too. Their `source` is an Agent, or anything
  // else that has its function `parameter`.

  /// The rate k of the first five laws. With the visual angle theta = 2 atan(w / 2 gap), -theta' is
  /// w * closing / (gap^2 + w^2 / 4).
  template <int kLaw, class Source, Lane Real>
  DROVER_HOST_DEVICE static Real rate(const Source& source, Real gap, Real speed) {
    const Real gain = source.parameter(&Parameters::gain);
    if constexpr (kLaw <= kExpansion) {
      const Real half = 0.5f * source.parameter(&Parameters::leader_width);
      Real angle = 0.5f;
      if constexpr (kLaw == kRelativeExpansion) {
        // The two forms give the same bits. The second is quicker, and serves unless a leader is very near.
        angle = lane::any(gap < half) ? lane::acute_bearing(gap, half) : lane::octant_atan(half / gap);
      }
      return gain * half / (lane::fma(gap, gap, half * half) * angle);
    } else if constexpr (kLaw == kRatio) {
      const Real pace = source.parameter(&Parameters::speed_exponent) *
                        lane::log(lane::max(speed, source.parameter(&Parameters::min_speed)));
      return gain * lane::exp(lane::fma(lane::log(gap), -source.parameter(&Parameters::gap_exponent), pace));
    } else if constexpr (kLaw == kLemercier) {
      return gain * lane::exp(lane::log(gap) * -source.parameter(&Parameters::gap_exponent));
    } else {
      return gain;
    }
  }

  template <int kLaw, class Source, Lane Real>
  DROVER_HOST_DEVICE static Real acceleration(const Source& source, const Situation<Real>& now) {
    const Real gain = source.parameter(&Parameters::gain);
    const Real gap = lane::max(now.gap, source.parameter(&Parameters::min_gap));
    const Real excess = lane::fma(now.speed, -source.parameter(&Parameters::time_gap),
                                  gap - source.parameter(&Parameters::standstill_gap));
    if constexpr (kLaw <= kSpeedLaw) {
      return lane::min(rate<kLaw>(source, gap, now.speed), source.parameter(&Parameters::per_dt)) *
             now.closing;
    } else if constexpr (kLaw == kLinear) {
      return lane::fma(excess, source.parameter(&Parameters::distance_gain), gain * now.closing);
    } else if constexpr (kLaw == kSpeedBasedDistance) {
      return gain * excess;
    } else if constexpr (kLaw == kDistance) {
      return gain * (gap - now.start_gap);
    } else {
      return 0.0f;
    }
  }

  /// How far a follower may go without coming closer than min_gap.
  template <class Source, Lane Real>
  DROVER_HOST_DEVICE static Real clearance(const Source& source, Real gap) {
    return lane::max(gap - source.parameter(&Parameters::min_gap), 0.0f);
  }

  /// The distance that a follower covers in a step. All moves are multiples of one small length, so gaps
  /// change exactly, and those of a ring keep their sum.
  template <class Source, Lane Real>
  DROVER_HOST_DEVICE static Real move(const Source& source, Real speed, Real gap) {
    const Real grain = source.parameter(&Parameters::grain);
    return (lane::min(source.parameter(&Parameters::dt) * speed, clearance(source, gap)) + grain) - grain;
  }

  template <int kLaw, class Source, Lane Real>
  DROVER_HOST_DEVICE static Real next_speed(const Source& source, const Situation<Real>& now) {
    const Real dt = source.parameter(&Parameters::dt);
    const Real free = lane::clamp(lane::fma(acceleration<kLaw>(source, now), dt, now.speed), 0.0f,
                                  source.parameter(&Parameters::max_speed));
    const auto blocked = clearance(source, now.gap) < dt * now.speed;
    return flush_small(lane::select(blocked, lane::min(free, now.leader_speed), free));
  }

  DROVER_HOST_DEVICE static float scripted_speed(const Knot* knots, std::uint32_t count, std::int64_t step) {
    std::uint32_t last = 0;  // by bisection, the last knot that has begun
    for (std::uint32_t end = count; end - last > 1;) {
      const std::uint32_t middle = (last + end) / 2;
      (knots[middle].step <= step ? last : end) = middle;
    }
    const Knot& knot = knots[last];
    return lane::max(lane::fma(static_cast<float>(step - knot.step), knot.slope, knot.speed), 0.0f);
  }

  /// The steps to keep for a delay: the present one, and those up to the two between which the delay ends.
  DROVER_HOST_DEVICE static int history_depth(float delay) {
    return lane::nearest_int(lane::floor(delay)) + 2;
  }

  /// Interpolates a value `delay` steps ago. `past(n)` is the value n steps ago.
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
  using Parameters = Followers::Parameters;
  static constexpr PassInfo kInfo{
      .name = "follow",
      .variants = set_of(kLaw),
      .reads = set_of(Followers::kStartGap),
      .writes = set_of(Followers::kOriginWhole, Followers::kOriginPart, Followers::kGapRemainder),
      .history = kLaw == Followers::kLemercier,
      .peers = {PeerAccess{.role = kOwner, .positions = true}},
      .moves = true,
      .measures = true};

  /// Stores the closing speed, and returns that of one delay ago. The history is a ring buffer, in which step
  /// s has the place s % depth.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real recall(Agent& agent, Real closing) {
    Real recalled = 0.0f;
    agent.by_replica([&](const auto& replica, auto lanes) {
      const float delay = replica.template at<Parameters>().delay;
      const int depth = Followers::history_depth(delay);
      const auto now = static_cast<int>(replica.step() % depth);
      agent.set(Followers::kHistory + now,
                lane::select(lanes, closing, agent.get(Followers::kHistory + now)));
      const auto past = [&](int back) {
        return agent.get(Followers::kHistory + now - back + (back > now ? depth : 0));
      };
      recalled = lane::select(lanes, Followers::delayed(delay, past), recalled);
    });
    return recalled;
  }

  /// Returns the gap and speed of the one ahead. In a line, the last follower's leader follows a script and
  /// has nobody ahead of it.
  template <class Agent>
  DROVER_HOST_DEVICE static auto leader(const Agent& agent) {
    auto ahead = agent.shared_of_next();
    if (!agent.may_be_last()) return ahead;
    agent.by_replica([&](const auto& replica, auto lanes) {
      const auto& parameters = replica.template at<Parameters>();
      if (parameters.script_length == 0) return;
      const float speed = Followers::scripted_speed(&replica.template at<Followers::Knot>(parameters.script),
                                                    parameters.script_length, replica.step());
      // The scripted leader's gap is in effect infinite, so nothing limits its move.
      ahead = lane::select(lanes && agent.is_last(), {0x1p30f, speed}, ahead);
    });
    return ahead;
  }

  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static void measure(Agent& agent, Real gap, Real speed) {
    // A squared speed has too many bits for one term. With speed = high * kDigit + low, the products high^2,
    // high * low and low^2 are summed separately.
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
    agent.keep_least(Followers::kLeastGap, size);
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const auto [gap, speed] = agent.shared();
    const auto [leader_gap, leader_speed] = leader(agent);
    Followers::Situation<Real> now{gap, speed, 0.0f, leader_speed, leader_speed - speed};
    if constexpr (kLaw == Followers::kDistance) now.start_gap = agent.get(Followers::kStartGap);
    if constexpr (kLaw == Followers::kLemercier) now.closing = recall(agent, now.closing);

    const Real move = Followers::move(agent, speed, gap);
    const Real widening = Followers::move(agent, leader_speed, leader_gap) - move;
    Vec2<Real> next{gap + widening, Followers::next_speed<kLaw>(agent, now)};
    // Only a gap of more than twice the grain is rounded when it changes.
    if (const auto rounded = 2.0f * agent.parameter(&Parameters::grain) < next.x; lane::any(rounded)) {
      const RunningSum<Real> before{gap, agent.get(Followers::kGapRemainder)};
      const RunningSum<Real> after = before.after(widening, next.x);
      next.x = lane::select(rounded, after.sum, next.x);
      agent.set(Followers::kGapRemainder, lane::select(rounded, after.remainder, before.remainder));
    }
    agent.move_to(next);
    if (agent.may_be_first()) {
      const Vec2<Real> origin = agent.get_pair(Followers::kOriginWhole);
      // Beyond 2^24 m, origin_part also keeps the whole metres that origin_whole is too coarse to hold.
      const Real whole = (origin.x + lane::floor(origin.y + move)) - origin.x;
      agent.set_pair(Followers::kOriginWhole,
                     lane::select(agent.id() == 0U, {origin.x + whole, origin.y + move - whole}, origin));
    }
    if (agent.measuring()) measure(agent, next.x, next.y);
  }
};

PassList<Follow<0>, Follow<1>, Follow<2>, Follow<3>, Follow<4>, Follow<5>, Follow<6>, Follow<7>, Follow<8>>
    passes_of(Followers);

}  // namespace drover
