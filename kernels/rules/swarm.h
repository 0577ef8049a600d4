// Swarm agents: each walks towards a point that two fixed targets, A and B, define.
// Galley and Vigren Näslund (2025), WASP AIML report. docs/swarm.md lists where this departs from it.
#pragma once

#include "kernels/core/schema.h"

namespace drover {

struct Swarm {
  static constexpr const char* kName = "swarm";

  enum { kX, kY, kSpeed, kRadius, kTargetA, kTargetB, kMemoryAX, kMemoryAY, kMemoryBX, kMemoryBY, kReach };
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared},
      Column{"y", "m", ColumnKind::kShared},
      Column{"speed", "m/s", ColumnKind::kConstant, 0, kMaxLength, 0.1},
      Column{"perception_radius", "m", ColumnKind::kConstant, 0, kInfinity, kInfinity},
      Column{"target_a", "1", ColumnKind::kLink},
      Column{"target_b", "1", ColumnKind::kLink},
      Column{"memory_a_x", "m", ColumnKind::kPrivate},
      Column{"memory_a_y", "m", ColumnKind::kPrivate},
      Column{"memory_b_x", "m", ColumnKind::kPrivate},
      Column{"memory_b_y", "m", ColumnKind::kPrivate},
      Column{"communication_radius", "m", ColumnKind::kConstant, 0, kInfinity},
  };
  static constexpr Requirements kRequirements{.words = 2, .cover_column = kRadius};
  static constexpr std::array<int, 2> kLinks{kTargetA, kTargetB};

  enum { kDt, kMinX, kMinY, kMaxX, kMaxY, kPositionScale, kErrorScale, kParameters };
  static constexpr int kWidestSight = kParameters;  ///< the greatest perception radius, for the relay
  static constexpr int kStepColumns = kReach;       ///< those before it; only the relay reads the others

  /// Code paths. The `Report` ones project as the report's program does.
  enum { kMidpoint, kInbetween, kInbetweenReport, kTailgating, kTailgatingReport, kVariants };

  /// With d = a - b and s = <p - b, d> / |d|^2 (0 where d = 0), the goal is b + t d, where t is 1/2
  /// (midpoint), s clamped to [0, 1] (inbetween) or min(s, 0) (tailgating). The report divides by |d|.
  template <int kVariant, Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> goal(Vec2<Real> p, Vec2<Real> a, Vec2<Real> b) {
    const Vec2<Real> d = displacement(b, a);
    if constexpr (kVariant == kMidpoint) {
      return along(b, Real(0.5f), d);
    } else {
      const Real zero(0.0f);
      const Real one(1.0f);
      const Real divisor =
          kVariant == kInbetweenReport || kVariant == kTailgatingReport ? length(d) : dot(d, d);
      const Real s = lane::select(zero < divisor, dot(displacement(b, p), d) / divisor, zero);
      const bool between = kVariant == kInbetween || kVariant == kInbetweenReport;
      return along(b, between ? lane::clamp(s, zero, one) : lane::min(s, zero), d);
    }
  }

  /// Beyond the report: the observer's radius counts, not the target's.
  template <Lane Real>
  DROVER_HOST_DEVICE static auto sees(const Inputs<Swarm, Real>& in, Vec2<Real> target) {
    return within(pair(in.self, kX), target, in.self[kRadius]);
  }

  template <Lane Real>
  DROVER_HOST_DEVICE static Row<Swarm, Real> perceive(const Inputs<Swarm, Real>& in) {
    Row<Swarm, Real> out = in.self;
    set_pair(out, kMemoryAX, lane::select(sees(in, in.linked[0]), in.linked[0], pair(in.self, kMemoryAX)));
    set_pair(out, kMemoryBX, lane::select(sees(in, in.linked[1]), in.linked[1], pair(in.self, kMemoryBX)));
    return out;
  }

  template <int kVariant, Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> aim(const Row<Swarm, Real>& self) {
    return goal<kVariant>(pair(self, kX), pair(self, kMemoryAX), pair(self, kMemoryBX));
  }

  /// To the aim, or speed * dt towards it.
  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> move(const Inputs<Swarm, Real>& in, Vec2<Real> aim) {
    const Vec2<Real> p = pair(in.self, kX);
    const Vec2<Real> way = displacement(p, aim);
    const Real distance = length(way);
    const Real reach = in.self[kSpeed] * in.parameters[kDt];
    const Vec2<Real> walked = lane::select(reach < distance, along(p, reach / distance, way), aim);
    return lane::clamp(walked, pair(in.parameters, kMinX), pair(in.parameters, kMaxX));
  }

  static constexpr int kLinearTerms = 4;
  static constexpr int kSquaredTerms = 2;
  enum { kSumMoved, kSumSeeing, kSumX, kSumY, kSumPosition2, kSumError2 = kSumPosition2 + 2 };
  static constexpr float kMovedGain = 8;  ///< steps are short, and a linear term has the bits to spare

  static constexpr std::array kMetrics{
      Metric{"mean_speed", "m/s", kSumMoved},
      Metric{"spread", "m"},
      Metric{"goal_error", "m2"},
      Metric{"seeing_both", "1"},
  };

  template <int kVariant, Lane Real>
  DROVER_HOST_DEVICE static Terms<Real, kLinearTerms, kSquaredTerms> measure(const Inputs<Swarm, Real>& in,
                                                                             Vec2<Real> after) {
    const Vec2<Real> before = pair(in.self, kX);

    const Real scale = in.parameters[kPositionScale];
    const Real moved = Real(kMovedGain) * scale * length(displacement(before, after));
    const Real seeing =
        lane::select(sees(in, in.linked[0]) && sees(in, in.linked[1]), Real(1.0f), Real(0.0f));
    const Vec2<Real> position = scale * displacement(pair(in.parameters, kMinX), after);
    const Vec2<Real> error = displacement(before, goal<kVariant>(before, in.linked[0], in.linked[1]));
    return {{moved, seeing, position.x, position.y}, {position, in.parameters[kErrorScale] * error}};
  }

  /// The values of kMetrics.
  static void finish(const Sums& sums, std::int64_t count, const Parameters& parameters, double dt,
                     double* out) {
    const auto n = static_cast<double>(count);
    const double scale = parameters[kPositionScale];
    const double error_scale = parameters[kErrorScale];
    out[0] = static_cast<double>(sums[kSumMoved]) / (kMovedGain * scale) / n / dt;
    out[1] = spread(sums, kSumX, count, scale);
    out[2] = static_cast<double>(wide_sum(sums, kSumError2)) / (error_scale * error_scale) / n;
    out[3] = static_cast<double>(sums[kSumSeeing]) / n;
  }

  static Parameters parameters(int variant, float dt, Vec2<float> min, Vec2<float> max) {
    const double side = std::fmax(double{max.x} - min.x, double{max.y} - min.y);
    // A goal is less than two sides away, but the report's tailgating point is off by a factor |d|.
    const double error = variant == kTailgatingReport ? 2 * side * (1 + side) : 2 * side;
    return {dt, min.x, min.y, max.x, max.y, fixed_point_scale(side), fixed_point_scale(error), INFINITY};
  }
};

/// An agent also sees a target that some agent within its communication radius sees, the target included.
/// This pass writes those sightings to the memories, which `Swarm::perceive` then keeps.
struct Relay {
  using Rule = Swarm;
  static constexpr Plan kPlan{.stage = Stage::kSense};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const Vec2<Real> p = agent.position();
    const Real reach = agent.get(Swarm::kReach);
    Real seen = 0.0f;  // 1 for each target that it sees, and 2 for each that it is told of
    for (int link = 0; link < 2; ++link) {
      const Vec2<Real> target = agent.linked(Swarm::kTargetA + link);
      const auto sees = within(p, target, agent.get(Swarm::kRadius));
      const auto asks = !sees && 0.0f < reach;
      const auto hears = asks && within(p, target, reach);
      const auto told = hears || agent.finds_cover(asks && !hears, reach, target, Swarm::kWidestSight);
      const int memory = Swarm::kMemoryAX + 2 * link;
      if (lane::any(told)) agent.set_pair(memory, lane::select(told, target, agent.get_pair(memory)));
      seen = seen + lane::select(told, Real(2.0f), lane::select(sees, Real(1.0f), 0.0f));
    }
    // The step counts those that see both for themselves.
    if (agent.measuring()) agent.count(Swarm::kSumSeeing, 2.0f < seen);
  }
};

template <class Visit>
constexpr void list_passes(Swarm /*type*/, CodePath path, Visit visit) {
  if (path.grid) visit(Relay());
}

}  // namespace drover
