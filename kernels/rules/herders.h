// Herders: each picks an animal in its sector, and steers behind it by heading dynamics (DPMP).
// Equation numbers are those of bin Kamruddin et al. (2024).
#pragma once

#include "kernels/math/accumulator.h"
#include "kernels/math/running_sum.h"
#include "kernels/rules/drive.h"

namespace drover {

struct Targets;
struct Cows;

struct Herders {
  static constexpr const char* kName = "herders";

  enum {
    kX,
    kY,
    kHeading,
    kTurnRate,
    kTarget,
    kSector,
    kLine,
    kStartX,
    kStartY,
    kReleased,
    kPath,
    kPathRemainder
  };
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared},
      Column{"y", "m", ColumnKind::kShared},
      Column{"heading", "rad", ColumnKind::kPrivate, -1000, 1000},
      Column{"turn_rate", "rad/s", ColumnKind::kPrivate},
      Column{"target", "1", ColumnKind::kPrivate, -1, 2e9, -1, true},
      Column{"sector", "1", ColumnKind::kConstant, 0, 2e9, 0, true},
      Column{"line_radius", "m", ColumnKind::kPrivate, 0},
      Column{"start_x", "m", ColumnKind::kConstant},
      Column{"start_y", "m", ColumnKind::kConstant},
      Column{"has_released", "1", ColumnKind::kPrivate, 0, 1, 0, true},
      Column{"path_length", "m", ColumnKind::kPrivate, 0, kGreatestTerm},
      Column{"path_length_remainder", "m", ColumnKind::kRemainder},
  };
  static constexpr std::uint32_t kNone = ~0U;  ///< a target of -1
  static constexpr Requirements kRequirements{
      .words = 2, .boards = Drive::kBoards, .abreast = true, .pair_work = 1, .found_by_all = true};

  enum {
    kSteers = Drive::kParameters,  ///< 0 under external control
    kSpeed,
    kOffset,   ///< c
    kDamping,  ///< b [1/s]
    kStopDistance,
    kSecondOrder,
    kGoalGain,             ///< k_g [1/s^2]
    kGoalDecay,            ///< c_1 [1/m]
    kGoalFloor,            ///< c_2
    kObstacleGain,         ///< k_o [1/s^2]
    kTargetAngleDecay,     ///< c_3 [1/rad]
    kTargetDistanceDecay,  ///< c_4 [1/m]
    kSwitchAngle,          ///< epsilon [degrees]
    kFacesNewTarget,
    kWeightCap,
    kZoneCore,    ///< max(0, R - 4)
    kIdleRadius,  ///< R + idle_distance
    kLineSlope,   ///< for each sector
    kLineReach,   ///< J
    kOwners       ///< from here on, the id of each sector's herder
  };

  enum { kDrivingTargets, kDrivingCows };  ///< code paths

  enum { kSumMetres, kSumFraction };
  static constexpr std::array kMetrics{Metric{"path_length", "m"}};

  static void finish(const Sums& sums, std::int64_t count, const Parameters& /*parameters*/, double /*dt*/,
                     double* out) {
    out[0] = mean(sums[kSumMetres], count) + mean(sums[kSumFraction], count) * 0x1p-24;
  }

  /// The herders of the given sectors.
  template <class Peers, WordLane Word>
  DROVER_HOST_DEVICE static Word owner(const Peers& herders, Word sector) {
    return lane::to_word(herders.parameter(sector + std::uint32_t{kOwners}));
  }

  /// Where a target is, from the centre; of no use in lanes without one.
  template <class Herd, class Agent, WordLane Word>
  DROVER_HOST_DEVICE static auto place_of(const Agent& agent, Word target) {
    return Drive::centred(agent,
                          agent.template peers<Herd>().position(lane::select(target != kNone, target, 0U)));
  }
};

/// A herder lets go of a target that is in the zone, and at a decision takes the best bid of its sector.
template <class Herd>
struct Choose {
  using Rule = Herders;
  static constexpr Plan kPlan{.stage = Stage::kChoose, .period = Drive::kDecideEvery};

  /// Beyond the paper: a herder stays as far out as the targets of its neighbours, less a slope. Those that
  /// have a target offer that radius to the sectors on both sides, so idle herders cost nothing, however many
  /// they are.
  template <class Agent, class Mask, WordLane Word>
  DROVER_HOST_DEVICE static void bid_for_line(const Agent& agent, Mask has_target, Word sector, Word target) {
    using Real = typename Agent::Real;
    const auto herders = agent.template peers<Herders>();
    const Real reach = lane::keep(has_target, agent.parameter(Herders::kLineReach));
    const Real radius = length(Herders::place_of<Herd>(agent, target));
    const Word last = lane::to_word(agent.parameter(Drive::kSectors) - 1.0f);
    Word left = sector;
    Word right = sector;
    for (int j = 1; lane::any(static_cast<float>(j) <= reach); ++j) {
      left = lane::select(left == 0U, last, left - 1U);
      right = lane::select(right != last, right + 1U, 0U);
      const Real line = (1.0f - agent.parameter(Herders::kLineSlope) * static_cast<float>(j)) * radius;
      const Mask offers = static_cast<float>(j) <= reach && 0.0f < line;  // then its bits rise with it
      herders.bid(Drive::kLine, left, offers, Word(0U), lane::to_bits(line));
      herders.bid(Drive::kLine, right, offers, Word(0U), lane::to_bits(line));
    }
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    using Word = lane::Word<Real>;
    const Word had = agent.get_word(Herders::kTarget);
    const Vec2<Real> x = Herders::place_of<Herd>(agent, had);
    const auto releases = agent.flag(Herders::kSteers) && had != Herders::kNone && Drive::in_zone(agent, x);
    const Word released = lane::select(releases, Word(1U), agent.get_word(Herders::kReleased));
    const Word held = lane::select(releases, Word(Herders::kNone), had);
    agent.set_word(Herders::kReleased, released);
    agent.set_word(Herders::kTarget, held);
    const auto due = agent.due();
    if (!lane::any(due)) return;

    // A bid ends in the complement of its id, so an empty cell gives kNone.
    const Word sector = agent.get_word(Herders::kSector);
    const Word least = ~agent.take_bid(Drive::kLeast, sector);
    const Word greatest = ~agent.take_bid(Drive::kGreatest, sector);
    const Real pick = agent.parameter(Drive::kPick);
    const auto wants_least = pick == Drive::kClosest || (pick == Drive::kFurthestFirst && released != 0U);
    const auto keeps = agent.flag(Drive::kKeeps) && held != Herders::kNone &&
                       Drive::sector_at(lane::bearing(x), agent.parameter(Drive::kSectors)) == sector;
    const Word target = lane::select(due && !keeps, lane::select(wants_least, least, greatest), held);
    agent.set_word(Herders::kTarget, target);
    bid_for_line(agent, due && target != Herders::kNone, sector, target);

    const auto faces = agent.flag(Herders::kFacesNewTarget) && target != held && target != Herders::kNone;
    if (!lane::any(faces)) return;
    const Vec2<Real> sight =
        displacement(Drive::centred(agent, agent.position()), Herders::place_of<Herd>(agent, target));
    agent.set(Herders::kHeading, lane::select(faces, lane::bearing(sight), agent.get(Herders::kHeading)));
    agent.set(Herders::kTurnRate, lane::select(faces, Real(0.0f), agent.get(Herders::kTurnRate)));
  }
};

/// A herder finds its goal, turns and walks.
template <class Herd>
struct Steer {
  using Rule = Herders;
  static constexpr Plan kPlan{.stage = Stage::kFollow, .moves = true, .period = Drive::kDecideEvery};

  /// Eq. (6.7) without its gain. Beyond the paper: the weights of a crowd add up to the cap at most.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real obstacles(Agent& agent, Real heading) {
    const auto near =
        agent.template sum_near<Herders, 2>(agent.parameter(Drive::kObstacleRange), [&](const auto& other) {
          const Real scale = lane::select(other.near && !agent.is(other), Real(Drive::kObstacleScale), 0.0f);
          const auto terms = Drive::obstacle(agent, heading, other.offset);
          return std::array<Product<Real>, 2>{{{terms.weight, scale}, {terms.turn, scale}}};
        });
    const Real weight = (near[0] + agent.take_sum(Drive::kObstacleWeight)) / Drive::kObstacleScale;
    const Real turn = (near[1] + agent.take_sum(Drive::kObstacleTurn)) / Drive::kObstacleScale;
    const Real cap = agent.parameter(Herders::kWeightCap);
    return lane::select(cap < weight, turn * cap / weight, turn);
  }

  /// Eqs. (6.3) and (6.4) without their gain: a herder that is not yet behind its target keeps clear of it.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real target_term(const Agent& agent, Real heading, Vec2<Real> h, Vec2<Real> x) {
    const Real beta = Drive::angle_between(lane::bearing(x), lane::bearing(h)) * (180 / kPi);
    const Vec2<Real> sight = displacement(h, x);
    return Drive::aversion(heading, sight, agent.parameter(Herders::kTargetAngleDecay),
                           agent.parameter(Herders::kTargetDistanceDecay) * length(sight)) /
           (1.0f + lane::exp(agent.parameter(Herders::kSwitchAngle) - beta));
  }

  /// Eq. (6.5) without its gain. It fades with the distance to the zone, as in the authors' program.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real zone_term(const Agent& agent, Real heading, Vec2<Real> h) {
    const Real distance = lane::max(length(h) - agent.parameter(Herders::kZoneCore), 0.0f);
    return Drive::aversion(heading, Real(-1.0f) * h, agent.parameter(Drive::kObstacleAngleDecay),
                           agent.parameter(Drive::kObstacleDistanceDecay) * distance);
  }

  /// Eq. (6.2): -k_g a (exp(-c_1 d) + c_2).
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real goal_term(const Agent& agent, Real heading, Vec2<Real> to_goal) {
    const Real pull = lane::exp(-agent.parameter(Herders::kGoalDecay) * length(to_goal)) +
                      agent.parameter(Herders::kGoalFloor);
    return agent.parameter(Herders::kGoalGain) * lane::wrap(heading - lane::bearing(to_goal)) * -pull;
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const auto number = [&](int index) { return agent.parameter(index); };
    const Real dt = number(Drive::kDt);
    const Vec2<Real> p = agent.position();
    const Vec2<Real> h = Drive::centred(agent, p);
    const Real heading = agent.get(Herders::kHeading);
    const Real rate = agent.get(Herders::kTurnRate);
    const auto target = agent.get_word(Herders::kTarget);
    const Vec2<Real> x = Herders::place_of<Herd>(agent, target);
    const auto chases = target != Herders::kNone;
    const auto steers = agent.flag(Herders::kSteers);
    const auto walks = steers && (chases || 1.0f < number(Drive::kSectors));

    Real line = agent.get(Herders::kLine);
    if (lane::any(agent.due())) {
      line = lane::select(
          agent.due(), lane::from_bits(agent.take_bid(Drive::kLine, agent.get_word(Herders::kSector))), line);
    }
    agent.set(Herders::kLine, line);

    const Real offset = number(Herders::kOffset);
    const Real radius = length(x);
    const Vec2<Real> behind = (lane::max(radius, line) + offset) / radius * x;
    const Vec2<Real> post =
        lane::max(line + offset, number(Herders::kIdleRadius)) *
        Drive::middle_of(lane::to_real(agent.get_word(Herders::kSector)), number(Drive::kSectors));
    const Vec2<Real> to_goal = displacement(h, lane::select(chases && steers, behind, post));

    const Real averted = lane::select(chases, target_term(agent, heading, h, x), 0.0f) +
                         zone_term(agent, heading, h) + obstacles(agent, heading);
    const Real psi = lane::fma(number(Herders::kObstacleGain), averted, goal_term(agent, heading, to_goal));

    // Eq. (2.2). The authors' program sets the turn rate where the paper adds to it, which is first order.
    const Real damped = number(Herders::kDamping) * rate;
    const Real turned = lane::select(agent.flag(Herders::kSecondOrder), lane::fma(psi - damped, dt, rate),
                                     lane::fma(damped, -dt, psi));
    const Real new_rate =
        agent.finite(Herders::kTurnRate, lane::select(walks, turned, lane::select(steers, Real(0.0f), rate)));
    const Real new_heading = lane::select(
        walks, lane::wrap(agent.finite(Herders::kHeading, lane::fma(new_rate, dt, heading))), heading);

    const Real stride =
        lane::clamp(length(to_goal) - number(Herders::kStopDistance), 0.0f, number(Herders::kSpeed) * dt);
    const Vec2<Real> ahead = along(p, stride, lane::direction(new_heading * (0.5f / kPi)));
    const Vec2<Real> next = lane::select(
        walks, lane::clamp(ahead, agent.parameter_pair(Drive::kMinX), agent.parameter_pair(Drive::kMaxX)), p);
    const RunningSum<Real> before{agent.get(Herders::kPath), agent.get(Herders::kPathRemainder)};
    const Real walked = length(displacement(p, next));
    const auto [path, remainder] = before.after(walked, before.sum + walked);

    agent.move_to(next);
    agent.set(Herders::kHeading, new_heading);
    agent.set(Herders::kTurnRate, new_rate);
    agent.set(Herders::kPath, path);
    agent.set(Herders::kPathRemainder, remainder);
    if (!agent.measuring()) return;
    agent.add_large(Herders::kSumMetres, lane::floor(path));
    agent.add(Herders::kSumFraction, (path - lane::floor(path)) * 0x1p24f);
  }
};

template <class Visit>
constexpr void list_passes(Herders /*type*/, CodePath path, Visit visit) {
  if (path.variant == Herders::kDrivingCows) {
    visit(Choose<Cows>());
    visit(Steer<Cows>());
  } else {
    visit(Choose<Targets>());
    visit(Steer<Targets>());
  }
}

}  // namespace drover
