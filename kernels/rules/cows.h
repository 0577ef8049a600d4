// Cows: damping, forces between pairs, a field and noise. Schwager et al.
// A force is a change of velocity in one step [m/s]. docs/cows.md lists what is beyond the paper.
#pragma once

#include "kernels/math/random.h"
#include "kernels/rules/field.h"
#include "kernels/rules/herd.h"

namespace drover {

struct Cows {
  static constexpr const char* kName = "cows";

  enum { kX, kY, kVx, kVy, kClass };
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared},
      Column{"y", "m", ColumnKind::kShared},
      Column{"vx", "m/s", ColumnKind::kPrivate},
      Column{"vy", "m/s", ColumnKind::kPrivate},
      Column{"class", "1", ColumnKind::kConstant, 0, 2e9, 0, true},
  };

  enum {
    kPositionScale = Drive::kParameters,
    kSpeedScale,
    kPairs,   ///< where the (attraction, repulsion) of cow i towards j is, at 2 (j N + i) from here
    kClasses  ///< from here on, the numbers of each class
  };
  enum {
    kDamping,
    kAttraction,  ///< theta_1 [m/s]
    kRepulsion,   ///< theta_2 [m^2/s]
    kMinDistance,
    kMaxSpeed,
    kRadius,
    kGroupSize,
    kPerCrowdLimit,  ///< 1 / crowd_limit
    kNoiseXX,        ///< the Cholesky factor of the noise's covariance
    kNoiseYX,
    kNoiseYY,
    kField,  ///< where the field is among the parameters
    kClassSize
  };

  /// Code paths. Those without a grid take all pairs.
  enum { kFree, kDriven };

  enum { kSumSpeed, kSumNeighbours, kMostNeighbours, kSumX, kSumY, kSumSquare, kSumInZone = 7, kSumDistance };
  static constexpr Requirements kRequirements{.words = 9,
                                              .sort_every = 32,
                                              .max_word = kMostNeighbours,
                                              .pair_work = 0.125f,
                                              .pair_word = kSumNeighbours};
  static constexpr std::array kMetrics{
      Metric{"mean_speed", "m/s", kSumSpeed}, Metric{"mean_neighbours", "1"},
      Metric{"max_neighbours", "1"},          Metric{"spread", "m"},
      Metric{"contained", "1", kSumInZone},   Metric{"mean_distance", "m"},
  };
  static constexpr std::size_t kFreeMetrics = 4;  ///< the others need a zone

  static void finish(const Sums& sums, std::int64_t count, const Parameters& parameters, double /*dt*/,
                     double* out) {
    out[0] = mean(sums[kSumSpeed], count) / parameters[kSpeedScale];
    out[1] = mean(sums[kSumNeighbours], count);
    out[2] = static_cast<double>(sums[kMostNeighbours]);
    out[3] = count == 0 ? 0 : spread(sums, kSumX, count, parameters[kPositionScale]);
    out[4] = share(sums[kSumInZone], count);
    out[5] = mean(sums[kSumDistance], count) / parameters[kPositionScale];
  }
};

template <bool kAllPairs, bool kDriven>
struct Graze {
  using Rule = Cows;
  static constexpr Plan kPlan{.stage = Stage::kMove, .moves = true, .searches_own = !kAllPairs};

  template <Lane Real>
  using Class = std::array<Real, Cows::kClassSize>;

  template <Lane Real>
  struct Company {
    Vec2<Real> force;
    Real neighbours;
    Real room;  ///< the share of the field that a cow follows
  };

  /// The paper's law: sum_j (attraction_ij - repulsion_ij / max(r, min_distance)) e_j, in the order of ids.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Company<Real> all_pairs(const Agent& agent, const Class<Real>& kind) {
    const auto cows = agent.template peers<Cows>();
    const Real per_min = 1.0f / kind[Cows::kMinDistance];
    auto at = lane::to_word(agent.parameter(Cows::kPairs)) + 2U * agent.id();
    Vec2<Real> force{0.0f, 0.0f};
    for (std::uint32_t other = 0; other < cows.count(); ++other, at = at + 2 * cows.count()) {
      const Vec2<float> there = cows.position(other);
      const Vec2<Real> way = displacement(agent.position(), {there.x, there.y});
      const Real per_r = lane::inverse_root(dot(way, way), 1, 0.0f < dot(way, way));
      const Real pull = lane::fma(cows.parameter(at + 1U), -lane::min(per_r, per_min), cows.parameter(at));
      force = along(force, pull, per_r * way);
    }
    return {force, static_cast<float>(cows.count() - 1), 1.0f};
  }

  /// Beyond the paper: only the n cows within the perception radius count. Above the group size their
  /// attraction is averaged but their repulsion is not, so spacing does not depend on the herd's size; and a
  /// cow in a crowd ignores the field, which would otherwise pack its sinks without end.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Company<Real> neighbours(Agent& agent, const Class<Real>& kind) {
    const Real min_distance = kind[Cows::kMinDistance];
    const Real closest = min_distance * (1 / kUnitLength);
    const auto near = agent.template sum_crowd<Cows, 4>(kind[Cows::kRadius], [&](Vec2<Real> way, Real unit) {
      const Real fading = unit * lane::min(unit * closest, 1.0f);
      return std::array<Product<Real>, 4>{{{way.x, unit}, {way.y, unit}, {way.x, fading}, {way.y, fading}}};
    });
    const Real n = near.count - 1.0f;  // less the cow itself
    const Real pull = kind[Cows::kAttraction] * lane::min(kind[Cows::kGroupSize] / lane::max(n, 1.0f), 1.0f);
    const Real push = kind[Cows::kRepulsion] / min_distance;
    return {
        along(pull * (1 / kUnitLength) * pair(near.sums, 0), push * (-1 / kUnitLength), pair(near.sums, 2)),
        n, lane::clamp(lane::fma(n * kind[Cows::kPerCrowdLimit], -2.0f, 2.0f), 0.0f, 1.0f)};
  }

  /// At the fence a cow stops, and loses the part of its velocity that points outward.
  template <Lane Real>
  DROVER_HOST_DEVICE static void fence(Real& position, Real& velocity, Real low, Real high) {
    const auto leaves = (position < low && velocity < 0.0f) || (high < position && 0.0f < velocity);
    velocity = lane::select(leaves, Real(0.0f), flush_small(velocity));
    position = lane::clamp(position, low, high);
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    constexpr std::uint32_t kNoise = purpose("cows.noise");
    const Class<Real> kind = agent.template parameters<Cows::kClassSize>(
        agent.get_word(Cows::kClass) * std::uint32_t{Cows::kClassSize} + std::uint32_t{Cows::kClasses});
    Company<Real> company{};
    if constexpr (kAllPairs) {
      company = all_pairs(agent, kind);
    } else {
      company = neighbours(agent, kind);
    }

    const Real dt = agent.parameter(Drive::kDt);
    const Vec2<Real> before = agent.get_pair(Cows::kVx);
    Vec2<Real> v = along(company.force, kind[Cows::kDamping], before);
    agent.by_table(lane::to_word(kind[Cows::kField]), [&](const float* field, auto lanes) {
      v = lane::select(lanes, along(v, company.room, Field::at(field, agent.position(), lanes)), v);
    });
    const Vec2<Real> normal = normal_pair(agent.random(kNoise));
    v = along(v, normal.x, pair(kind, Cows::kNoiseXX));
    v.y = lane::fma(normal.y, kind[Cows::kNoiseYY], v.y);
    if constexpr (kDriven) v = along(v, dt, flee(agent).acceleration);
    v = clamp_length({agent.finite(Cows::kVx, v.x), agent.finite(Cows::kVy, v.y)}, kind[Cows::kMaxSpeed]);

    const Vec2<Real> low = agent.parameter_pair(Drive::kMinX);
    Vec2<Real> p = along(agent.position(), dt, before);
    fence(p.x, v.x, low.x, agent.parameter(Drive::kMaxX));
    fence(p.y, v.y, low.y, agent.parameter(Drive::kMaxY));
    agent.move_to(p);
    agent.set_pair(Cows::kVx, v);

    if (!agent.measuring()) return;
    const Real scale = agent.parameter(Cows::kPositionScale);
    agent.add_large(Cows::kSumSpeed, length(v) * agent.parameter(Cows::kSpeedScale));
    agent.add(Cows::kSumNeighbours, company.neighbours);
    agent.raise(Cows::kMostNeighbours, company.neighbours);
    agent.add_point(Cows::kSumX, scale * displacement(low, p));
    if constexpr (kDriven) {
      const Vec2<Real> x = Drive::centred(agent, p);
      agent.count(Cows::kSumInZone, Drive::in_zone(agent, x));
      agent.add(Cows::kSumDistance, scale * length(x));
    }
  }
};

template <class Visit>
constexpr void list_passes(Cows /*type*/, CodePath path, Visit visit) {
  if (path.variant == Cows::kFree) {
    path.grid ? visit(Graze<false, false>()) : visit(Graze<true, false>());
    return;
  }
  visit(Survey<Cows>());
  visit(Cluster<Cows>());
  path.grid ? visit(Graze<false, true>()) : visit(Graze<true, true>());
}

}  // namespace drover
