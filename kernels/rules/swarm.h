// Swarm agents: each walks towards a point that two fixed targets, A and B, define.
// Galley and Vigren Näslund (2025), WASP AIML report. docs/guides/swarm.md lists where this departs from it.
#pragma once

#include "kernels/core/fused_step.h"

namespace drover {

struct Swarm {
  static constexpr const char* kName = "swarm";

  enum { kX, kY, kSpeed, kRadius, kTargetA, kTargetB, kMemoryAX, kMemoryAY, kMemoryBX, kMemoryBY, kReach };
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared, "Position."},
      Column{"y", "m", ColumnKind::kShared, "Position."},
      Column{"speed", "m/s", ColumnKind::kConstant, "Walking speed.", 0, kMaxLength, 0.1},
      Column{"perception_radius", "m", ColumnKind::kConstant, "An agent sees a target within this distance.",
             0, kInfinity, kInfinity},
      Column{"target_a", "1", ColumnKind::kLink, "The id of its target A."},
      Column{"target_b", "1", ColumnKind::kLink, "The id of its target B."},
      Column{"memory_a_x", "m", ColumnKind::kPrivate, "Where it last saw A."},
      Column{"memory_a_y", "m", ColumnKind::kPrivate, "Where it last saw A."},
      Column{"memory_b_x", "m", ColumnKind::kPrivate, "Where it last saw B."},
      Column{"memory_b_y", "m", ColumnKind::kPrivate, "Where it last saw B."},
      Column{"communication_radius", "m", ColumnKind::kConstant,
             "An agent also sees a target that another agent within this distance sees.", 0, kInfinity, 0,
             false, true},
  };
  static constexpr std::array<int, 2> kLinks{kTargetA, kTargetB};
  static constexpr int kStepColumns = kReach;  ///< the fused step uses only the columns before this one

  struct StepParameters : CommonParameters {
    float position_scale, error_scale;  ///< fixed-point units for each metre, in the sums of the metrics
  };
  struct Parameters : StepParameters {
    float widest_sight;  ///< the greatest perception radius [m], which bounds the search of the relay
  };

  /// The goals. The `Report` ones project onto the line through A and B as the report's program does.
  enum { kMidpoint, kInbetween, kInbetweenReport, kTailgating, kTailgatingReport, kGoals };

  /// A variant is a goal, plus this if any agent has a communication radius.
  static constexpr int kWithRelay = kGoals;

  static constexpr int kLinearTerms = 4;
  static constexpr int kSquaredTerms = 2;
  enum { kSumMoved, kSumSeeing, kSumX, kSumY, kSumPosition2, kSumError2 = kSumPosition2 + 2 };
  /// Extra scale for the distance moved, which is small enough to leave bits to spare.
  static constexpr float kMovedGain = 8;
  static constexpr Requirements kRequirements{.words = kSumError2 + 2, .cover_column = kRadius};

  static constexpr std::array kMetrics{
      Metric{"mean_speed", "m/s", "The mean distance moved in the step, over dt.",
             [](const MetricInput& in) {
               const double scale = in.parameters.at<Parameters>().position_scale;
               return static_cast<double>(in.sums[kSumMoved]) / (kMovedGain * scale) /
                      static_cast<double>(in.count) / in.dt;
             },
             kSumMoved},
      Metric{"spread", "m", "The root mean square distance from the centroid.",
             [](const MetricInput& in) {
               return spread(in.sums + kSumX, in.count, in.parameters.at<Parameters>().position_scale);
             }},
      Metric{
          "goal_error", "m2",
          "The mean squared distance to the goal that the targets' true positions define, before the step.",
          [](const MetricInput& in) {
            const double scale = in.parameters.at<Parameters>().error_scale;
            return static_cast<double>(wide_sum(in.sums + kSumError2)) / (scale * scale) /
                   static_cast<double>(in.count);
          }},
      Metric{"seeing_both", "1", "The share of agents that see both targets, directly or by relay.",
             [](const MetricInput& in) { return mean(in.sums[kSumSeeing], in.count); }},
  };

  /// Chooses the scales of the sums for a goal, in a world that is already set.
  static void set_scales(int goal, Parameters& parameters) {
    const double side = std::fmax(double{parameters.world_max.x} - parameters.world_min.x,
                                  double{parameters.world_max.y} - parameters.world_min.y);
    parameters.position_scale = fixed_point_scale(side);
    // A goal is less than two sides away, but the report's tailgating point is off by a factor |A - B|.
    parameters.error_scale = fixed_point_scale(goal == kTailgatingReport ? 2 * side * (1 + side) : 2 * side);
  }
};

/// An agent looks for its targets, remembers those that it sees, and walks towards its goal.
template <int kGoal>
struct SwarmStep {
  using Rule = Swarm;
  using Parameters = Swarm::StepParameters;
  static constexpr PassInfo kInfo{.name = "step",
                                  .variants = set_of(kGoal, kGoal + Swarm::kWithRelay),
                                  .reads = set_between(Swarm::kSpeed, Swarm::kMemoryAX),
                                  .writes = set_between(Swarm::kMemoryAX, Swarm::kStepColumns),
                                  .peers = {PeerAccess{.role = kOwner, .positions = true}},
                                  .moves = true,
                                  .measures = true,
                                  .fused = true};

  /// With d = a - b and s = <p - b, d> / |d|^2 (0 where d = 0), the goal is b + t d, where t is 1/2
  /// (midpoint), s clamped to [0, 1] (inbetween) or min(s, 0) (tailgating). The report divides by |d|.
  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> goal(const World<Real>& world, Vec2<Real> p, Vec2<Real> a,
                                            Vec2<Real> b) {
    const Vec2<Real> d = world.offset(b, a);
    if constexpr (kGoal == Swarm::kMidpoint) {
      return along(b, Real(0.5f), d);
    } else {
      const Real zero(0.0f);
      const Real one(1.0f);
      const Real divisor =
          kGoal == Swarm::kInbetweenReport || kGoal == Swarm::kTailgatingReport ? length(d) : dot(d, d);
      const Real s = lane::select(zero < divisor, dot(world.offset(b, p), d) / divisor, zero);
      const bool between = kGoal == Swarm::kInbetween || kGoal == Swarm::kInbetweenReport;
      return along(b, between ? lane::clamp(s, zero, one) : lane::min(s, zero), d);
    }
  }

  /// Beyond the report: the observer's radius counts, not the target's.
  template <Lane Real>
  DROVER_HOST_DEVICE static auto sees(const Inputs<Swarm, Real>& in, int link) {
    return in.world().within(pair(in.self, Swarm::kX), in.linked[link], in.self[Swarm::kRadius]);
  }

  template <Lane Real>
  DROVER_HOST_DEVICE static Row<Swarm, Real> perceive(const Inputs<Swarm, Real>& in) {
    Row<Swarm, Real> out = in.self;
    set_pair(out, Swarm::kMemoryAX, lane::select(sees(in, 0), in.linked[0], pair(in.self, Swarm::kMemoryAX)));
    set_pair(out, Swarm::kMemoryBX, lane::select(sees(in, 1), in.linked[1], pair(in.self, Swarm::kMemoryBX)));
    return out;
  }

  /// The goal that the remembered positions define.
  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> aim(const Inputs<Swarm, Real>& in) {
    return goal(in.world(), pair(in.self, Swarm::kX), pair(in.self, Swarm::kMemoryAX),
                pair(in.self, Swarm::kMemoryBX));
  }

  /// Goes to the aim if that is within speed * dt, and otherwise that far towards it.
  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> move(const Inputs<Swarm, Real>& in, Vec2<Real> aim) {
    const Vec2<Real> p = pair(in.self, Swarm::kX);
    const Vec2<Real> way = in.world().offset(p, aim);
    const Real distance = length(way);
    const Real reach = in.self[Swarm::kSpeed] * in.parameters[&Parameters::dt];
    return in.world().confine(lane::select(reach < distance, along(p, reach / distance, way), aim));
  }

  template <Lane Real>
  DROVER_HOST_DEVICE static Terms<Real, Swarm::kLinearTerms, Swarm::kSquaredTerms> measure(
      const Inputs<Swarm, Real>& in, Vec2<Real> after) {
    const World<Real> world = in.world();
    const Vec2<Real> before = pair(in.self, Swarm::kX);
    const Real scale = in.parameters[&Parameters::position_scale];
    const Real moved = Real(Swarm::kMovedGain) * scale * length(world.offset(before, after));
    const Real seeing = lane::select(sees(in, 0) && sees(in, 1), Real(1.0f), Real(0.0f));
    const Vec2<Real> position = scale * world.from_corner(after);
    const Vec2<Real> error = world.offset(before, goal(world, before, in.linked[0], in.linked[1]));
    const Real error_scale = in.parameters[&Parameters::error_scale];
    // Given as components, since GCC would copy whole vectors of lanes through the stack.
    return {{moved, seeing, position.x, position.y},
            {{{position.x, position.y}, {error_scale * error.x, error_scale * error.y}}}};
  }
};

/// An agent also sees a target that some agent within its communication radius sees, the target included.
/// This pass writes those sightings to the memories, which the step then keeps.
struct Relay {
  using Rule = Swarm;
  static constexpr PassInfo kInfo{
      .name = "relay",
      .variants = set_between(Swarm::kWithRelay, Swarm::kWithRelay + Swarm::kGoals),
      .reads = set_of(Swarm::kRadius, Swarm::kTargetA, Swarm::kTargetB, Swarm::kReach),
      .writes = set_between(Swarm::kMemoryAX, Swarm::kStepColumns),
      .peers = {PeerAccess{
          .role = kOwner, .positions = true, .searches = true, .reads = set_of(Swarm::kRadius)}},
      .measures = true,
      .sum_words = Swarm::kSumSeeing + 1};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const Vec2<Real> p = agent.position();
    const Real reach = agent.get(Swarm::kReach);
    Real seen = 0.0f;  // 1 for each target that it sees, and 2 for each that it is told of
    for (int link = 0; link < 2; ++link) {
      const Vec2<Real> target = agent.linked(Swarm::kTargetA + link);
      const auto sees = agent.world().within(p, target, agent.get(Swarm::kRadius));
      const auto asks = !sees && 0.0f < reach;
      const auto hears = asks && agent.world().within(p, target, reach);
      const auto told = hears || agent.finds_cover(asks && !hears, reach, target,
                                                   agent.parameter(&Swarm::Parameters::widest_sight));
      const int memory = Swarm::kMemoryAX + 2 * link;
      if (lane::any(told)) agent.set_pair(memory, lane::select(told, target, agent.get_pair(memory)));
      seen = seen + lane::select(told, Real(2.0f), lane::select(sees, Real(1.0f), 0.0f));
    }
    // SwarmStep counts the agents that see both targets directly. This adds those that know both, at least
    // one of them through the relay.
    if (agent.measuring()) agent.count(Swarm::kSumSeeing, 2.0f < seen);
  }
};

PassList<Relay, SwarmStep<Swarm::kMidpoint>, SwarmStep<Swarm::kInbetween>, SwarmStep<Swarm::kInbetweenReport>,
         SwarmStep<Swarm::kTailgating>, SwarmStep<Swarm::kTailgatingReport>>
    passes_of(Swarm);

}  // namespace drover
