// What herders and the herd that they drive have in common: their numbers, the zone and its sectors.
// bin Kamruddin et al. (2024), R. Soc. Open Sci. 11: 231919. docs/herding.md lists what is beyond the paper.
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/elementary.h"

namespace drover {

struct Drive {
  /// The first parameters of herders, targets and cows alike. Lengths are in m and angles in rad.
  enum {
    kDt,
    kMinX,  ///< the walls of this population
    kMinY,
    kMaxX,
    kMaxY,
    kCentreX,
    kCentreY,
    kRim,  ///< R + m
    kFleeRadius,
    kRepulsion,  ///< alpha [m^2/s^2]
    kMaxAcceleration,
    kSectors,      ///< M
    kDecideEvery,  ///< steps; 0 if nobody decides
    kPick,
    kMeasure,
    kFromStart,  ///< 1 if the measure is from the herder's start, not from where it is
    kKeeps,      ///< 1 if a herder keeps its target while that is a candidate
    kCollinearAngle,
    kObstacleRange,
    kObstacleRim,            ///< animals nearer to the centre are no obstacles
    kObstacleAngleDecay,     ///< c_5 [1/rad]
    kObstacleDistanceDecay,  ///< c_6 [1/m]
    kParameters
  };
  static constexpr float kClosest = 0, kCollinear = 1, kFurthest = 2, kFurthestFirst = 3;  ///< of kPick
  static constexpr float kAngle = 0, kDistance = 1, kZoneDistance = 2;                     ///< of kMeasure

  /// The herders' boards. Three are by sector: two hold the best bid of an animal, and one the radius of the
  /// line. Two are by herder and hold its sums over the animals that are its obstacles.
  enum { kLeast, kGreatest, kLine, kObstacleWeight, kObstacleTurn, kBoards };
  static constexpr float kObstacleScale = 0x1p20f;

  /// A position as seen from the zone's centre, which is the origin of all formulas.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> centred(const Agent& agent, Vec2<Real> position) {
    return displacement(agent.parameter_pair(kCentreX), position);
  }

  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static auto in_zone(const Agent& agent, Vec2<Real> x) {
    const Real rim = agent.parameter(kRim);
    return dot(x, x) < rim * rim;
  }

  /// min(M - 1, floor(M (bearing + pi) / 2 pi))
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

  /// a exp(-angle_decay |a| - fading), with a = wrap(heading - arg(to_point)): the form of eqs. (6.3),
  /// (6.5) and (6.7), by which a point turns a herder away.
  template <Lane Real>
  DROVER_HOST_DEVICE static Real aversion(Real heading, Vec2<Real> to_point, Real angle_decay, Real fading) {
    const Real a = lane::wrap(heading - lane::bearing(to_point));
    return a * lane::exp(-lane::fma(angle_decay, lane::abs(a), fading));
  }

  template <Lane Real>
  struct Obstacle {
    Real weight, turn;
  };

  /// One obstacle's terms of eq. (6.7): w = exp(-c_6 d), and w a exp(-c_5 |a|).
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Obstacle<Real> obstacle(const Agent& agent, Real heading, Vec2<Real> to_point) {
    const Real fading = agent.parameter(kObstacleDistanceDecay) * length(to_point);
    return {lane::exp(-fading), aversion(heading, to_point, agent.parameter(kObstacleAngleDecay), fading)};
  }
};

}  // namespace drover
