// How targets and cows flee. They search for the population that they flee, so they need no grid for it.
#pragma once

#include "kernels/rules/herders.h"

namespace drover {

/// The base of the parameter struct of a rule that flees.
struct FleeingParameters : DriveParameters {
  float flee_repulsion;    ///< alpha [m^2/s^2]
  float max_acceleration;  ///< [m/s^2]
};

struct Fleeing {
  /// kDriver is the same population as kThreat, if that is a team of herders which drives these animals.
  /// Otherwise it has no population, and `obstacle_rim` must be infinite.
  enum { kThreat = 1, kDriver };
  static constexpr std::array kRoles{Role{"flees"}, Role{"driver", Herders::kName}};

  // What a pass must declare in order to call `flee`.
  static constexpr PeerAccess kThreatAccess{.role = kThreat, .searches = true};
  static constexpr PeerAccess kDriverAccess = Herders::obstacle_access(kDriver, false);
};

template <Lane Real>
struct Flight {
  Vec2<Real> acceleration;
  lane::Mask<Real> chased;  ///< whether a threat is within the flee radius
};

/// Eq. (6.1) of bin Kamruddin et al.: alpha sum (x - h) / |x - h|^2 over the threats h within the flee
/// radius, cut to the greatest acceleration. The same search adds the animal to the obstacles of its herders.
template <class Agent, class Real = typename Agent::Real>
DROVER_HOST_DEVICE Flight<Real> flee(Agent& agent) {
  const Real radius = agent.parameter(&FleeingParameters::flee_radius);
  const Real range = agent.parameter(&FleeingParameters::obstacle_range);
  const auto obstructs = Drive::obstructs(agent);

  const auto near = agent.template sum_near<Fleeing::kThreat, 5>(
      lane::select(obstructs, lane::max(radius, range), radius), [&](const auto& threat) {
        Herders::add_obstacle<Fleeing::kDriver>(agent, threat, obstructs);
        // In units of 1 / radius a push is at least 1 and may be vast, so its whole part and its fraction are
        // summed apart. It stops growing within 2^-21 radii of the threat.
        const auto chases = threat.near && threat.distance2 < radius * radius;
        const Real floor2 = radius * radius * 0x1p-42f;
        const Vec2<Real> push =
            lane::select(chases, -radius / lane::max(threat.distance2, floor2), 0.0f) * threat.offset;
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
  return {clamp_length(agent.parameter(&FleeingParameters::flee_repulsion) / radius * sum,
                       agent.parameter(&FleeingParameters::max_acceleration)),
          chased};
}

}  // namespace drover
