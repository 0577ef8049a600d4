#include "host/models/herding/drive.h"

#include <fmt/format.h>

#include <algorithm>

#include "kernels/rules/targets.h"

namespace drover {
namespace {

enum { kPaper, kLargeHerd, kFitting };
constexpr double kUsualFleeRadius = 10;

/// Lets searches within `radius` find the agents of a population quickly.
void widen_search(Setup& setup, float radius) {
  setup.cell = std::max(setup.cell, 2 * radius);
  setup.reach = std::max(setup.reach, radius);
}

void read_lone_zone(ScenarioReader& reader) {
  Keys& zone = reader["zone"];
  const Scenario& scenario = reader.scenario;
  const bool has_rules = std::ranges::any_of(scenario.populations,
                                             [](const Population& one) { return one.rule->is_programmed(); });
  if (!has_rules && !reader.top.has("metrics") && !reader["stop"].has("when")) {
    reader.top.fail("zone", "there are no herders or targets to use it, and no rule or metric of your own");
  }
  for (const char* key : {"margin", "drag"}) {
    if (zone.has(key)) {
      zone.fail(key,
                "only the built-in herders and targets use this key, and the scenario has none; remove it");
    }
  }
  std::vector<double> middle;
  for (std::size_t axis = 0; axis < scenario.space.dimensions; ++axis) {
    middle.push_back(as_decimal((scenario.space.corner(scenario.world, false)[axis] +
                                 scenario.space.corner(scenario.world, true)[axis]) /
                                2));
  }
  zone.numbers("centre", middle, scenario.space.dimensions == 3);
  zone.number("radius");
}

}  // namespace

const Names& herding_presets() {
  static const Names kNames{"paper", "large_herd", "fitting"};
  return kNames;
}

SharedTable zone_table() {
  const Names& presets = herding_presets();
  return {Key::table(
              "zone",
              {place_key("centre", "The centre, which must lie in the world.")
                   .with_default_of("the middle of the world"),
               Key::number("radius", "m", {1e-3, kMaxLength}, "The radius R.")
                   .with_default_of("4; large_herd: max(4, 0.8 sqrt(animals))"),
               Key::number("margin", "m", kNotNegative,
                           "The margin m: an animal counts as inside up to this far beyond the radius.")
                   .with_defaults(presets, {0.5, 0.5, 1.7}),
               Key::number("drag", "1/s", kNotNegative, "The drag on a target in the zone; at most 1 / dt.")
                   .with_default(0.586)},
              "The disc into which all herders drive their herds. A scenario without herders or targets may "
              "have one for its own rules and metrics; it then needs a radius, and has no margin or drag. If "
              "teams differ in their presets, the zone and the world follow large_herd if any team has it, "
              "and otherwise the first team."),
          &read_lone_zone};
}

KeyList fleeing_keys() {
  const Names& presets = herding_presets();
  return {Key::text("flees", "the name of a population", "The population from which these animals flee.")
              .with_default_of("the herders that drive them"),
          Key::number("flee_radius", "m", {1e-3, kMaxLength},
                      "An animal flees from those that are nearer than this.")
              .with_default(kUsualFleeRadius),
          Key::number("repulsion", "m2/s2", kNotNegative,
                      "The acceleration away from a threat, times its distance (alpha).")
              .with_defaults(presets, {14.286, 14.286, 7.143}),
          Key::number("max_acceleration", "m/s2", {0, kInfinity}, "The greatest acceleration in flight.")
              .with_defaults(presets, {2.143, 2.143, 1.071})};
}

KeyList borrowed_fleeing_keys() {
  KeyList keys = fleeing_keys();
  for (Key& key : std::span(keys).subspan(1)) {
    std::string source = "targets." + key.name;
    if (key.name == "repulsion") key.name = "flee_repulsion";
    key = Key(key).with_default_of(std::move(source));
  }
  return keys;
}

bool borrows_fleeing_keys(const PopulationType& type) {
  return find_key(type.keys, "flee_repulsion") != nullptr;
}

const Population* threat_to(const Scenario& scenario, const Population& population) {
  const bool flees = find_key(population.type->keys, "flees") != nullptr;
  return flees ? scenario.in_role(population, Fleeing::kThreat) : nullptr;
}

std::vector<const Population*> drivers_of(const Scenario& scenario, const Population& population) {
  std::vector<const Population*> teams;
  for (const Population& team : scenario.populations) {
    if (team.has_rule<Herders>() && scenario.in_role(team, Herders::kHerd) == &population) {
      teams.push_back(&team);
    }
  }
  return teams;
}

void bind_threat(ScenarioReader& reader, Population& population) {
  const Keys& keys = reader[population.name];
  const std::vector<const Population*> teams = drivers_of(reader.scenario, population);
  if (!keys.has("flees") && teams.size() > 1) {
    keys.fail(
        "flees",
        fmt::format("is missing; both {} and {} drive these animals, which can flee only one population",
                    teams[0]->name, teams[1]->name));
  }
  if (!keys.has("flees") && teams.empty()) return;
  const Population* threat = keys.has("flees") ? &reader.read_population(population, "flees") : teams.front();
  const auto index = static_cast<int>(reader.scenario.index_of(*threat));
  population.roles[Fleeing::kThreat] = index;
  if (std::ranges::count(teams, threat) > 0) population.roles[Fleeing::kDriver] = index;
}

DriveReader::DriveReader(ScenarioReader& reader) : reader_(reader) {
  const Scenario& scenario = reader.scenario;
  std::vector<const Population*> teams;
  std::size_t herders = 0;
  for (const Population& population : scenario.populations) {
    if (population.has_rule<Herders>()) herders += teams.emplace_back(&population)->count;
    if (population.has_rule<Targets>() || threat_to(scenario, population) != nullptr ||
        !drivers_of(scenario, population).empty()) {
      animals_ += population.count;
    }
  }
  usual_preset_ = herders > 1 || animals_ > 3 ? kLargeHerd : kPaper;
  shared_preset_ = teams.empty() ? usual_preset_ : preset_of(*teams.front());
  for (const Population* team : teams) {
    if (preset_of(*team) == kLargeHerd) shared_preset_ = kLargeHerd;
  }
  reader["zone"].use_preset(shared_preset_);
  for (const auto& [name, type] : reader.types) {
    if (type->rule != &kRuleInfo<Herders> && type->rule != &kRuleInfo<Targets>) continue;
    const Population* population = scenario.find(name);
    reader[name].use_preset(population != nullptr ? preset_of(*population) : shared_preset_);
  }
}

std::size_t DriveReader::preset_of(const Population& population) const {
  const Population* team =
      population.has_rule<Herders>() ? &population : reader_.scenario.in_role(population, Fleeing::kDriver);
  return team != nullptr ? reader_[team->name].choice("preset", usual_preset_) : shared_preset_;
}

double DriveReader::default_dt(const Population& population) const {
  return preset_of(population) == kFitting ? 0.01 : 0.02;
}

Box DriveReader::default_world() const {
  const double growth =
      shared_preset_ == kLargeHerd ? std::max(1.0, std::sqrt(static_cast<double>(animals_) / 200)) : 1.0;
  const Vec2<float> corner{static_cast<float>(60 * growth), static_cast<float>(45 * growth)};
  return {-1.0f * corner, corner};
}

double DriveReader::zone_radius() const {
  const double for_herd = shared_preset_ == kLargeHerd ? 0.8 * std::sqrt(static_cast<double>(animals_)) : 0;
  return reader_["zone"].number("radius", std::max(4.0, for_herd));
}

void DriveReader::read_zone(DriveParameters& parameters) const {
  const auto [min, max] = reader_.scenario.world;
  Keys& zone = reader_["zone"];
  const Vec2<float> centre = parameters.centre =
      read_point(zone, "centre", along(min, 0.5f, displacement(min, max)));
  if (centre.x < min.x || centre.y < min.y || centre.x > max.x || centre.y > max.y) {
    zone.expect("centre", fmt::format("in the world, from [{}, {}] to [{}, {}]", min.x, min.y, max.x, max.y));
  }
  parameters.rim = static_cast<float>(zone_radius() + zone.number("margin"));
}

float DriveReader::fleeing_value(const Population& herd, const char* key, const char* borrowed_key) const {
  Keys& own = reader_[herd.name];
  if (!borrows_fleeing_keys(*herd.type)) return own.single(key);
  if (own.has(borrowed_key)) return own.single(borrowed_key);
  if (reader_.types.at(Targets::kName)->rule != &kRuleInfo<Targets>) {
    own.fail(borrowed_key, "is missing; [targets] has another rule, so it cannot give the default");
  }
  Keys& targets = reader_[Targets::kName];
  if (const Key& declared = targets.declaration(key); !targets.has(key) && !declared.presets.empty()) {
    // [targets] may follow the preset of another team than the one that drives this herd.
    const double by_preset = declared.defaults.at(preset_of(herd)).number;
    if (by_preset != targets.default_of(key)->number) {
      return static_cast<float>(own.number(borrowed_key, by_preset));
    }
  }
  return targets.single(key);
}

void DriveReader::read_obstacles(const Population& team, DriveParameters& parameters) const {
  Keys& keys = reader_[team.name];
  parameters.obstacle_range = keys.single("obstacle_range");
  parameters.obstacle_rim = static_cast<float>(zone_radius() + keys.number("obstacle_free_margin"));
  parameters.obstacle_angle_decay = keys.single("obstacle_angle_decay");
  parameters.obstacle_distance_decay = keys.single("obstacle_distance_decay");
}

void DriveReader::read_team(Population& team) const {
  auto& parameters = team.parameters<DriveParameters>();
  const Population& herd = *reader_.scenario.in_role(team, Herders::kHerd);
  const bool flees = threat_to(reader_.scenario, herd) == &team;
  team.variant = flees ? Herders::kFleeingHerd : Herders::kOtherHerd;
  read_zone(parameters);
  parameters.flee_radius = flees ? fleeing_value(herd, "flee_radius", "flee_radius") : kUsualFleeRadius;
  read_obstacles(team, parameters);
  widen_search(team.setup, parameters.flee_radius);
  team.setup.reach = std::max(team.setup.reach, parameters.obstacle_range);
}

void DriveReader::read_herd(Population& herd) const {
  Scenario& scenario = reader_.scenario;
  auto& parameters = herd.parameters<FleeingParameters>();
  read_zone(parameters);
  parameters.flee_radius = fleeing_value(herd, "flee_radius", "flee_radius");
  parameters.flee_repulsion = fleeing_value(herd, "repulsion", "flee_repulsion");
  parameters.max_acceleration = fleeing_value(herd, "max_acceleration", "max_acceleration");
  parameters.obstacle_rim = INFINITY;
  if (const Population* team = scenario.in_role(herd, Fleeing::kDriver)) read_obstacles(*team, parameters);
  if (const Population* threat = threat_to(scenario, herd)) {
    widen_search(scenario.populations[scenario.index_of(*threat)].setup, parameters.flee_radius);
    herd.driven = herd.count > 0 && threat->count > 0;
  }
}

}  // namespace drover
