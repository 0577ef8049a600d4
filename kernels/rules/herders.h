// Herders: each picks an animal in its sector of the field, and steers behind it by heading dynamics (DPMP).
// Equation numbers are those of bin Kamruddin et al. (2024).
//
// Animals are many and herders few, so all work on animals runs over the herd and reaches the herders through
// scatter buffers. A herder among thousands of animals then has no more work than one that is alone.
#pragma once

#include "kernels/math/accumulator.h"
#include "kernels/math/running_sum.h"
#include "kernels/rules/drive.h"

namespace drover {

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
      Column{"x", "m", ColumnKind::kShared, "Position."},
      Column{"y", "m", ColumnKind::kShared, "Position."},
      Column{"heading", "rad", ColumnKind::kPrivate, "Direction of travel, anticlockwise from +x.", -1000,
             1000},
      Column{"turn_rate", "rad/s", ColumnKind::kPrivate, "Rate of change of the heading."},
      Column{"target", "1", ColumnKind::kPrivate, "The id of the animal that it chases, or -1.", -1, 2e9, -1,
             true},
      Column{"sector", "1", ColumnKind::kConstant,
             "The index of its sector, which is one of equal wedges round the zone's centre.", 0, 2e9, 0,
             true},
      Column{"line_radius", "m", ColumnKind::kPrivate,
             "The distance from the zone's centre that it keeps, to stay in line with its neighbours.", 0},
      Column{"start_x", "m", ColumnKind::kConstant, "Where it started, for the `initial` policies."},
      Column{"start_y", "m", ColumnKind::kConstant, "Where it started, for the `initial` policies."},
      Column{"has_released", "1", ColumnKind::kPrivate, "1 once it has brought an animal into the zone.", 0,
             1, 0, true},
      Column{"path_length", "m", ColumnKind::kPrivate, "The distance that it has walked.", 0, kGreatestTerm},
      Column{"path_length_remainder", "m", ColumnKind::kRemainder, "What rounding has lost of path_length."},
  };
  static constexpr std::uint32_t kNoTarget = ~0U;  ///< -1

  enum { kHerd = 1 };
  static constexpr std::array kRoles{Role{"drive"}};

  /// The variants. A herd that flees these herders adds itself to their obstacles while it looks for them.
  /// Any other herd needs the pass AddObstacles for that.
  enum { kFleeingHerd, kOtherHerd };

  /// The scatter buffers. The first three have a cell for each sector: the animals with the least and the
  /// greatest measure, and the radius of the line. The others hold each herder's sums over its obstacles.
  enum { kLeast, kGreatest, kLineRadius, kObstacleWeight, kObstacleTurn, kBuffers };

  /// Which animal of its sector a herder picks. kFurthestFirst is kFurthest until its first release, and then
  /// kClosest.
  enum Pick : std::uint32_t { kClosest, kCollinear, kFurthest, kFurthestFirst };

  /// What closest and furthest refer to: the angle from the herder, or the distance from it or from the zone.
  enum Measure : std::uint32_t { kAngle, kDistance, kZoneDistance };

  /// The population's period is the time between two decisions.
  struct Parameters : DriveParameters {
    std::uint32_t sectors;  ///< M, the number of herders
    Pick pick;
    Measure measure;
    Flag from_start;        ///< whether the measure is from the herder's start instead of its position
    Flag keeps_target;      ///< whether it keeps a target that is still in its sector
    float collinear_angle;  ///< [rad]
    Flag steers;            ///< false under external control
    float speed;            ///< [m/s]
    float offset;           ///< c [m]
    float damping;          ///< b [1/s]
    float stop_distance;    ///< [m]
    Flag second_order;
    float goal_gain;              ///< k_g [1/s^2]
    float goal_decay;             ///< c_1 [1/m]
    float goal_floor;             ///< c_2
    float obstacle_gain;          ///< k_o [1/s^2]
    float target_angle_decay;     ///< c_3 [1/rad]
    float target_distance_decay;  ///< c_4 [1/m]
    float switch_angle;           ///< epsilon [degrees]
    Flag faces_new_target;
    float weight_cap;          ///< on the sum of the obstacles' weights
    float zone_core;           ///< max(0, R - 4) [m]
    float idle_radius;         ///< R + idle_distance [m]
    float line_slope;          ///< the share by which the line's radius falls from one sector to the next
    std::uint32_t line_reach;  ///< J, the sectors on each side that a target's radius affects
    std::uint32_t owners;      ///< the offset of a table with the id of each sector's herder
  };

  enum { kSumMetres, kSumFraction, kWords };
  static constexpr Requirements kRequirements{
      .words = kWords, .buffers = kBuffers, .tiny_replicas = true, .pair_work = 1};
  static constexpr std::array kMetrics{
      Metric{"path_length", "m", "The mean distance that a herder has walked.", [](const MetricInput& in) {
               return mean(in.sums[kSumMetres], in.count) + mean(in.sums[kSumFraction], in.count) * 0x1p-24;
             }}};

  template <class Agent>
  DROVER_HOST_DEVICE static auto sectors(const Agent& agent) {
    return lane::to_real(agent.parameter(&Parameters::sectors));
  }

  /// The centred position of an animal. It is meaningless in the lanes that have kNoTarget.
  template <class Agent, WordLane Word>
  DROVER_HOST_DEVICE static auto position_of(const Agent& agent, Word animal) {
    const auto herd = agent.template peers<kHerd>();
    return Drive::centred(agent, herd.position(lane::select(animal != kNoTarget, animal, 0U)));
  }

  /// What a pass over animals must declare for `add_obstacle`, if the herders have that role in it.
  static constexpr PeerAccess obstacle_access(int role, bool searches) {
    return {.role = role,
            .searches = searches,
            .reads = set_of(kHeading, kTarget),
            .scatters = set_of(kObstacleWeight, kObstacleTurn)};
  }

  /// In the given lanes, adds an animal to the obstacles of a herder in range, unless it is that herder's
  /// target.
  template <int kRole, class Agent, class Neighbour, class Mask>
  DROVER_HOST_DEVICE static void add_obstacle(const Agent& animal, const Neighbour& herder, Mask lanes) {
    using Real = typename Agent::Real;
    const auto herders = animal.template peers<kRole>();
    const Real range = animal.parameter(&DriveParameters::obstacle_range);
    const Mask close = herder.near && lanes && herder.distance2 < range * range;
    if (!lane::any(close)) return;
    const Mask in_way = close && herders.get_word(kTarget, herder) != animal.id();
    static_assert(kObstacleTurn == kObstacleWeight + 1);
    herders.scatter_terms(
        kObstacleWeight, herder, in_way,
        std::array{herders.get(kHeading, herder), animal.parameter(&DriveParameters::obstacle_angle_decay),
                   animal.parameter(&DriveParameters::obstacle_distance_decay)},
        []<Lane Pairs>(Vec2<Pairs> to_herder, const std::array<Pairs, 3>& given) {
          const auto terms = Drive::obstacle(given[0], Pairs(-1.0f) * to_herder, given[1], given[2]);
          return std::array{terms.weight * Drive::kObstacleScale, terms.turn * Drive::kObstacleScale};
        });
  }
};

/// At a decision, finds the animals with the least and the greatest measure in each sector, of those outside
/// the zone. The bits of a float that is not negative rise with it, so an integer maximum compares measures.
/// The low word is the complement of the id, so that ties go to the lower id and an empty cell reads as
/// kNoTarget.
struct RankAnimals {
  using Rule = Herders;
  using Parameters = Herders::Parameters;
  static constexpr PassInfo kInfo{
      .name = "rank_animals",
      .over = Herders::kHerd,
      .timing = Timing::kOnlyIfDue,
      .peers = {PeerAccess{.role = kOwner,
                           .positions = true,
                           .reads = set_of(Herders::kStartX, Herders::kStartY),
                           .scatters = set_of(Herders::kLeast, Herders::kGreatest)}}};

  /// An angle, or a squared distance.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real measure_of(const Agent& animal, Vec2<Real> x, Real bearing,
                                            lane::Word<Real> sector) {
    const auto measure = animal.parameter(&Parameters::measure);
    if (!lane::any(measure != Herders::kZoneDistance)) return dot(x, x);
    const auto herders = animal.template peers<kOwner>();
    const auto herder =
        animal.template table_entry<std::uint32_t>(animal.parameter(&Parameters::owners) + sector);
    const auto from_start = animal.parameter(&Parameters::from_start);
    Vec2<Real> q = herders.position(herder);
    if (lane::any(from_start)) {
      q = lane::select(from_start,
                       {herders.get(Herders::kStartX, herder), herders.get(Herders::kStartY, herder)}, q);
    }
    q = lane::select(measure == Herders::kZoneDistance, {0.0f, 0.0f}, Drive::centred(animal, q));
    const Vec2<Real> way = animal.world().offset(q, x);
    return lane::select(measure == Herders::kAngle, Drive::angle_between(bearing, lane::bearing(q)),
                        dot(way, way));
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& animal) {
    using Real = typename Agent::Real;
    const Vec2<Real> x = Drive::centred(animal, animal.position());
    const auto candidate = animal.due() && !Drive::in_zone(animal, x);
    if (!lane::any(candidate)) return;

    const auto herders = animal.template peers<kOwner>();
    const Real bearing = lane::bearing(x);
    const auto sector = Drive::sector_at(bearing, Herders::sectors(animal));
    const auto measure = lane::to_bits(measure_of(animal, x, bearing, sector));
    const auto pick = animal.parameter(&Parameters::pick);
    const auto furthest = pick == Herders::kFurthest;
    herders.scatter_max(Herders::kLeast, sector, candidate && !furthest, ~measure, ~animal.id());
    herders.scatter_max(Herders::kGreatest, sector,
                        candidate && (furthest || pick == Herders::kFurthestFirst), measure, ~animal.id());
  }
};

/// With a collinear policy, the animal with the least measure is only an anchor. Of the animals that are
/// nearly in line with it, as seen from the zone, this finds the outermost.
struct RankCollinear {
  using Rule = Herders;
  using Parameters = Herders::Parameters;
  static constexpr PassInfo kInfo{.name = "rank_collinear",
                                  .over = Herders::kHerd,
                                  .timing = Timing::kOnlyIfDue,
                                  .peers = {PeerAccess{.role = kOwner,
                                                       .scatters = set_of(Herders::kGreatest),
                                                       .inspects = set_of(Herders::kLeast)},
                                            PeerAccess{.role = Herders::kHerd, .positions = true}}};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& animal) {
    using Real = typename Agent::Real;
    const Vec2<Real> x = Drive::centred(animal, animal.position());
    const auto candidate = animal.due() && animal.parameter(&Parameters::pick) == Herders::kCollinear &&
                           !Drive::in_zone(animal, x);
    if (!lane::any(candidate)) return;

    const auto herders = animal.template peers<kOwner>();
    const Real bearing = lane::bearing(x);
    const auto sector = Drive::sector_at(bearing, Herders::sectors(animal));
    const auto anchor = ~herders.inspect_max(Herders::kLeast, sector);
    const Real apart = Drive::angle_between(bearing, lane::bearing(Herders::position_of(animal, anchor)));
    const auto in_line = apart < animal.parameter(&Parameters::collinear_angle) || anchor == animal.id();
    herders.scatter_max(Herders::kGreatest, sector, candidate && in_line, lane::to_bits(dot(x, x)),
                        ~animal.id());
  }
};

/// A herder releases a target that is in the zone. At a decision, it takes the best animal of its sector.
struct ChooseTarget {
  using Rule = Herders;
  using Parameters = Herders::Parameters;
  static constexpr PassInfo kInfo{
      .name = "choose_target",
      .timing = Timing::kAsksIfDue,
      .reads = set_of(Herders::kSector),
      .writes = set_of(Herders::kHeading, Herders::kTurnRate, Herders::kTarget, Herders::kReleased),
      .takes = set_of(Herders::kLeast, Herders::kGreatest),
      .peers = {PeerAccess{.role = kOwner, .scatters = set_of(Herders::kLineRadius)},
                PeerAccess{.role = Herders::kHerd, .positions = true}}};

  /// Beyond the paper: if the herder j sectors away has a target at the radius r, a herder keeps at least the
  /// radius (1 - line_slope j) r. Those that have a target send its radius to the sectors on both sides, so
  /// idle herders cost nothing, however many.
  template <class Agent, class Mask, WordLane Word>
  DROVER_HOST_DEVICE static void send_line_radius(const Agent& agent, Mask has_target, Word sector,
                                                  Word target) {
    using Real = typename Agent::Real;
    const auto herders = agent.template peers<kOwner>();
    const Real reach = lane::keep(has_target, lane::to_real(agent.parameter(&Parameters::line_reach)));
    const Real radius = length(Herders::position_of(agent, target));
    const Word last = agent.parameter(&Parameters::sectors) - 1U;
    Word left = sector;
    Word right = sector;
    for (int j = 1; lane::any(static_cast<float>(j) <= reach); ++j) {
      left = lane::select(left == 0U, last, left - 1U);
      right = lane::select(right != last, right + 1U, 0U);
      const Real line = (1.0f - agent.parameter(&Parameters::line_slope) * static_cast<float>(j)) * radius;
      const Mask sends = static_cast<float>(j) <= reach && 0.0f < line;  // then its bits rise with it
      herders.scatter_max(Herders::kLineRadius, left, sends, Word(0U), lane::to_bits(line));
      herders.scatter_max(Herders::kLineRadius, right, sends, Word(0U), lane::to_bits(line));
    }
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    using Word = lane::Word<Real>;
    const Word had = agent.get_word(Herders::kTarget);
    const Vec2<Real> x = Herders::position_of(agent, had);
    const auto releases =
        agent.parameter(&Parameters::steers) && had != Herders::kNoTarget && Drive::in_zone(agent, x);
    const Word released = lane::select(releases, Word(1U), agent.get_word(Herders::kReleased));
    const Word held = lane::select(releases, Word(Herders::kNoTarget), had);
    agent.set_word(Herders::kReleased, released);
    agent.set_word(Herders::kTarget, held);
    const auto due = agent.due();
    if (!lane::any(due)) return;

    const Word sector = agent.get_word(Herders::kSector);
    const Word least = ~agent.take_max(Herders::kLeast, sector);
    const Word greatest = ~agent.take_max(Herders::kGreatest, sector);
    const Word pick = agent.parameter(&Parameters::pick);
    const auto wants_least = pick == Herders::kClosest || (pick == Herders::kFurthestFirst && released != 0U);
    const auto keeps = agent.parameter(&Parameters::keeps_target) && held != Herders::kNoTarget &&
                       Drive::sector_at(lane::bearing(x), Herders::sectors(agent)) == sector;
    const Word target = lane::select(due && !keeps, lane::select(wants_least, least, greatest), held);
    agent.set_word(Herders::kTarget, target);
    send_line_radius(agent, due && target != Herders::kNoTarget, sector, target);

    const auto faces =
        agent.parameter(&Parameters::faces_new_target) && target != held && target != Herders::kNoTarget;
    if (!lane::any(faces)) return;
    const Vec2<Real> sight =
        agent.world().offset(Drive::centred(agent, agent.position()), Herders::position_of(agent, target));
    agent.set(Herders::kHeading, lane::select(faces, lane::bearing(sight), agent.get(Herders::kHeading)));
    agent.set(Herders::kTurnRate, lane::select(faces, Real(0.0f), agent.get(Herders::kTurnRate)));
  }
};

/// Adds the animals of a herd that does not flee these herders to their obstacles.
struct AddObstacles {
  using Rule = Herders;
  static constexpr PassInfo kInfo{.name = "add_obstacles",
                                  .variants = set_of(Herders::kOtherHerd),
                                  .over = Herders::kHerd,
                                  .peers = {Herders::obstacle_access(kOwner, true)}};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& animal) {
    const auto obstructs = Drive::obstructs(animal);
    if (!lane::any(obstructs)) return;
    animal.template sum_near<kOwner, 1>(animal.parameter(&DriveParameters::obstacle_range),
                                        [&](const auto& herder) {
                                          Herders::add_obstacle<kOwner>(animal, herder, obstructs);
                                          return std::array{Product<typename Agent::Real>{0.0f, 0.0f}};
                                        });
  }
};

/// A herder finds its goal, turns and walks.
struct Steer {
  using Rule = Herders;
  using Parameters = Herders::Parameters;
  static constexpr PassInfo kInfo{
      .name = "steer",
      .timing = Timing::kAsksIfDue,
      .reads = set_of(Herders::kTarget, Herders::kSector),
      .writes = set_of(Herders::kHeading, Herders::kTurnRate, Herders::kLine, Herders::kPath,
                       Herders::kPathRemainder),
      .takes = set_of(Herders::kLineRadius, Herders::kObstacleWeight, Herders::kObstacleTurn),
      .peers = {PeerAccess{.role = kOwner, .searches = true},
                PeerAccess{.role = Herders::kHerd, .positions = true}},
      .moves = true,
      .measures = true};

  /// Eq. (6.7) without its gain. Beyond the paper: the weights of a crowd add up to at most the cap.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real obstacles(Agent& agent, Real heading) {
    const auto near = agent.template sum_near<kOwner, 2>(
        agent.parameter(&Parameters::obstacle_range), [&](const auto& other) {
          const Real scale = lane::select(other.near && !agent.is(other), Real(Drive::kObstacleScale), 0.0f);
          const auto terms =
              Drive::obstacle(heading, other.offset, agent.parameter(&Parameters::obstacle_angle_decay),
                              agent.parameter(&Parameters::obstacle_distance_decay));
          return std::array<Product<Real>, 2>{{{terms.weight, scale}, {terms.turn, scale}}};
        });
    const Real weight = (near[0] + agent.take_sum(Herders::kObstacleWeight)) / Drive::kObstacleScale;
    const Real turn = (near[1] + agent.take_sum(Herders::kObstacleTurn)) / Drive::kObstacleScale;
    const Real cap = agent.parameter(&Parameters::weight_cap);
    return lane::select(cap < weight, turn * cap / weight, turn);
  }

  /// Eqs. (6.3) and (6.4) without their gain: a herder at h that is not yet behind its target x keeps clear
  /// of it.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real target_term(const Agent& agent, Real heading, Vec2<Real> h, Vec2<Real> x) {
    const Real beta = Drive::angle_between(lane::bearing(x), lane::bearing(h)) * (180 / kPi);
    const Vec2<Real> sight = agent.world().offset(h, x);
    return Drive::aversion(heading, sight, agent.parameter(&Parameters::target_angle_decay),
                           agent.parameter(&Parameters::target_distance_decay) * length(sight)) /
           (1.0f + lane::exp(agent.parameter(&Parameters::switch_angle) - beta));
  }

  /// Eq. (6.5) without its gain. It fades with the distance to the zone, as in the authors' program.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real zone_term(const Agent& agent, Real heading, Vec2<Real> h) {
    const Real distance = lane::max(length(h) - agent.parameter(&Parameters::zone_core), 0.0f);
    return Drive::aversion(heading, Real(-1.0f) * h, agent.parameter(&Parameters::obstacle_angle_decay),
                           agent.parameter(&Parameters::obstacle_distance_decay) * distance);
  }

  /// Eq. (6.2): -k_g a (exp(-c_1 d) + c_2), for a goal at the distance d and the angle a from the heading.
  template <class Agent, Lane Real>
  DROVER_HOST_DEVICE static Real goal_term(const Agent& agent, Real heading, Vec2<Real> to_goal) {
    const Real pull = lane::exp(-agent.parameter(&Parameters::goal_decay) * length(to_goal)) +
                      agent.parameter(&Parameters::goal_floor);
    return agent.parameter(&Parameters::goal_gain) * lane::wrap(heading - lane::bearing(to_goal)) * -pull;
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const Real dt = agent.dt();
    const Vec2<Real> p = agent.position();
    const Vec2<Real> h = Drive::centred(agent, p);
    const Real heading = agent.get(Herders::kHeading);
    const Real rate = agent.get(Herders::kTurnRate);
    const auto target = agent.get_word(Herders::kTarget);
    const Vec2<Real> x = Herders::position_of(agent, target);
    const auto chases = target != Herders::kNoTarget;
    const auto steers = agent.parameter(&Parameters::steers);
    const auto walks = steers && (chases || 1.0f < Herders::sectors(agent));

    Real line = agent.get(Herders::kLine);
    if (lane::any(agent.due())) {
      const auto sent = agent.take_max(Herders::kLineRadius, agent.get_word(Herders::kSector));
      line = lane::select(agent.due(), lane::from_bits(sent), line);
    }
    agent.set(Herders::kLine, line);

    // The goal is behind the target, as seen from the zone. Without a target it is in the middle of the
    // sector.
    const Real offset = agent.parameter(&Parameters::offset);
    const Real radius = length(x);
    const Vec2<Real> behind = (lane::max(radius, line) + offset) / radius * x;
    const Vec2<Real> idle =
        lane::max(line + offset, agent.parameter(&Parameters::idle_radius)) *
        Drive::middle_of(lane::to_real(agent.get_word(Herders::kSector)), Herders::sectors(agent));
    const Vec2<Real> to_goal = agent.world().offset(h, lane::select(chases && steers, behind, idle));

    const Real averted = lane::select(chases, target_term(agent, heading, h, x), 0.0f) +
                         zone_term(agent, heading, h) + obstacles(agent, heading);
    const Real psi =
        lane::fma(agent.parameter(&Parameters::obstacle_gain), averted, goal_term(agent, heading, to_goal));

    // Eq. (2.2). The authors' program sets the turn rate where the paper adds to it, which is first order.
    const Real damped = agent.parameter(&Parameters::damping) * rate;
    const Real turned = lane::select(agent.parameter(&Parameters::second_order),
                                     lane::fma(psi - damped, dt, rate), lane::fma(damped, -dt, psi));
    const Real new_rate =
        agent.finite(Herders::kTurnRate, lane::select(walks, turned, lane::select(steers, Real(0.0f), rate)));
    const Real new_heading = lane::select(
        walks, lane::wrap(agent.finite(Herders::kHeading, lane::fma(new_rate, dt, heading))), heading);

    const Real stride = lane::clamp(length(to_goal) - agent.parameter(&Parameters::stop_distance), 0.0f,
                                    agent.parameter(&Parameters::speed) * dt);
    const Vec2<Real> ahead = along(p, stride, lane::direction(new_heading * (0.5f / kPi)));
    const Vec2<Real> next = lane::select(walks, agent.world().confine(ahead), p);
    const RunningSum<Real> before{agent.get(Herders::kPath), agent.get(Herders::kPathRemainder)};
    const Real walked = length(agent.world().offset(p, next));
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

PassList<RankAnimals, RankCollinear, ChooseTarget, AddObstacles, Steer> passes_of(Herders);

}  // namespace drover
