// Scenarios with a rule, and a plain view of their agents in float64.
#pragma once

#include <fmt/format.h>

#include "tests/support/backends.h"

namespace drover::test {

/// Ten agents called `a` in a walled square of 10 m, for one step. `more` may change any of that.
inline Scenario scenario_with_rule(const std::string& rule, const Names& more = {}) {
  return scenario_of(Names{"dt=1", "steps=1", "world={min=[0,0], max=[10,10]}", "a.count=10",
                           "a.rule='''" + rule + "\n'''"} +
                     more);
}

inline const Table& table_named(const State& state, std::string_view name) {
  return *std::ranges::find(state, name, &Table::name);
}

inline std::vector<double> column_named(const State& state, std::string_view name,
                                        std::string_view population = "a") {
  const Table& table = table_named(state, population);
  for (std::size_t column = 0; column < table.columns(); ++column) {
    if (table.name_of(column) != name) continue;
    if (table.is_integer(column)) return {table.integers(column).begin(), table.integers(column).end()};
    return {table.floats(column).begin(), table.floats(column).end()};
  }
  throw std::invalid_argument("there is no column " + std::string(name));
}

inline double metric_named(const Scenario& scenario, const std::vector<double>& values,
                           const std::string& name) {
  const Names names = metric_names(scenario);
  return values.at(std::ranges::find(names, name) - names.begin());
}

/// The shortest vector from one agent to another.
inline std::array<double, 3> plain_offset(const Scenario& scenario, const Table& own, std::size_t from,
                                          const Table& others, std::size_t to) {
  std::array<double, 3> offset{};
  for (std::size_t axis = 0; axis < scenario.space.dimensions; ++axis) {
    const double width = double{scenario.space.corner(scenario.world, true)[axis]} -
                         scenario.space.corner(scenario.world, false)[axis];
    offset[axis] = double{others.floats(axis)[to]} - own.floats(axis)[from];
    if (scenario.space.edges == program::Edges::kPeriodic) offset[axis] = std::remainder(offset[axis], width);
  }
  return offset;
}

inline double plain_length(const std::array<double, 3>& v) {
  return std::sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

}  // namespace drover::test
