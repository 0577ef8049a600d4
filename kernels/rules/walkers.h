// Walkers: each keeps its speed along a route that the host has planned (host/walking), and stops at its end.
// Tomai, Salazar and Flores.
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/running_sum.h"

namespace drover {

struct Walkers {
  static constexpr const char* kName = "walkers";

  /// A route follows from the start, the goal and `shape`, which seeds its draws. A walker is `leg_walked`
  /// along the straight piece number `leg`, so its place is as precise at the end as at the start.
  enum {
    kX,
    kY,
    kSpeed,
    kStartX,
    kStartY,
    kGoalX,
    kGoalY,
    kShape,
    kLeg,
    kLegWalked,
    kPathLength,
    kRouteLength,
    kLegRemainder
  };
  static constexpr double kMostLegs = 1 << 24;
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared},
      Column{"y", "m", ColumnKind::kShared},
      Column{"speed", "m/s", ColumnKind::kConstant, 0, 100, 1.18},
      Column{"start_x", "m", ColumnKind::kConstant},
      Column{"start_y", "m", ColumnKind::kConstant},
      Column{"goal_x", "m", ColumnKind::kConstant},
      Column{"goal_y", "m", ColumnKind::kConstant},
      Column{"shape", "1", ColumnKind::kConstant, 0, 2e9, 0, true},
      Column{"leg", "1", ColumnKind::kPrivate, 0, kMostLegs, 0, true},
      Column{"leg_walked", "m", ColumnKind::kPrivate, 0},
      Column{"path_length", "m", ColumnKind::kConstant, 0},
      Column{"route_length", "m", ColumnKind::kConstant, 0},
      Column{"leg_walked_remainder", "m", ColumnKind::kRemainder},
  };

  /// Up to this many strides along a leg, rounding loses less than 0.01% of each. They take kSafeTime.
  static constexpr double kSafeStrides = 1024;
  enum { kDt, kPerDt, kSafeTime, kParameters };

  enum { kSumArrived, kSumSpeed };
  static constexpr Requirements kRequirements{.words = 2};
  static constexpr float kSpeedScale = 0x1p23f;
  static constexpr std::array kMetrics{Metric{"arrived", "1"}, Metric{"mean_speed", "m/s", kSumSpeed}};

  static void finish(const Sums& sums, std::int64_t count, const Parameters& /*parameters*/, double /*dt*/,
                     double* out) {
    out[0] = share(sums[kSumArrived], count);
    out[1] = mean(sums[kSumSpeed], count) / kSpeedScale;
  }
};

/// The bulk starts with a pair of words for each walker: where its route's points are, and its legs.
struct Walk {
  using Rule = Walkers;
  static constexpr Plan kPlan{.stage = Stage::kMove, .moves = true};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    using Word = lane::Word<Real>;
    const Vec2<Real> route = agent.lookup(agent.id());
    const Word first = lane::to_bits(route.x);
    const Word legs = lane::to_bits(route.y);
    Word leg = agent.get_word(Walkers::kLeg);
    leg = lane::select(lane::to_real(leg) < lane::to_real(legs), leg, legs);
    const auto walks = agent.active() && leg != legs;
    Vec2<Real> p = agent.position();
    if (lane::any(walks)) {
      const Real speed = agent.get(Walkers::kSpeed);
      const Real walked = agent.get(Walkers::kLegWalked);
      Real left = lane::fma(speed, agent.parameter(Walkers::kDt), walked);
      const Real near = speed * agent.parameter(Walkers::kSafeTime);
      if (lane::any(near < left)) {
        const auto far = walks && near < left;
        const Real stride = speed * agent.parameter(Walkers::kDt);
        // The remainder of an earlier leg is dropped at the first of these steps.
        const Real stored = agent.get(Walkers::kLegRemainder);
        const RunningSum<Real> now =
            RunningSum<Real>{walked, lane::keep(near < walked, stored)}.after(stride, left);
        left = lane::select(far, now.sum, left);
        agent.set(Walkers::kLegRemainder, lane::select(far, now.remainder, stored));
      }
      Vec2<Real> from = agent.lookup(first + leg);
      Vec2<Real> way;
      Real size;
      for (;;) {
        const Vec2<Real> to = agent.lookup(lane::plus_one(first + leg, leg != legs));
        way = displacement(from, to);
        size = length(way);
        const auto passes = walks && leg != legs && size <= left;
        if (!lane::any(passes)) break;
        left = lane::select(passes, left - size, left);
        from = lane::select(passes, to, from);
        leg = lane::plus_one(leg, passes);
      }
      const auto goes_on = leg != legs;
      p = lane::select(walks, along(from, lane::keep(goes_on, left / lane::max(size, 0x1p-126f)), way), p);
      agent.set_word(Walkers::kLeg, lane::select(walks, leg, agent.get_word(Walkers::kLeg)));
      agent.set(Walkers::kLegWalked,
                lane::select(walks, lane::keep(goes_on, left), agent.get(Walkers::kLegWalked)));
      if (agent.measuring()) {
        const Real covered =
            lane::max(speed - lane::keep(!goes_on, left * agent.parameter(Walkers::kPerDt)), 0.0f);
        agent.add(Walkers::kSumSpeed, lane::keep(walks, covered * Walkers::kSpeedScale));
      }
    }
    agent.move_to(p);
    if (agent.measuring()) agent.count(Walkers::kSumArrived, leg == legs);
  }
};

template <class Visit>
constexpr void list_passes(Walkers /*type*/, CodePath /*path*/, Visit visit) {
  visit(Walk());
}

}  // namespace drover
