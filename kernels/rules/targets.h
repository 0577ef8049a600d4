// Targets: they flee, coast and come to rest. They take no notice of each other.
#pragma once

#include "kernels/rules/fleeing.h"

namespace drover {

struct Targets {
  static constexpr const char* kName = "targets";

  enum { kX, kY, kVx, kVy };
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared, "Position."},
      Column{"y", "m", ColumnKind::kShared, "Position."},
      Column{"vx", "m/s", ColumnKind::kPrivate, "Velocity."},
      Column{"vy", "m/s", ColumnKind::kPrivate, "Velocity."},
  };
  static constexpr auto kRoles = Fleeing::kRoles;

  struct Parameters : FleeingParameters {
    float drag, zone_drag;              ///< outside and inside the zone [1/s]
    float max_speed, rest_speed;        ///< [m/s]
    float distance_scale, speed_scale;  ///< fixed-point units for 1 m and 1 m/s, in the sums of the metrics
  };

  enum { kSumContained, kSumInZone, kSumDistance, kSumSpeed, kWords };
  static constexpr Requirements kRequirements{
      .words = kWords, .sort_every = 256, .tiny_replicas = true, .work = 3};
  static constexpr std::array kMetrics{
      Metric{"contained", "1",
             "The share that is in the zone and slower than rest_speed; 1 if there are no targets.",
             [](const MetricInput& in) { return share(in.sums[kSumContained], in.count); }, kSumContained},
      Metric{"in_zone", "1", "The share that is in the zone; 1 if there are no targets.",
             [](const MetricInput& in) { return share(in.sums[kSumInZone], in.count); }},
      Metric{"mean_distance", "m", "The mean distance from the zone's centre.",
             [](const MetricInput& in) {
               return mean(in.sums[kSumDistance], in.count) / in.parameters.at<Parameters>().distance_scale;
             }},
      Metric{"mean_speed", "m/s", "The mean speed.",
             [](const MetricInput& in) {
               return mean(in.sums[kSumSpeed], in.count) / in.parameters.at<Parameters>().speed_scale;
             },
             kSumSpeed},
  };
};

struct MoveTargets {
  using Rule = Targets;
  using Parameters = Targets::Parameters;
  static constexpr PassInfo kInfo{.name = "move",
                                  .writes = set_of(Targets::kVx, Targets::kVy),
                                  .peers = {Fleeing::kThreatAccess, Fleeing::kDriverAccess},
                                  .moves = true,
                                  .measures = true,
                                  .can_rest = true,
                                  .registers = 2};

  /// u' = (u + f dt) (1 - drag dt), cut to the top speed. A slow target that nobody chases stops.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> velocity(const Agent& agent, Vec2<Real> u, Flight<Real> flight) {
    const Real dt = agent.dt();
    const Real drag =
        lane::select(Drive::in_zone(agent, Drive::centred(agent, agent.position())),
                     agent.parameter(&Parameters::zone_drag), agent.parameter(&Parameters::drag));
    const Vec2<Real> next = clamp_length(lane::fma(drag, -dt, 1.0f) * along(u, dt, flight.acceleration),
                                         agent.parameter(&Parameters::max_speed));
    return lane::select(!flight.chased && slow(agent, next), {0.0f, 0.0f}, flush_small(next));
  }

  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static auto slow(const Agent& agent, Vec2<Real> u) {
    const Real rest = agent.parameter(&Parameters::rest_speed);
    return dot(u, u) < rest * rest;
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    Vec2<Real> p = agent.position();
    Vec2<Real> u = agent.get_pair(Targets::kVx);
    const Flight<Real> flight = flee(agent);
    const auto awake = flight.chased || u.x != 0.0f || u.y != 0.0f;
    if (lane::any(awake)) {
      const Vec2<Real> next = velocity(agent, u, flight);
      const Vec2<Real> unconfined = along(p, agent.dt(), next);
      p = lane::select(awake, agent.world().confine(unconfined), p);
      u = lane::select(awake, agent.world().velocity_after(unconfined, next), u);
      agent.set_pair(Targets::kVx, u);
      if (agent.measuring()) {
        agent.add_large(Targets::kSumSpeed, length(u) * agent.parameter(&Parameters::speed_scale));
      }
    }
    agent.move_to(p);
    if (!agent.measuring()) return;
    const Vec2<Real> x = Drive::centred(agent, p);
    const auto inside = Drive::in_zone(agent, x);
    agent.add_large(Targets::kSumDistance, length(x) * agent.parameter(&Parameters::distance_scale));
    if (!lane::any(inside)) return;
    agent.count(Targets::kSumContained, inside && slow(agent, u));
    agent.count(Targets::kSumInZone, inside);
  }
};

PassList<MoveTargets> passes_of(Targets);

}  // namespace drover
