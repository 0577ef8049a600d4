#include "host/viz/view/rule_style.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "drover/error.h"

namespace drover {
namespace {

/// From low values to high ones.
constexpr std::array kRamp{Hue::kBlue, Hue::kSky, Hue::kGreen, Hue::kOrange, Hue::kRed, Hue::kPurple};

/// Returns -1 if the rule has no such column.
int column_of(const RuleInfo& rule, const std::string& name) {
  const std::span columns = rule.public_columns();
  const auto found = std::ranges::find(columns, name, &Column::name);
  return found == columns.end() ? -1 : static_cast<int>(found - columns.begin());
}

double value_at(const Table& table, int column, std::size_t id) {
  return table.is_integer(column) ? table.integers(column)[id] : double{table.floats(column)[id]};
}

void colour_by_direction(Style& style, const std::string& name, int first, Axes axes) {
  constexpr std::array kArrows{"→", "↑", "←", "↓"};
  constexpr std::array kQuarters{Hue::kBlue, Hue::kGreen, Hue::kOrange, Hue::kPurple};
  for (std::size_t at = 0; at < kArrows.size(); ++at) {
    style.keys.push_back({at == 0 ? name + ' ' + kArrows[at] : kArrows[at], {kQuarters[at]}});
  }
  style.paint = [=, own = style.population](const State& state, const Ids& ids) {
    return hues_of(ids, [&](std::uint32_t id) {
      const Vec2<float> way = axes.of(state[own], id, first);
      return kQuarters[std::abs(way.x) >= std::abs(way.y) ? (way.x >= 0 ? 0 : 2) : (way.y >= 0 ? 1 : 3)];
    });
  };
}

/// A few distinct values get a colour each. Otherwise the classes hold equal shares of the last state.
void colour_by_value(Style& style, const std::string& name, int column, const Table& last) {
  std::vector<double> values(last.rows());
  for (std::size_t id = 0; id < values.size(); ++id) values[id] = value_at(last, column, id);
  std::ranges::sort(values);
  std::vector<double> cuts;  // each is the least value of a class after the first
  std::ranges::unique_copy(values, std::back_inserter(cuts));
  const bool distinct = cuts.size() <= kRamp.size();
  if (distinct) {
    cuts.erase(cuts.begin());
  } else {
    constexpr std::size_t kClasses = 5;
    cuts.clear();
    for (std::size_t at = 1; at < kClasses; ++at) {
      const double cut = values[values.size() * at / kClasses];
      if (cut > (cuts.empty() ? values.front() : cuts.back())) cuts.push_back(cut);
    }
  }
  const auto hue_of = [classes = cuts.size() + 1](std::size_t at) {
    return kRamp[classes == 2 ? 3 * at : at];
  };
  const auto text = [](double value) {
    return std::abs(value) < 1000 ? fmt::format("{:.3g}", value) : brief_number(value);
  };
  for (std::size_t at = 0; at <= cuts.size(); ++at) {
    const std::string label = distinct || cuts.empty() ? text(at == 0 ? values.front() : cuts[at - 1])
                              : at == 0                ? "below " + text(cuts[0])
                                                       : "from " + text(cuts[at - 1]);
    style.keys.push_back({at == 0 ? name + ' ' + label : label, {hue_of(at)}});
  }
  style.paint = [=, own = style.population](const State& state, const Ids& ids) {
    return hues_of(ids, [&](std::uint32_t id) {
      return hue_of(std::ranges::upper_bound(cuts, value_at(state[own], column, id)) - cuts.begin());
    });
  };
}

}  // namespace

void style_users_rule(StyleBuilder& builder) {
  Style& style = builder.style;
  const Population& population = builder.population;
  if (population.name.size() > 2 && population.name.ends_with('s')) {
    style.noun = population.name.substr(0, population.name.size() - 1);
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
    const int column = column_of(*population.rule, name);
    const bool is_vector = std::string_view(name).ends_with("_x");
    if (column < 0 || !contains(population.picture_columns, column) || !builder.has(column)) continue;
    if (!is_vector && (builder.scene.axes.up != 1 || population.rule->columns[column].integer)) continue;
    style.heading = column;
    style.heading_is_vector = is_vector;
  }
  for (const auto& [column, target] : population.links)
    style.links.push_back({column, target, population.rule->columns[column].name});
}

void colour_by_column(Scene& scene, const Recording& recording, std::string_view column, bool needs_frames) {
  const std::string wanted = lower_case(trim(column));
  Names names;
  bool found = false;
  for (Style& style : scene.styles) {
    const Population& population = scene.scenario.populations[style.population];
    const RuleInfo& rule = *population.rule;
    for (const Column& one : rule.public_columns()) names.push_back(population.dotted(one.name));
    const std::string name =
        wanted.starts_with(population.name + '.') ? wanted.substr(population.name.size() + 1) : wanted;
    const int single = column_of(rule, name);
    const int first = single >= 0                        ? single
                      : column_of(rule, name + "_y") < 0 ? -1
                                                         : column_of(rule, name + "_x");
    if (first < 0) continue;
    found = true;
    if (population.count == 0) continue;
    const bool fixed =
        rule.columns[first].kind == ColumnKind::kConstant || rule.columns[first].kind == ColumnKind::kLink;
    for (int part = first; part < first + static_cast<int>(single >= 0 ? 1 : population.dimensions());
         ++part) {
      if (fixed || !needs_frames || contains(recording.columns(style.population), part)) continue;
      throw InputError(
          fmt::format("--colour: only the last state has {0}; for earlier steps and films, run with "
                      "--set 'output.columns=[\"{0}\"]'",
                      population.dotted(rule.columns[part].name)));
    }
    const std::string label = scene.styles.size() > 1 ? population.dotted(name) : name;
    style.keys.clear();
    style.hues_change = !fixed;
    single >= 0 ? colour_by_value(style, label, first, recording.last()[style.population])
                : colour_by_direction(style, label, first, scene.axes);
    if (fixed)
      style.paint = [paint = style.paint, &recording](const State&, const Ids& ids) {
        return paint(recording.last(), ids);
      };
  }
  if (found) return;
  throw InputError(fmt::format("--colour: there is no column {}; {}", in_quotes(column),
                               hint_and_choices(suggestion(wanted, names), "columns", names)));
}

}  // namespace drover
