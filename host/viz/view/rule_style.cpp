#include "host/viz/view/rule_style.h"

#include <algorithm>

namespace drover {

void style_users_rule(StyleBuilder& builder) {
  constexpr std::array kOwnPlurals{"sheep", "fish", "deer", "prey", "bison", "krill"};
  Style& style = builder.style;
  const Population& population = builder.population;
  if (population.name.size() > 2 && population.name.ends_with('s')) {
    style.noun = population.name.substr(0, population.name.size() - 1);
    style.qualifier.clear();
  } else if (population.count == 1 || std::ranges::count(kOwnPlurals, population.name) > 0) {
    style.noun = population.name;
    style.plural_adds_s = false;
    style.qualifier.clear();
  }
  std::size_t crowds_before = 0;
  const auto is_few = [&](const Population& one) {
    return one.count <= 500 && 4 * one.count <= builder.scenario.agents() - one.count;
  };
  for (const Population& other : std::span(builder.scenario.populations).first(style.population)) {
    crowds_before += other.rule->is_programmed() && !is_few(other) ? 1 : 0;
  }
  const bool has_twin = std::ranges::any_of(builder.scene.styles, [&](const Style& other) {
    return !other.keys.empty() && other.keys[0].hues[0] == Hue::kInk;
  });
  style.paint_plainly(!is_few(population) ? nth_hue(crowds_before) : has_twin ? Hue::kPurple : Hue::kInk);

  for (const char* name : {"velocity_x", "heading", "heading_x"}) {
    const int column = public_column(*population.rule, name);
    const bool is_vector = std::string_view(name).ends_with("_x");
    if (column < 0 || !contains(population.picture_columns, column) || !builder.has(column)) continue;
    if (!is_vector && (builder.scene.axes.up != 1 || population.rule->columns[column].integer)) continue;
    style.heading = column;
    style.heading_is_vector = is_vector;
  }
  for (const auto& [column, target] : population.links) {
    style.links.push_back({column, target, population.rule->columns[column].name});
  }
}

}  // namespace drover
