#include "host/engine/scenario/scenario.h"

#include <fmt/format.h>

#include <algorithm>

namespace drover {

const Metric* Population::find_metric(std::string_view metric) const {
  const auto found = std::ranges::find(rule->metrics, metric, &Metric::name);
  return found != rule->metrics.end() && contains(found->variants, variant) ? &*found : nullptr;
}

Range Population::range_along(std::size_t axis) const {
  if (space.edges == program::Edges::kOpen && rule->is_programmed()) return {-kMaxLength, kMaxLength};
  return {space.corner(walls(), false).at(axis), space.corner(walls(), true).at(axis)};
}

std::string UserCode::describe(const Fault& fault, std::string_view when) const {
  const Check& check = checks->at(fault.column);
  const std::string who =
      check.population.empty() ? "" : fmt::format("for agent {} of {} ", fault.agent, check.population);
  return fmt::format("{}: {}{}, {}", check.where, who, when, check.cause);
}

std::size_t Scenario::agents() const {
  std::size_t sum = 0;
  for (const Population& population : populations) sum += population.count;
  return sum;
}

const Population* Scenario::find(std::string_view name) const {
  const auto found = std::ranges::find(populations, name, &Population::name);
  return found == populations.end() ? nullptr : &*found;
}

const Population* Scenario::in_role(const Population& population, int role) const {
  const int index = population.roles.at(role);
  return index == kNoPopulation ? nullptr : &populations.at(index);
}

const Population* Scenario::externally_controlled() const {
  const auto found = std::ranges::find_if(
      populations, [](const Population& one) { return one.count > 0 && !one.control_key.empty(); });
  return found == populations.end() ? nullptr : &*found;
}

double Scenario::time_at(std::int64_t step) const {
  double power = 1;
  for (int decimals = 0; decimals <= 9; ++decimals, power *= 10) {
    const double units = std::round(dt * power);
    if (units / power == dt) return static_cast<double>(step) * units / power;
  }
  return static_cast<double>(step) * dt;
}

ColumnSet columns_called(const std::string& population, const RuleInfo& rule, const std::string& dotted) {
  ColumnSet single = 0;
  ColumnSet components = 0;
  for (std::size_t index = 0; index < rule.public_columns().size(); ++index) {
    const std::string own = population + '.' + rule.columns[index].name;
    if (own == dotted) single = set_of(index);
    if (own == dotted + "_x" || own == dotted + "_y" || own == dotted + "_z") components |= set_of(index);
  }
  return single != 0 ? single : components;
}

ColumnSet listed_columns(const std::string& population, const RuleInfo& rule, const Value& resolved) {
  ColumnSet set = resolved["world"]["min"].items.size() == 3 ? set_of(0, 1, 2) : set_of(0, 1);
  for (const Value& item : resolved["output"]["columns"].items) {
    set |= columns_called(population, rule, lower_case(item.text));
  }
  return set;
}

std::string agents_file_name(std::string_view population) { return fmt::format("{}_agents.csv", population); }

}  // namespace drover
