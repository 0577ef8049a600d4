#include "host/engine/scenario/world_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace drover {
namespace {

void read_edges(Keys& world, Scenario& scenario) {
  if (!world.has("edges")) return;
  const auto edges = scenario.space.edges = static_cast<program::Edges>(world.choice("edges"));
  for (const Population& population : scenario.populations) {
    const PopulationType& type = *population.type;
    if (edges == program::Edges::kWalls ||
        (edges == program::Edges::kOpen ? type.allows_open : type.allows_periodic)) {
      continue;
    }
    world.fail(
        "edges",
        fmt::format("[{}] has the built-in rule {}, which needs {}; a rule of your own can live in any world",
                    population.name, population.rule->name,
                    type.allows_open ? "edges = \"walls\" or \"open\"" : "edges = \"walls\""));
  }
}

}  // namespace

Box built_in_walls(const Scenario& scenario) {
  const Box& world = scenario.world;
  if (scenario.space.edges != program::Edges::kOpen) return world;
  const auto far = static_cast<float>(1000 * world.longer_side());
  const Vec2<float> most{kMaxLength, kMaxLength};
  return {lane::clamp(along(world.min, -far, {1, 1}), -1.0f * most, most),
          lane::clamp(along(world.max, far, {1, 1}), -1.0f * most, most)};
}

void read_world(ScenarioReader& reader, const Box& own) {
  constexpr float kLeastSide = 1e-6f;
  Keys& world = reader["world"];
  Scenario& scenario = reader.scenario;
  const auto has_three = [&](const char* key) {
    return world.has(key) && world.find(key)->items.size() == 3;
  };
  const bool solid = has_three("min") || has_three("max");
  for (const Population& population : scenario.populations) {
    if (!solid || population.rule->is_programmed()) continue;
    world.fail(has_three("min") ? "min" : "max",
               fmt::format("must be [x, y], since [{}] has the built-in rule {}, which moves in a plane",
                           population.name, population.rule->name));
  }
  if (own.max.x < own.min.x && !(world.has("min") && world.has("max"))) {
    world.fail(world.has("min") ? "max" : "min",
               "is missing; these populations have no default world, so give [world] a min and a max");
  }
  const auto corner = [&](const char* key, Vec2<float> usual) {
    const std::vector<double> numbers = world.numbers(key, {as_decimal(usual.x), as_decimal(usual.y)}, solid);
    return std::vector<float>(numbers.begin(), numbers.end());
  };
  const std::vector<float> min = corner("min", own.min);
  const std::vector<float> max = corner("max", own.max);
  for (std::size_t axis = 0; axis < min.size(); ++axis) {
    if (max[axis] - min[axis] >= kLeastSide) continue;
    world.fail(
        world.has("max") ? "max" : "min",
        fmt::format("max must exceed min by at least {:g} in {}, but min is [{}] and max [{}]", kLeastSide,
                    solid ? "x, y and z" : "x and in y", fmt::join(min, ", "), fmt::join(max, ", ")));
  }
  scenario.world = {{min[0], min[1]}, {max[0], max[1]}};
  if (solid) scenario.space = {3, min[2], max[2]};
  read_edges(world, scenario);
}

}  // namespace drover
