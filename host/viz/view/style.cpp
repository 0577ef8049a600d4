#include "host/viz/view/style.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/io/geometry/area.h"
#include "host/viz/view/rule_style.h"

namespace drover {
namespace {

std::map<const RuleInfo*, void (*)(StyleBuilder&)>& rule_styles() {
  static std::map<const RuleInfo*, void (*)(StyleBuilder&)> all;
  return all;
}

/// Gives a plain colour of its own to each population that could be mistaken for another. One that is named
/// after a colour gets that, and one that serves another gets the colour of that other.
void tell_populations_apart(const Scenario& scenario, std::vector<Style>& styles) {
  const std::map<std::string, Hue> named{{"blue", Hue::kBlue},   {"orange", Hue::kOrange},
                                         {"green", Hue::kGreen}, {"purple", Hue::kPurple},
                                         {"red", Hue::kRed},     {"grey", Hue::kGrey}};
  std::vector<std::optional<Hue>> hues(styles.size());
  std::set<Hue> taken;
  std::vector<const Population*> repeated;
  for (const Population& population : scenario.populations) {
    const std::size_t index = scenario.index_of(population);
    const bool repeats = std::ranges::count(scenario.populations, population.rule, &Population::rule) > 1;
    if (named.contains(population.name) && (repeats || (styles.size() > 1 && !styles[index].hues_change))) {
      taken.insert(*(hues[index] = named.at(population.name)));
    } else if (repeats) {
      repeated.push_back(&population);
    } else {
      for (const Style::Key& key : styles[index].keys) taken.insert(key.hues.begin(), key.hues.end());
    }
  }
  std::stable_partition(repeated.begin(), repeated.end(),
                        [](const Population* population) { return !population->type->serves_others; });
  for (std::size_t next = 0; const Population* population : repeated) {
    std::optional<Hue>& own = hues[scenario.index_of(*population)];
    if (population->type->serves_others && population->roles[1] != kNoPopulation) {
      own = hues[population->roles[1]];
    }
    if (own) continue;
    while (next < kColourfulHues && taken.contains(static_cast<Hue>(next))) ++next;
    own = static_cast<Hue>(next++ % kColourfulHues);
  }
  for (Style& style : styles) {
    if (const std::optional<Hue> hue = hues[style.population]) style.paint_plainly(*hue);
  }
}

}  // namespace

void add_rule_style(const RuleInfo& rule, void (*describe)(StyleBuilder&)) {
  rule_styles()[&rule] = describe;
}

std::string qualifier_of(const Population& population) {
  return population.name == population.rule->name ? "" : fmt::format(" ({})", population.name);
}

Hue nth_hue(std::size_t number) {
  return static_cast<Hue>(number == 0 ? 0 : 1 + (number - 1) % (kColourfulHues - 1));
}

std::vector<Hue> first_hues(std::size_t count) {
  std::vector<Hue> hues;
  while (hues.size() < std::min(count, kColourfulHues)) hues.push_back(nth_hue(hues.size()));
  return hues;
}

int public_column(const RuleInfo& rule, std::string_view name) {
  const std::span columns = rule.public_columns();
  const auto found = std::ranges::find(columns, name, &Column::name);
  return found == columns.end() ? -1 : static_cast<int>(found - columns.begin());
}

void Style::paint_plainly(Hue hue) {
  keys = {{plural(), {hue}}};
  paint = [hue](const State& /*state*/, const Ids& ids) { return std::vector(ids.size(), hue); };
  hues_change = false;
}

Arrows VectorField::sample(const Box& box, std::size_t across) const {
  constexpr std::size_t kMostTerms = 20'000'000;
  while (across > 16 && terms * across * across > kMostTerms) {
    across /= 2;
  }
  const Vec2<float> size = displacement(box.min, box.max);
  const auto spacing = static_cast<float>(box.longer_side() / static_cast<double>(across));
  const auto half = [&](float side) { return static_cast<std::size_t>(side / spacing / 2 + 1e-3f); };
  const Vec2<float> to_corner{static_cast<float>(half(size.x)), static_cast<float>(half(size.y))};
  Arrows arrows{along(along(box.min, 0.5f, size), -spacing, to_corner), spacing, 2 * half(size.x) + 1,
                2 * half(size.y) + 1};
  for (std::size_t index = 0; index < arrows.rows * arrows.columns; ++index) {
    arrows.vectors.push_back(at(arrows.node(index)));
    arrows.longest = std::max(arrows.longest, length(arrows.vectors.back()));
  }
  return arrows;
}

std::string VectorField::caption(const Arrows& arrows) const {
  return fmt::format("{}, up to {:.2g} m/s a step", label, arrows.longest);
}

Scene::Scene(const Recording& recording, Axes shown) : scenario(recording.scenario()), axes(shown) {
  const auto corner = [&](bool upper) {
    const std::array<float, 3> point = scenario.space.corner(scenario.world, upper);
    return Vec2<float>{point.at(axes.right), point.at(axes.up)};
  };
  world = {corner(false), corner(true)};
  if (const Value* keys = scenario.resolved.find("zone");
      keys != nullptr && keys->find("centre") != nullptr) {
    const auto centre = [&](std::size_t axis) {
      return static_cast<float>((*keys)["centre"].items.at(axis).number);
    };
    zone = {{centre(axes.right), centre(axes.up)}, static_cast<float>((*keys)["radius"].number)};
  }
  for (const Population& population : scenario.populations) {
    StyleBuilder builder{recording, scenario, population, *this,
                         styles.emplace_back(Style{scenario.index_of(population), qualifier_of(population)})};
    const auto describe = rule_styles().find(population.rule);
    describe != rule_styles().end() ? describe->second(builder) : style_users_rule(builder);
  }
  tell_populations_apart(scenario, styles);
  if ((ground.empty() || styles.size() > 1) && scenario.space.edges != program::Edges::kOpen) {
    const auto [min, max] = world;
    ground.push_back({{min.x, min.y}, {max.x, min.y}, {max.x, max.y}, {min.x, max.y}});
  }
  std::ranges::stable_sort(ground, {}, [](const auto& ring) { return -std::abs(area_of(ring)); });
  std::ranges::stable_sort(styles, {}, [&](const Style& style) {
    return std::pair(style.heading >= 0, ~scenario.populations[style.population].count);
  });
}

Vec2<float> Scene::period() const {
  return scenario.space.edges == program::Edges::kPeriodic ? displacement(world.min, world.max)
                                                           : Vec2<float>{INFINITY, INFINITY};
}

std::string Scene::agents_text() const {
  Names parts(styles.size());
  for (const Style& style : styles) {
    parts[style.population] = style.number_of(scenario.populations[style.population].count);
  }
  return list_of(parts, "and");
}

std::string rounded_text(double number, int digits) {
  if (number >= std::pow(10.0, digits) - 1) return grouped(std::llround(number));
  const std::string text = fmt::format("{:.{}g}", number, digits);
  return number < 1 ? text : grouped(std::stoll(text)) + text.substr(std::min(text.find('.'), text.size()));
}

std::string shown_unit(std::string_view unit) {
  std::string shown;
  for (const char letter : unit) letter == '2' ? shown += "²" : shown += letter;
  return unit == "1" ? "" : shown;
}

}  // namespace drover
