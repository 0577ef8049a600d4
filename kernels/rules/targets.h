// Targets: they flee herders, coast and come to rest. They take no notice of each other.
#pragma once

#include "kernels/rules/herd.h"

namespace drover {

struct Targets {
  static constexpr const char* kName = "targets";

  enum { kX, kY, kVx, kVy };
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared},
      Column{"y", "m", ColumnKind::kShared},
      Column{"vx", "m/s", ColumnKind::kPrivate},
      Column{"vy", "m/s", ColumnKind::kPrivate},
  };
  static constexpr Requirements kRequirements{.words = 4, .sort_every = 128, .abreast = true};

  enum {
    kDrag = Drive::kParameters,  ///< [1/s]
    kZoneDrag,
    kMaxSpeed,
    kRestSpeed,
    kDistanceScale,
    kSpeedScale,
    kParameters
  };

  enum { kSumContained, kSumInZone, kSumDistance, kSumSpeed };
  static constexpr std::array kMetrics{
      Metric{"contained", "1", kSumContained},
      Metric{"in_zone", "1"},
      Metric{"mean_distance", "m"},
      Metric{"mean_speed", "m/s", kSumSpeed},
  };

  static void finish(const Sums& sums, std::int64_t count, const Parameters& parameters, double /*dt*/,
                     double* out) {
    out[0] = share(sums[kSumContained], count);
    out[1] = share(sums[kSumInZone], count);
    out[2] = mean(sums[kSumDistance], count) / parameters[kDistanceScale];
    out[3] = mean(sums[kSumSpeed], count) / parameters[kSpeedScale];
  }
};

struct Roll {
  using Rule = Targets;
  static constexpr Plan kPlan{.stage = Stage::kMove, .moves = true};

  /// u' = (u + f dt) (1 - drag dt), at most the top speed; a slow target that nobody chases stops.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> velocity(const Agent& agent, Vec2<Real> u, Flight<Real> flight) {
    const Real dt = agent.parameter(Drive::kDt);
    const Real drag = lane::select(Drive::in_zone(agent, Drive::centred(agent, agent.position())),
                                   agent.parameter(Targets::kZoneDrag), agent.parameter(Targets::kDrag));
    const Vec2<Real> next = clamp_length(lane::fma(drag, -dt, 1.0f) * along(u, dt, flight.acceleration),
                                         agent.parameter(Targets::kMaxSpeed));
    return lane::select(!flight.chased && slow(agent, next), {0.0f, 0.0f},
                        Vec2<Real>{flush_small(next.x), flush_small(next.y)});
  }

  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static auto slow(const Agent& agent, Vec2<Real> u) {
    const Real rest = agent.parameter(Targets::kRestSpeed);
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
      const Vec2<Real> free = along(p, agent.parameter(Drive::kDt), next);
      const Vec2<Real> walled =
          lane::clamp(free, agent.parameter_pair(Drive::kMinX), agent.parameter_pair(Drive::kMaxX));
      const Vec2<Real> kept{lane::select(walled.x == free.x, next.x, 0.0f),
                            lane::select(walled.y == free.y, next.y, 0.0f)};
      p = lane::select(awake, walled, p);
      u = lane::select(awake, kept, u);
      agent.set_pair(Targets::kVx, u);
      if (agent.measuring()) {
        agent.add_large(Targets::kSumSpeed, length(u) * agent.parameter(Targets::kSpeedScale));
      }
    }
    agent.move_to(p);
    if (!agent.measuring()) return;
    const Vec2<Real> x = Drive::centred(agent, p);
    const auto inside = Drive::in_zone(agent, x);
    agent.add(Targets::kSumDistance, length(x) * agent.parameter(Targets::kDistanceScale));
    if (!lane::any(inside)) return;
    agent.count(Targets::kSumContained, inside && slow(agent, u));
    agent.count(Targets::kSumInZone, inside);
  }
};

template <class Visit>
constexpr void list_passes(Targets /*type*/, CodePath /*path*/, Visit visit) {
  visit(Survey<Targets>());
  visit(Cluster<Targets>());
  visit(Roll());
}

}  // namespace drover
