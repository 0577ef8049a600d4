#include "host/viz/view/column_colours.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"

namespace drover {
namespace {

/// From low values to high ones.
constexpr std::array kRamp{Hue::kBlue, Hue::kSky, Hue::kGreen, Hue::kOrange, Hue::kRed, Hue::kPurple};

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

/// Writes ascending values with the fewest digits that tell them apart.
Names distinct_labels(const std::vector<double>& values) {
  for (int digits = 3;; ++digits) {
    Names labels;
    for (const double value : values) {
      const bool whole = value == std::trunc(value) && std::abs(value) < 1e10;
      labels.push_back(whole ? grouped(std::llround(value)) : fmt::format("{:.{}g}", value, digits));
    }
    if (std::ranges::adjacent_find(labels) == labels.end()) return labels;
  }
}

void colour_by_class(Style& style, const std::string& name, int column, const std::vector<double>& cuts,
                     const Names& labels) {
  const auto hue_of = [classes = labels.size()](std::size_t at) {
    return kRamp[at * (classes == 2 ? 3 : classes == 3 ? 2 : 1)];
  };
  for (std::size_t at = 0; at < labels.size(); ++at) {
    style.keys.push_back({at == 0 ? name + ' ' + labels[at] : labels[at], {hue_of(at)}});
  }
  style.paint = [=, own = style.population](const State& state, const Ids& ids) {
    return hues_of(ids, [&](std::uint32_t id) {
      return hue_of(std::ranges::upper_bound(cuts, value_at(state[own], column, id)) - cuts.begin());
    });
  };
}

}  // namespace

ColumnColours::ColumnColours(const Recording& recording, std::string_view column) : recording_(recording) {
  const std::string wanted = lower_case(trim(column));
  const Scenario& scenario = recording.scenario();
  Names names;
  for (const Population& population : scenario.populations) {
    const RuleInfo& rule = *population.rule;
    for (const Column& one : rule.public_columns()) names.push_back(population.dotted(one.name));
    const std::string name =
        wanted.starts_with(population.name + '.') ? wanted.substr(population.name.size() + 1) : wanted;
    const bool is_vector = public_column(rule, name) < 0 && public_column(rule, name + "_y") >= 0;
    const int first = public_column(rule, is_vector ? name + "_x" : name);
    if (first < 0) continue;
    const ColumnKind kind = rule.columns[first].kind;
    found_.push_back({scenario.index_of(population), name, first,
                      is_vector ? static_cast<int>(population.dimensions()) : 1,
                      kind == ColumnKind::kConstant || kind == ColumnKind::kLink});
  }
  if (!found_.empty()) return;
  throw InputError(fmt::format("--colour: there is no column {}; {}", in_quotes(column),
                               hint_and_choices(suggestion(wanted, names), "columns", names)));
}

Names ColumnColours::missing_from_frames() const {
  Names missing;
  for (const Found& found : found_) {
    const Population& population = recording_.scenario().populations[found.population];
    bool held = true;
    for (int part = 0; part < found.columns; ++part) {
      held = held && contains(recording_.columns(found.population), found.first + part);
    }
    if (!held && !found.fixed && population.count > 0) missing.push_back(population.dotted(found.name));
  }
  return missing;
}

void ColumnColours::add_state(const State& state, std::size_t states) {
  constexpr std::size_t kSampleSize = 1'000'000;
  for (const Found& found : found_) {
    const Table& table = (found.fixed ? recording_.last() : state)[found.population];
    const std::size_t stride = 1 + table.rows() * states / kSampleSize;
    for (std::size_t id = 0; found.columns == 1 && id < table.rows(); ++id) {
      const double value = value_at(table, found.first, id);
      if (std::isnan(value)) continue;
      if (id % stride == 0) sample_.push_back(value);
      if (least_.size() <= kRamp.size() || value < *least_.rbegin()) least_.insert(value);
      if (least_.size() > kRamp.size() + 1) least_.erase(std::prev(least_.end()));
    }
  }
}

/// A few distinct values get a class each. Otherwise the classes hold about equal shares.
ColumnColours::Classes ColumnColours::fit_classes() {
  if (least_.empty()) return {{}, {""}};
  const std::vector<double> least(least_.begin(), least_.end());
  if (least.size() <= kRamp.size()) return {{least.begin() + 1, least.end()}, distinct_labels(least)};
  constexpr std::size_t kClasses = 5;
  std::ranges::sort(sample_);
  std::vector<double> cuts;
  for (std::size_t at = 1; at < kClasses && !sample_.empty(); ++at) {
    const double cut = std::max(sample_[sample_.size() * at / kClasses], least[1]);
    if (cuts.empty() || cut > cuts.back()) cuts.push_back(cut);
  }
  if (cuts.empty()) cuts.push_back(least[1]);
  const Names limits = distinct_labels(cuts);
  Names labels{"below " + limits[0]};
  for (const std::string& limit : limits) labels.push_back("from " + limit);
  return {cuts, labels};
}

void ColumnColours::apply(Scene& scene) {
  const Classes classes = fit_classes();
  for (Style& style : scene.styles) {
    const Population& population = scene.scenario.populations[style.population];
    const auto found = std::ranges::find(found_, style.population, &Found::population);
    if (found == found_.end() || population.count == 0) {
      style.paint_plainly(Hue::kGrey);
      continue;
    }
    const std::string label = scene.styles.size() > 1 ? population.dotted(found->name) : found->name;
    style.keys.clear();
    style.hues_change = !found->fixed;
    found->columns == 1 ? colour_by_class(style, label, found->first, classes.cuts, classes.labels)
                        : colour_by_direction(style, label, found->first, scene.axes);
    if (!found->fixed) continue;
    style.paint = [paint = style.paint, &last = recording_.last()](const State&, const Ids& ids) {
      return paint(last, ids);
    };
  }
}

}  // namespace drover
