// The part of targets and cows in a drive. The animals are many and the herders few, so it is the animals
// that look for herders, and that hand them what they need to choose and to steer.
#pragma once

#include "kernels/rules/herders.h"

namespace drover {

/// At a decision, each animal outside the zone bids for the herder of its sector, with the policy's measure.
/// A board keeps the greatest bid; the bits of a float that is not negative rise with it.
template <class Herd>
struct Survey {
  using Rule = Herd;
  static constexpr Plan kPlan{.stage = Stage::kSurvey, .period = Drive::kDecideEvery, .only_if_due = true};

  /// A distance is squared.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real measure_of(const Agent& agent, Vec2<Real> x, Real bearing,
                                            lane::Word<Real> sector) {
    const Real kind = agent.parameter(Drive::kMeasure);
    if (!lane::any(kind != Drive::kZoneDistance)) return dot(x, x);
    const auto herders = agent.template peers<Herders>();
    const auto herder = Herders::owner(herders, sector);
    const auto from_start = agent.flag(Drive::kFromStart);
    Vec2<Real> q = herders.position(herder);
    if (lane::any(from_start)) {
      q = lane::select(from_start,
                       {herders.get(Herders::kStartX, herder), herders.get(Herders::kStartY, herder)}, q);
    }
    q = lane::select(kind == Drive::kZoneDistance, {0.0f, 0.0f}, Drive::centred(agent, q));
    const Vec2<Real> way = displacement(q, x);
    return lane::select(kind == Drive::kAngle, Drive::angle_between(bearing, lane::bearing(q)),
                        dot(way, way));
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const Vec2<Real> x = Drive::centred(agent, agent.position());
    const auto candidate = agent.due() && !Drive::in_zone(agent, x);
    if (!lane::any(candidate)) return;

    const auto herders = agent.template peers<Herders>();
    const Real bearing = lane::bearing(x);
    const auto sector = Drive::sector_at(bearing, agent.parameter(Drive::kSectors));
    const auto measure = lane::to_bits(measure_of(agent, x, bearing, sector));
    const Real pick = agent.parameter(Drive::kPick);
    herders.bid(Drive::kLeast, sector, candidate && pick != Drive::kFurthest, ~measure, ~agent.id());
    herders.bid(Drive::kGreatest, sector, candidate && Drive::kFurthest <= pick, measure, ~agent.id());
  }
};

/// With a collinear policy the least is only the anchor: those nearly in line with it bid again, with their
/// distance from the centre.
template <class Herd>
struct Cluster {
  using Rule = Herd;
  static constexpr Plan kPlan{.stage = Stage::kRefine, .period = Drive::kDecideEvery, .only_if_due = true};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const Vec2<Real> x = Drive::centred(agent, agent.position());
    const auto candidate =
        agent.due() && agent.parameter(Drive::kPick) == Drive::kCollinear && !Drive::in_zone(agent, x);
    if (!lane::any(candidate)) return;

    const auto herders = agent.template peers<Herders>();
    const Real bearing = lane::bearing(x);
    const auto sector = Drive::sector_at(bearing, agent.parameter(Drive::kSectors));
    const auto anchor = ~herders.best_bid(Drive::kLeast, sector);
    const Real apart = Drive::angle_between(bearing, lane::bearing(Herders::place_of<Herd>(agent, anchor)));
    const auto in_line = apart < agent.parameter(Drive::kCollinearAngle) || anchor == agent.id();
    herders.bid(Drive::kGreatest, sector, candidate && in_line, lane::to_bits(dot(x, x)), ~agent.id());
  }
};

template <Lane Real>
struct Flight {
  Vec2<Real> acceleration;
  lane::Mask<Real> chased;  ///< a herder is within the flee radius
};

/// Eq. (6.1): alpha sum (x - h) / |x - h|^2 over the herders within the flee radius, shortened to the
/// greatest acceleration. On the way, the animal adds itself to the obstacles of the herders in range.
template <class Agent, class Real = typename Agent::Real>
DROVER_HOST_DEVICE Flight<Real> flee(Agent& agent) {
  const Real radius = agent.parameter(Drive::kFleeRadius);
  const Real range = agent.parameter(Drive::kObstacleRange);
  const Real rim = agent.parameter(Drive::kObstacleRim);
  const Vec2<Real> x = Drive::centred(agent, agent.position());
  const auto obstructs = rim * rim < dot(x, x);
  const auto herders = agent.template peers<Herders>();

  const auto near = agent.template sum_near<Herders, 5>(
      lane::select(obstructs, lane::max(radius, range), radius), [&](const auto& herder) {
        const auto in_way = herder.near && obstructs && herder.distance2 < range * range &&
                            herders.get_word(Herders::kTarget, herder) != agent.id();
        if (lane::any(in_way)) {
          const auto terms =
              Drive::obstacle(agent, herders.get(Herders::kHeading, herder), Real(-1.0f) * herder.offset);
          herders.add(Drive::kObstacleWeight, herder, in_way, terms.weight * Drive::kObstacleScale);
          herders.add(Drive::kObstacleTurn, herder, in_way, terms.turn * Drive::kObstacleScale);
        }
        // In units of 1 / radius a push is from 1 up, so its whole part and its fraction are summed apart.
        // It stops growing within 2^-21 radii of the herder.
        const auto chases = herder.near && herder.distance2 < radius * radius;
        const Real floor2 = radius * radius * 0x1p-42f;
        const Vec2<Real> push =
            lane::select(chases, -radius / lane::max(herder.distance2, floor2), 0.0f) * herder.offset;
        const Vec2<Real> whole{lane::floor(push.x), lane::floor(push.y)};
        return std::array<Product<Real>, 5>{{{whole.x, 1.0f},
                                             {whole.y, 1.0f},
                                             {push.x - whole.x, 0x1p22f},
                                             {push.y - whole.y, 0x1p22f},
                                             {lane::select(chases, Real(1.0f), 0.0f), 1.0f}}};
      });
  const auto chased = 0.0f < near[4];
  if (!lane::any(chased)) return {{0.0f, 0.0f}, chased};
  const Vec2<Real> sum = along(pair(near, 0), Real(0x1p-22f), pair(near, 2));
  return {clamp_length(agent.parameter(Drive::kRepulsion) / radius * sum,
                       agent.parameter(Drive::kMaxAcceleration)),
          chased};
}

}  // namespace drover
