// The table [herders]: its keys, and the start state with its sectors.
#include <fmt/format.h>

#include <numbers>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/precision.h"
#include "host/models/herding/herding.h"
#include "host/models/herding/policies.h"

namespace drover {
namespace {

constexpr std::int64_t kMaxHerders = 1 << 20;  // up to here, float32 can tell their sectors apart

struct HerderStart {
  Box walls;
  Vec2<float> centre;
  std::optional<Region> region;

  /// Where the middle of a sector meets the walls.
  Vec2<float> on_edge(std::uint32_t sector, std::size_t sectors) const {
    const Vec2<float> ray = Drive::middle_of(static_cast<float>(sector), static_cast<float>(sectors));
    const auto reach = [](float way, float from, float low, float high) {
      return way == 0 ? INFINITY : ((way > 0 ? high : low) - from) / way;
    };
    const float distance = std::min(reach(ray.x, centre.x, walls.min.x, walls.max.x),
                                    reach(ray.y, centre.y, walls.min.y, walls.max.y));
    return lane::clamp(along(centre, distance, ray), walls.min, walls.max);
  }

  void draw(Table& table, const StartRng& rng) const {
    const RandomStream start = rng.stream("start");
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      table.set_pair(Herders::kX, id, region ? region->sample(start(id)) : on_edge(id, table.rows()));
      table.integers(Herders::kTarget)[id] = -1;
    }
  }

  /// Herders face the centre, and take the sectors in the order of their bearings from it.
  void complete(Table& table, ColumnSet given) const {
    std::vector<std::pair<float, std::uint32_t>> bearings;
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      const Vec2<float> p = table.pair(Herders::kX, id);
      bearings.emplace_back(lane::bearing(displacement(centre, p)), id);
      const auto put = [&](int column, float value) {
        if (!contains(given, column)) table.floats(column)[id] = value;
      };
      put(Herders::kHeading, lane::bearing(displacement(p, centre)));
      put(Herders::kStartX, p.x);
      put(Herders::kStartY, p.y);
    }
    std::ranges::sort(bearings);
    for (std::size_t sector = 0; sector < bearings.size() && !contains(given, Herders::kSector); ++sector) {
      table.integers(Herders::kSector)[bearings[sector].second] = static_cast<std::int32_t>(sector);
    }
  }
};

void list_owners(const Table& table, Setup& setup) {
  const std::size_t owners = setup.parameters.at<Herders::Parameters>().owners;
  for (std::uint32_t id = 0; id < table.rows(); ++id) {
    setup.parameters.at<std::uint32_t>(owners + table.integers(Herders::kSector)[id]) = id;
  }
}

std::optional<AgentError> check_targets_and_sectors(std::span<const std::int32_t> targets,
                                                    std::span<const std::int32_t> sectors,
                                                    std::size_t animals) {
  if (auto missing = find_out_of_range(Herders::kColumns[Herders::kTarget], targets, animals, "animal")) {
    return missing;
  }
  if (auto missing =
          find_out_of_range(Herders::kColumns[Herders::kSector], sectors, sectors.size(), "sector")) {
    return missing;
  }
  std::vector<bool> owned(sectors.size());
  for (std::size_t id = 0; id < sectors.size(); ++id) {
    if (owned[sectors[id]]) {
      return AgentError{id, fmt::format("sector: another herder has sector {} already", sectors[id])};
    }
    owned[sectors[id]] = true;
  }
  return std::nullopt;
}

/// Near the goal's direction, a step is linear: with the stiffness k = k_g (1 + c_2), second order is stable
/// for k dt^2 < 4 - 2 b dt, and first order for k dt < 2 - 2 b dt.
void warn_if_unstable(ScenarioReader& reader, const Population& team) {
  const Keys& keys = reader[team.name];
  const auto& parameters = team.parameters<Herders::Parameters>();
  const double dt = reader.scenario.dt;
  const bool second = static_cast<bool>(parameters.second_order);
  const double limit = (second ? 4 : 2) - 2 * parameters.damping * dt;
  const double stiffness = double{parameters.goal_gain} * (1 + parameters.goal_floor);
  const char* order = second ? "second_order" : "first_order";
  if (const double most = second ? 0.1 : 0.02; dt > most) {
    reader.warn(reader.top, "dt",
                fmt::format("{} heading dynamics need a dt of at most {} s, not {}", order, most, dt));
  } else if (limit <= 0 || stiffness * (second ? dt * dt : dt) >= limit) {
    reader.warn(
        keys, limit <= 0 ? "damping" : "goal_gain",
        fmt::format("makes {} heading dynamics unstable at a dt of {} s; lower one of them", order, dt));
  }
}

/// Binds the herd that a team drives.
void bind_herd(ScenarioReader& reader, Population& team) {
  Keys& keys = reader[team.name];
  const Scenario& scenario = reader.scenario;
  std::string wanted = keys.has("drive") ? lower_case(trim(keys.find("drive")->text)) : Targets::kName;
  Names targets;
  Names others;
  for (const Population& population : scenario.populations) {
    if (population.has_rule<Herders>() || population.rule->derived()) continue;
    (population.has_rule<Targets>() ? targets : others).push_back(population.name);
  }
  if (const Population* named = scenario.find(wanted);
      !keys.has("drive") && named != nullptr && !named->has_rule<Targets>()) {
    keys.fail("drive", "is missing; [targets] has another rule, so say which population these herders drive");
  }
  if (!keys.has("drive") && scenario.find(wanted) == nullptr && !targets.empty()) {
    if (targets.size() > 1) {
      keys.fail("drive", "is missing; say whether these herders drive " + list_of(targets));
    }
    wanted = targets.front();
  }
  if (scenario.find(wanted) == nullptr && find_population_type(wanted) != nullptr &&
      (wanted != Targets::kName || targets.empty())) {
    keys.fail("drive", fmt::format("there are no {0} to drive; add a table [{0}] with a count{1}", wanted,
                                   others.empty() ? "" : ", or set drive = " + in_quotes(others.back())));
  }
  const Population* herd = keys.has("drive") ? &reader.read_population(team, "drive") : scenario.find(wanted);
  keys.record("drive", herd->name);
  team.roles[Herders::kHerd] = static_cast<int>(scenario.index_of(*herd));
}

void read_policy(Keys& keys, Population& team, double dt) {
  auto& parameters = team.parameters<Herders::Parameters>();
  const Policy& policy = policies().at(keys.choice("policy"));
  parameters.pick = policy.pick;
  parameters.measure = policy.measure;
  parameters.from_start = policy.from_start;
  parameters.keeps_target = policy.keeps_target;
  parameters.collinear_angle =
      static_cast<float>(keys.number("collinear_angle_deg") * std::numbers::pi / 180);
  // If a whole sector is in line with any of its animals, the outermost of those is simply the sector's
  // outermost.
  if (policy.pick == Herders::kCollinear &&
      (parameters.collinear_angle - 1e-4f) * static_cast<float>(team.count) > 2 * kPi) {
    parameters.pick = Herders::kFurthest;
    parameters.measure = Herders::kZoneDistance;
  }
  // Results depend on the period being rounded to float32.
  const auto every =
      static_cast<float>(std::max(std::floor(keys.number("decision_interval") / dt + 1e-6), 1.0));
  if (parameters.steers && team.count > 0) team.setup.period = static_cast<std::int64_t>(every);
}

/// The parameters that keep the herders in a ring round the zone.
void read_line(Keys& keys, Population& team, double radius) {
  auto& parameters = team.parameters<Herders::Parameters>();
  const auto sectors = static_cast<double>(team.count);
  const double sector_angle = 2 * std::numbers::pi / std::max(sectors, 1.0);
  const double reach = std::max(4.0, std::ceil(parameters.flee_radius / (sector_angle * radius)));
  parameters.sectors = static_cast<std::uint32_t>(team.count);
  parameters.zone_core = static_cast<float>(std::max(radius - 4, 0.0));
  parameters.line_slope = static_cast<float>(keys.number("line_slope") * sector_angle);
  // A reach beyond the number of sectors would only visit them again.
  parameters.line_reach = sectors > 1 ? static_cast<std::uint32_t>(std::min(reach, sectors)) : 0;
  parameters.idle_radius = static_cast<float>(radius + keys.number("idle_distance"));
}

void read_herders(ScenarioReader& reader, Population& team) {
  const DriveReader drive(reader);
  const Scenario& scenario = reader.scenario;
  Keys& keys = reader[team.name];
  const std::uint32_t owners =
      team.setup.parameters.append<std::uint32_t>(std::max<std::size_t>(team.count, 1));
  auto& parameters = team.parameters<Herders::Parameters>();
  parameters.owners = owners;
  const float margin = keys.single("wall_margin");
  const Box field{along(scenario.world.min, -margin, {1, 1}), along(scenario.world.max, margin, {1, 1})};
  if (scenario.space.edges == program::Edges::kWalls) {
    parameters.world_min = field.min;
    parameters.world_max = field.max;
  }
  const bool steers = keys.choice("control") == 0;
  parameters.steers = steers;
  drive.read_team(team);
  keys.fill(team.setup.parameters);
  read_policy(keys, team, scenario.dt);
  read_line(keys, team, drive.zone_radius());
  if (steers) warn_if_unstable(reader, team);
  if (!steers) team.control_key = "control";

  const HerderStart start{field, parameters.centre, Region::unless_keyword(keys, "start", field)};
  const std::size_t animals = scenario.in_role(team, Herders::kHerd)->count;
  if (const GivenAgents* given = team.given.get()) {
    const auto error = check_targets_and_sectors(given->integers(Herders::kTarget),
                                                 given->integers(Herders::kSector), animals);
    if (error) given->fail(error->agent, error->cause);
  }
  team.picture_columns = set_of(Herders::kHeading, Herders::kTarget);
  team.draw = [start](Table& table, const StartRng& rng) { start.draw(table, rng); };
  team.complete_start = [start](Table& table, ColumnSet given) { start.complete(table, given); };
  team.update = [animals](Table& table) {
    refuse(table, check_targets_and_sectors(table.integers(Herders::kTarget),
                                            table.integers(Herders::kSector), animals));
  };
  team.complete_setup = &list_owners;
  warn_of_coarse_steps(reader, team, "speed", steers ? parameters.speed * scenario.dt : 0);
}

KeyList herder_keys() {
  using P = Herders::Parameters;
  const Names& presets = herding_presets();
  const auto number = [](const char* name, const char* unit, double preset, const char* meaning) {
    return Key::number(name, unit, kNotNegative, meaning).with_default(preset);
  };
  return {
      Key::choice("preset", presets,
                  "Chooses the defaults of these herders, of their targets and of the zone.")
          .with_default_of("paper; large_herd with more than one herder or more than three animals in all"),
      Key::text("drive", "the name of a population", "The population that these herders drive into the zone.")
          .with_default_of("targets, or else the only population of targets"),
      Key::choice("control", {"rules", "external"},
                  "With external, the herders stand still unless a program moves them."),
      Key::choice("policy", names_of(policies()),
                  "How a herder chooses its target among the animals of its sector."),
      number("speed", "m/s", 5, "Walking speed.").setting(&P::speed),
      number("offset", "m", 8.5, "How far behind its target a herder aims (c).").setting(&P::offset),
      number("damping", "1/s", 3.5, "The damping of the turn rate (b).").setting(&P::damping),
      number("stop_distance", "m", 0.6, "A herder stops this far from its goal.").setting(&P::stop_distance),
      Key::choice("heading_dynamics", {"first_order", "second_order"},
                  "Whether the steering terms set the turn rate, or its rate of change.")
          .with_defaults(presets, {"second_order", "second_order", "first_order"})
          .setting(&P::second_order),
      number("goal_gain", "1/s2", 43.4, "The strength of the turn towards the goal (k_g).")
          .setting(&P::goal_gain),
      number("goal_decay", "1/m", 0.1, "How that turn fades with the goal's distance (c1).")
          .setting(&P::goal_decay),
      number("goal_floor", "", 0.4, "The share of that turn that remains for a distant goal (c2).")
          .setting(&P::goal_floor),
      number("obstacle_gain", "1/s2", 176.4,
             "The strength of the turn away from obstacles, the target and the zone (k_o).")
          .setting(&P::obstacle_gain),
      number("target_angle_decay", "1/rad", 1.25,
             "How the turn away from the target fades with its angle (c3).")
          .setting(&P::target_angle_decay),
      number("target_distance_decay", "1/m", 0.05, "How it fades with the target's distance (c4).")
          .setting(&P::target_distance_decay),
      number("obstacle_angle_decay", "1/rad", 0.64,
             "How the turn away from an obstacle fades with its angle (c5)."),
      number("obstacle_distance_decay", "1/m", 0.15, "How it fades with the obstacle's distance (c6)."),
      Key::number("switch_angle_deg", "deg", {0, 180},
                  "A herder stops avoiding its target once they are within this angle, as seen from the zone "
                  "(epsilon).")
          .with_default(5)
          .setting(&P::switch_angle),
      Key::number("collinear_angle_deg", "deg", {0, 180},
                  "Animals within this angle, as seen from the zone, count as in line.")
          .with_default(18.9),
      number("decision_interval", "s", 0.25,
             "The time between two choices of target, rounded down to whole steps."),
      Key::flag("face_new_target", "Whether a herder turns at once to face a new target.")
          .with_defaults(presets, {true, false, false})
          .setting(&P::faces_new_target),
      Key::number("obstacle_range", "m", {0, kInfinity},
                  "A herder avoids animals and its team mates within this distance.")
          .with_defaults(presets, {150, 10, 150}),
      Key::number("obstacle_free_margin", "m", {0, kInfinity},
                  "Animals within this distance of the zone's radius are no obstacles.")
          .with_default(21),
      Key::number("obstacle_weight_cap", "", {0, kInfinity},
                  "The most that the weights of a herder's obstacles add up to.")
          .with_defaults(presets, {kInfinity, 0.05, kInfinity})
          .setting(&P::weight_cap),
      Key::number("wall_margin", "m", kNotNegative, "How far beyond the world's walls herders may go.")
          .with_defaults(presets, {0, 10, 0}),
      number("line_slope", "1/rad", 0.5,
             "The share by which a herder may be nearer to the zone than a neighbour's target, for each "
             "radian between them."),
      number("idle_distance", "m", 12, "How far outside the zone a herder without a target waits."),
      Region::key("start",
                  "Where the herders start. With \"edge\", each starts where the middle of its sector meets "
                  "its walls.",
                  "edge")};
}

}  // namespace

PopulationType herders_type() {
  return {.rule = &kRuleInfo<Herders>,
          .meaning =
              "Each herder picks an animal in its sector, and steers behind it to drive it into the zone. "
              "Herders ask "
              "for a dt of 0.02 s, or 0.01 s with the preset fitting.",
          .keys = herder_keys(),
          .most_count = kMaxHerders,
          .serves_others = true,
          .allows_open = true,
          .benchmark = "herding",
          .bind = &bind_herd,
          .defaults =
              [](ScenarioReader& reader, const Population& team) {
                // A built-in herd brings its own world.
                const DriveReader drive(reader);
                const bool has_world = !reader.scenario.in_role(team, Herders::kHerd)->rule->is_programmed();
                return PopulationType::Defaults{
                    drive.default_dt(team), has_world ? std::nullopt : std::optional(drive.default_world())};
              },
          .read = &read_herders};
}

}  // namespace drover
