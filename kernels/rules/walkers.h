// Walkers: each keeps its speed along a route that the host has planned, and stops at its end.
// Tomai, Salazar and Flores.
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/running_sum.h"

namespace drover {

struct Walkers {
  static constexpr const char* kName = "walkers";

  /// A route follows from the start, the goal and `shape`. A walker's position follows from `leg` and
  /// `leg_walked`, so it is as precise at the end of a long route as at the start.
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
      Column{"x", "m", ColumnKind::kShared, "Position."},
      Column{"y", "m", ColumnKind::kShared, "Position."},
      Column{"speed", "m/s", ColumnKind::kConstant, "Walking speed.", 0, 100, 1.18},
      Column{"start_x", "m", ColumnKind::kConstant, "Where its route begins."},
      Column{"start_y", "m", ColumnKind::kConstant, "Where its route begins."},
      Column{"goal_x", "m", ColumnKind::kConstant, "Where its route ends."},
      Column{"goal_y", "m", ColumnKind::kConstant, "Where its route ends."},
      Column{"shape", "1", ColumnKind::kConstant, "The seed from which its route is drawn.", 0, 2e9, 0, true},
      Column{"leg", "1", ColumnKind::kPrivate, "The straight piece of the route on which it is.", 0,
             kMostLegs, 0, true},
      Column{"leg_walked", "m", ColumnKind::kPrivate, "How far it is along that piece.", 0},
      Column{"path_length", "m", ColumnKind::kConstant, "The length of the shortest path from start to goal.",
             0},
      Column{"route_length", "m", ColumnKind::kConstant, "The length of its route.", 0},
      Column{"leg_walked_remainder", "m", ColumnKind::kRemainder, "What rounding has lost of leg_walked."},
  };

  /// Up to this many steps along a leg, rounding loses less than 0.01% of each step's length.
  static constexpr double kSafeStrides = 1024;

  /// The LookupBuffer starts with a pair of words for each walker: the index of its route's first point, and
  /// the number of its legs. The points of all routes follow.
  struct Parameters : CommonParameters {
    float safe_time;  ///< kSafeStrides * dt [s]
  };

  enum { kSumArrived, kSumSpeed, kWords };
  static constexpr Requirements kRequirements{.words = kWords};
  static constexpr float kSpeedScale = 0x1p23f;
  static constexpr std::array kMetrics{
      Metric{"arrived", "1", "The share that has reached its goal.",
             [](const MetricInput& in) { return share(in.sums[kSumArrived], in.count); }},
      Metric{"mean_speed", "m/s", "The mean distance walked in the step, over dt.",
             [](const MetricInput& in) { return mean(in.sums[kSumSpeed], in.count) / kSpeedScale; },
             kSumSpeed}};
};

struct Walk {
  using Rule = Walkers;
  using Parameters = Walkers::Parameters;
  static constexpr PassInfo kInfo{
      .name = "walk",
      .reads = set_of(Walkers::kSpeed),
      .writes = set_of(Walkers::kLeg, Walkers::kLegWalked, Walkers::kLegRemainder),
      .moves = true,
      .measures = true};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    using Word = lane::Word<Real>;
    const Vec2<Real> route = agent.lookup(agent.id());
    const Word first = lane::to_bits(route.x);
    const Word legs = lane::to_bits(route.y);
    const Word stored_leg = agent.get_word(Walkers::kLeg);
    Word leg = lane::select(lane::to_real(stored_leg) < lane::to_real(legs), stored_leg, legs);
    const auto walks = agent.active() && leg != legs;
    Vec2<Real> p = agent.position();
    if (lane::any(walks)) {
      const Real speed = agent.get(Walkers::kSpeed);
      const Real walked = agent.get(Walkers::kLegWalked);
      Real left = lane::fma(speed, agent.dt(), walked);  // the distance still to go from the leg's start
      const Real safe = speed * agent.parameter(&Parameters::safe_time);
      if (lane::any(safe < left)) {
        const auto far = walks && safe < left;
        // The remainder of an earlier leg is dropped at the first step beyond the safe distance.
        const Real stored = agent.get(Walkers::kLegRemainder);
        const RunningSum<Real> now =
            RunningSum<Real>{walked, lane::keep(safe < walked, stored)}.after(speed * agent.dt(), left);
        left = lane::select(far, now.sum, left);
        agent.set(Walkers::kLegRemainder, lane::select(far, now.remainder, stored));
      }
      Vec2<Real> from = agent.lookup(first + leg);
      Vec2<Real> way;
      Real size;
      for (;;) {
        const Vec2<Real> to = agent.lookup(lane::plus_one(first + leg, leg != legs));
        way = agent.world().offset(from, to);
        size = length(way);
        const auto passes = walks && leg != legs && size <= left;
        if (!lane::any(passes)) break;
        left = lane::select(passes, left - size, left);
        from = lane::select(passes, to, from);
        leg = lane::plus_one(leg, passes);
      }
      const auto goes_on = leg != legs;
      p = lane::select(walks, along(from, lane::keep(goes_on, left / lane::max(size, 0x1p-126f)), way), p);
      agent.set_word(Walkers::kLeg, lane::select(walks, leg, stored_leg));
      agent.set(Walkers::kLegWalked, lane::select(walks, lane::keep(goes_on, left), walked));
      if (agent.measuring()) {
        const Real covered =
            lane::max(speed - lane::keep(!goes_on, left * agent.parameter(&Parameters::per_dt)), 0.0f);
        agent.add(Walkers::kSumSpeed, lane::keep(walks, covered * Walkers::kSpeedScale));
      }
    }
    agent.move_to(p);
    if (agent.measuring()) agent.count(Walkers::kSumArrived, leg == legs);
  }
};

PassList<Walk> passes_of(Walkers);

}  // namespace drover
