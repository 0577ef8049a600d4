#include "host/engine/scenario/precision.h"

#include <fmt/format.h>

#include "host/engine/scenario/given_agents.h"

namespace drover {

void warn_of_coarse_steps(ScenarioReader& reader, const Population& population, std::string_view key,
                          double step) {
  const Box box =
      population.space.edges == program::Edges::kOpen ? reader.scenario.world : population.walls();
  const float furthest = std::max({-box.min.x, -box.min.y, box.max.x, box.max.y});
  const double spacing = furthest - std::nextafter(furthest, 0.0f);
  if (population.count == 0 || step == 0 || step >= 8 * spacing) return;
  reader.warn(
      reader[population.name], key,
      fmt::format("a step of {:.3g} m is rounded to float32 positions that lie {:.3g} m apart in this "
                  "world; raise speed or dt, or move the world to the origin",
                  step, spacing));
}

void warn_of_coarse_metric(ScenarioReader& reader, const Population& population, std::string_view metric,
                           double unit, double typical) {
  if (population.count == 0 || typical == 0 || unit / 2 <= 1e-3 * typical) return;
  reader.warn(reader[population.name], "",
              fmt::format("{} has a resolution of {:.2g}, which is coarse for a typical value of {:.2g}; a "
                          "smaller world or a lower max_speed improves it",
                          metric, unit, typical));
}

double start_extent(const Population& population, const Region& region) {
  const GivenAgents* given = population.given.get();
  if (given == nullptr || !given->has(0) || !given->has(1)) return region.extent();
  const auto [left, right] = std::ranges::minmax(given->floats(0));
  const auto [bottom, top] = std::ranges::minmax(given->floats(1));
  return Box{{left, bottom}, {right, top}}.longer_side();
}

float speed_scale(double limit, double typical, std::size_t count) {
  constexpr double kLeastLimit = 1e-6;  // m/s
  const double headroom = greatest_term(static_cast<std::uint32_t>(count)) / 0x1p26;
  const bool coarse = limit > 1024 * std::max(typical, 1.0);
  const bool clipped = limit * headroom < 64 * typical;
  return fixed_point_scale(std::max(coarse    ? std::max(typical, 1.0)
                                    : clipped ? typical
                                              : limit,
                                    kLeastLimit));
}

}  // namespace drover
