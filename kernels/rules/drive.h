// What herders and the herd that they drive have in common: the zone, and the herders' aversion to obstacles.
// bin Kamruddin et al. (2024), R. Soc. Open Sci. 11: 231919. docs/guides/herding.md lists what is beyond it.
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/elementary.h"

namespace drover {

/// The base of the parameter structs of herders, targets and cows.
struct DriveParameters : CommonParameters {
  Vec2<float> centre;             ///< the zone's centre [m]
  float rim;                      ///< the zone's radius with its margin, R + m [m]
  float flee_radius;              ///< animals flee from herders that are nearer than this [m]
  float obstacle_range;           ///< herders avoid animals and each other within this distance [m]
  float obstacle_rim;             ///< animals that are nearer than this to the centre are no obstacles [m]
  float obstacle_angle_decay;     ///< c_5 [1/rad]
  float obstacle_distance_decay;  ///< c_6 [1/m]
};

struct Drive {
  /// The terms of a herder's obstacle sums are multiplied by this before they are rounded to integers.
  static constexpr float kObstacleScale = 0x1p20f;

  /// A position as seen from the zone's centre, which is the origin of all formulas.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> centred(const Agent& agent, Vec2<Real> position) {
    return agent.world().offset(agent.parameter(&DriveParameters::centre), position);
  }

  /// `x` is a centred position.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static auto in_zone(const Agent& agent, Vec2<Real> x) {
    const Real rim = agent.parameter(&DriveParameters::rim);
    return dot(x, x) < rim * rim;
  }

  /// The sector in which a bearing lies, of M equal ones: min(M - 1, floor(M (bearing + pi) / 2 pi)).
  template <Lane Real>
  DROVER_HOST_DEVICE static lane::Word<Real> sector_at(Real bearing, Real sectors) {
    return lane::to_word(lane::min(lane::floor(sectors * (bearing + kPi) / (2 * kPi)), sectors - 1.0f));
  }

  /// The unit vector to the middle of a sector.
  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> middle_of(Real sector, Real sectors) {
    return lane::direction((sector + 0.5f) / sectors - 0.5f);
  }

  template <Lane Real>
  DROVER_HOST_DEVICE static Real angle_between(Real one, Real other) {
    return lane::abs(lane::wrap(one - other));
  }

  /// How strongly a point turns a herder away: a exp(-angle_decay |a| - fading), where a is the angle from
  /// the point's bearing to the heading. This is the form of eqs. (6.3), (6.5) and (6.7).
  template <Lane Real>
  DROVER_HOST_DEVICE static Real aversion(Real heading, Vec2<Real> to_point, Real angle_decay, Real fading) {
    const Real a = lane::wrap(heading - lane::bearing(to_point));
    return a * lane::exp(-lane::fma(angle_decay, lane::abs(a), fading));
  }

  template <Lane Real>
  struct Obstacle {
    Real weight, turn;
  };

  /// One obstacle's terms of eq. (6.7): the weight w = exp(-c_6 d), and the turn w a exp(-c_5 |a|).
  template <Lane Real>
  DROVER_HOST_DEVICE static Obstacle<Real> obstacle(Real heading, Vec2<Real> to_point, Real angle_decay,
                                                    Real distance_decay) {
    const Real fading = distance_decay * length(to_point);
    return {lane::exp(-fading), aversion(heading, to_point, angle_decay, fading)};
  }

  /// Whether an animal is far enough from the zone to be an obstacle.
  template <class Agent>
  DROVER_HOST_DEVICE static auto obstructs(const Agent& agent) {
    const auto x = centred(agent, agent.position());
    const auto rim = agent.parameter(&DriveParameters::obstacle_rim);
    return rim * rim < dot(x, x);
  }
};

}  // namespace drover
