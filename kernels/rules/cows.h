// Cows: damping, forces between pairs, a field and noise. Schwager et al.
// A force is a change of velocity in one step [m/s]. docs/guides/cows.md lists what is beyond the paper.
#pragma once

#include "kernels/math/random.h"
#include "kernels/rules/field.h"
#include "kernels/rules/fleeing.h"

namespace drover {

struct Cows {
  static constexpr const char* kName = "cows";

  enum { kX, kY, kVx, kVy, kClass };
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared, "Position."},
      Column{"y", "m", ColumnKind::kShared, "Position."},
      Column{"vx", "m/s", ColumnKind::kPrivate, "Velocity."},
      Column{"vy", "m/s", ColumnKind::kPrivate, "Velocity."},
      Column{"class", "1", ColumnKind::kConstant, "Its index in the list `classes`.", 0, 2e9, 0, true},
  };
  static constexpr auto kRoles = Fleeing::kRoles;

  struct Parameters : FleeingParameters {
    float position_scale, speed_scale;  ///< fixed-point units for 1 m and 1 m/s, in the sums of the metrics
    std::uint32_t classes;              ///< the offset of a table of Class
    /// The offset of a table of Vec2<float>, whose entry j N + i holds the attraction and the repulsion that
    /// cow i feels towards cow j. N is the number of cows.
    std::uint32_t pairs;
  };

  struct Class {
    float damping;
    float attraction;    ///< theta_1 [m/s]
    float repulsion;     ///< theta_2 [m^2/s]
    float min_distance;  ///< [m]
    float max_speed;     ///< [m/s]
    float radius;        ///< the perception radius [m]
    float group_size;
    float per_crowd_limit;               ///< 1 / crowd_limit
    float noise_xx, noise_yx, noise_yy;  ///< the Cholesky factor of the noise's covariance [m/s]
    std::uint32_t field;                 ///< the offset of its Field
  };

  /// A variant is a sum of these flags. With kAllPairs, each pair of cows has its own force and there is no
  /// perception radius. With kDriven, the cows flee and have a zone.
  static constexpr int kAllPairs = 1, kDriven = 2;

  enum { kSumSpeed, kSumNeighbours, kMostNeighbours, kSumX, kSumY, kSumSquare, kSumInZone = 7, kSumDistance };
  static constexpr Requirements kRequirements{.words = kSumDistance + 1,
                                              .max_word = kMostNeighbours,
                                              .sort_every = 32,
                                              .pair_work = 0.125f,
                                              .pair_word = kSumNeighbours};
  static constexpr std::array kMetrics{
      Metric{"mean_speed", "m/s", "The mean speed.",
             [](const MetricInput& in) {
               return mean(in.sums[kSumSpeed], in.count) / in.parameters.at<Parameters>().speed_scale;
             },
             kSumSpeed},
      Metric{"mean_neighbours", "1", "The mean number of other cows that a cow perceives.",
             [](const MetricInput& in) { return mean(in.sums[kSumNeighbours], in.count); }},
      Metric{"max_neighbours", "1", "The greatest number of other cows that any cow perceives.",
             [](const MetricInput& in) { return static_cast<double>(in.sums[kMostNeighbours]); }},
      Metric{"spread", "m", "The root mean square distance from the centroid.",
             [](const MetricInput& in) {
               return spread(in.sums + kSumX, in.count, in.parameters.at<Parameters>().position_scale);
             }},
      Metric{"contained", "1", "The share that is in the zone. Only for cows that flee or are driven.",
             [](const MetricInput& in) { return share(in.sums[kSumInZone], in.count); }, kSumInZone,
             set_of(kDriven, kDriven + kAllPairs)},
      Metric{"mean_distance", "m",
             "The mean distance from the zone's centre. Only for cows that flee or are driven.",
             [](const MetricInput& in) {
               return mean(in.sums[kSumDistance], in.count) / in.parameters.at<Parameters>().position_scale;
             },
             -1, set_of(kDriven, kDriven + kAllPairs)},
  };
};

template <int kVariant>
struct MoveCows {
  using Rule = Cows;
  using Parameters = Cows::Parameters;
  using Class = Cows::Class;
  static constexpr bool kAllPairs = (kVariant & Cows::kAllPairs) != 0,
                        kDriven = (kVariant & Cows::kDriven) != 0;
  static constexpr PassInfo kInfo{
      .name = "move",
      .variants = set_of(kVariant),
      .reads = set_of(Cows::kClass),
      .writes = set_of(Cows::kVx, Cows::kVy),
      .peers = {PeerAccess{.role = kOwner, .positions = kAllPairs, .searches = !kAllPairs},
                kDriven ? Fleeing::kThreatAccess : PeerAccess{},
                kDriven ? Fleeing::kDriverAccess : PeerAccess{}},
      .moves = true,
      .measures = true,
      .in_cell_order = !kAllPairs,
      .fits_80_registers = !kDriven};

  /// The effect of the other cows.
  template <Lane Real>
  struct Interaction {
    Vec2<Real> force;
    Real neighbours;
    Real field_share;  ///< the share of the field that the cow follows
  };

  /// The paper's law: sum_j (attraction_ij - repulsion_ij / max(r, min_distance)) e_j, in the order of ids.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Interaction<Real> all_pairs(const Agent& agent,
                                                        const LaneRecord<Class, Real>& kind) {
    const auto cows = agent.template peers<kOwner>();
    const Real per_min = 1.0f / kind[&Class::min_distance];
    auto at = agent.parameter(&Parameters::pairs) + 2U * agent.id();
    Vec2<Real> force{0.0f, 0.0f};
    cows.for_each([&](Vec2<Real> there, auto exists) {
      const Vec2<Real> way = agent.world().offset(agent.position(), there);
      const Real per_r = lane::inverse_root(dot(way, way), 1, 0.0f < dot(way, way));
      const Vec2<Real> law = agent.template table_entry<Vec2<float>>(lane::select(exists, at, 0U));
      const Real pull = lane::fma(law.y, -lane::min(per_r, per_min), law.x);
      force = lane::select(exists, along(force, pull, per_r * way), force);
      at = at + 2U * cows.count();
    });
    return {force, lane::to_real(cows.count() - 1U), 1.0f};
  }

  /// Beyond the paper: only the n cows within the perception radius count. Above the group size their
  /// attraction is averaged but their repulsion is not, so spacing does not depend on the herd's size. A cow
  /// in a crowd ignores the field, which would otherwise pack its sinks without end.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Interaction<Real> neighbours(Agent& agent, const LaneRecord<Class, Real>& kind) {
    const Real min_distance = kind[&Class::min_distance];
    // With unit = kUnitLength / r, the sums are of the unit vectors e, for attraction, and of e
    // min(min_distance / r, 1), for repulsion.
    const Real closest = min_distance * (1 / kUnitLength);
    const auto near = agent.template sum_crowd<kOwner, 4>(kind[&Class::radius], [&](Vec2<Real> way,
                                                                                    Real unit) {
      const Real fading = unit * lane::min(unit * closest, 1.0f);
      return std::array<Product<Real>, 4>{{{way.x, unit}, {way.y, unit}, {way.x, fading}, {way.y, fading}}};
    });
    const Real n = near.count - 1.0f;  // without the cow itself
    const Real pull =
        kind[&Class::attraction] * lane::min(kind[&Class::group_size] / lane::max(n, 1.0f), 1.0f);
    const Real push = kind[&Class::repulsion] / min_distance;
    return {
        along(pull * (1 / kUnitLength) * pair(near.sums, 0), push * (-1 / kUnitLength), pair(near.sums, 2)),
        n, lane::clamp(lane::fma(n * kind[&Class::per_crowd_limit], -2.0f, 2.0f), 0.0f, 1.0f)};
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const LaneRecord<Class, Real> kind =
        agent.template record<Class>(agent.parameter(&Parameters::classes) +
                                     agent.get_word(Cows::kClass) * std::uint32_t{kWordsOf<Class>});
    Interaction<Real> others{};
    if constexpr (kAllPairs) {
      others = all_pairs(agent, kind);
    } else {
      others = neighbours(agent, kind);
    }

    const Real dt = agent.dt();
    const Vec2<Real> before = agent.get_pair(Cows::kVx);
    Vec2<Real> v = along(others.force, kind[&Class::damping], before);
    agent.template by_table_entry<Field>(kind[&Class::field], [&](const Field& field, auto lanes) {
      v = lane::select(lanes, along(v, others.field_share, field.at(agent.position(), lanes)), v);
    });
    const Vec2<Real> normal = agent.normals("noise");
    v = along(v, normal.x, {kind[&Class::noise_xx], kind[&Class::noise_yx]});
    v.y = lane::fma(normal.y, kind[&Class::noise_yy], v.y);
    if constexpr (kDriven) v = along(v, dt, flee(agent).acceleration);
    v = clamp_length({agent.finite(Cows::kVx, v.x), agent.finite(Cows::kVy, v.y)}, kind[&Class::max_speed]);

    const World<Real> world = agent.world();
    const Vec2<Real> unconfined = along(agent.position(), dt, before);
    const Vec2<Real> p = world.confine(unconfined);
    v = flush_small(world.velocity_after(unconfined, v));
    agent.move_to(p);
    agent.set_pair(Cows::kVx, v);

    if (!agent.measuring()) return;
    const Real scale = agent.parameter(&Parameters::position_scale);
    agent.add_large(Cows::kSumSpeed, length(v) * agent.parameter(&Parameters::speed_scale));
    agent.add(Cows::kSumNeighbours, others.neighbours);
    agent.keep_greatest(Cows::kMostNeighbours, others.neighbours);
    agent.add_point(Cows::kSumX, scale * world.from_corner(p));
    if constexpr (kDriven) {
      const Vec2<Real> x = Drive::centred(agent, p);
      agent.count(Cows::kSumInZone, Drive::in_zone(agent, x));
      agent.add(Cows::kSumDistance, scale * length(x));
    }
  }
};

PassList<MoveCows<0>, MoveCows<1>, MoveCows<2>, MoveCows<3>> passes_of(Cows);

}  // namespace drover
