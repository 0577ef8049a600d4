#include "host/api/written_columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "drover/error.h"
#include "kernels/math/float_mode.h"

namespace drover {
namespace {

Range range_of(const Population& population, std::size_t index) {
  const Column& column = population.rule->columns[index];
  if (column.kind == ColumnKind::kLink) return {0, static_cast<double>(population.count) - 1};
  return index < population.dimensions() ? population.range_along(index) : Range{column.low, column.high};
}

void set_column(const Population& population, std::size_t index, const std::vector<double>& values,
                Table& table) {
  const Column& column = population.rule->columns[index];
  const auto fail = [&](const std::string& cause) {
    throw InputError(fmt::format("{}.{}: {}", population.name, column.name, cause));
  };
  if (!is_writable(population, index)) fail("follows from the other columns, and cannot be set");
  if (values.size() != table.rows()) {
    fail(fmt::format("must have {}, one for each agent, not {}", counted(table.rows(), "value"),
                     values.size()));
  }
  const Range range = range_of(population, index);
  const std::span columns = population.rule->columns;
  const std::size_t remainder =
      std::ranges::find(columns, fmt::format("{}_remainder", column.name), &Column::name) - columns.begin();
  const std::span<float> remainders =
      remainder < columns.size() ? table.floats(remainder) : std::span<float>();
  for (std::size_t id = 0; id < values.size(); ++id) {
    const double value = column.integer ? values[id] : static_cast<float>(values[id]);
    if (!range.holds(value) || (column.integer && value != std::trunc(value))) {
      fail(fmt::format("must be {} {}, but agent {} has {}",
                       index < population.dimensions() ? "in the world,"
                       : column.integer                ? "a whole number"
                                                       : "a number",
                       range.describe(), id, values[id]));
    }
    if (column.integer) {
      table.integers(index)[id] = static_cast<std::int32_t>(value);
    } else {
      const auto single = static_cast<float>(value);
      if (std::exchange(table.floats(index)[id], single) != single && !remainders.empty()) remainders[id] = 0;
    }
  }
}

}  // namespace

std::size_t find_column(const Population& population, std::string_view name) {
  const std::span columns = population.rule->public_columns();
  const auto found = std::ranges::find(columns, name, &Column::name);
  if (found != columns.end()) return found - columns.begin();
  throw InputError(
      fmt::format("{}: there is no column {}; {}", population.name, in_quotes(name),
                  hint_and_choices(suggestion(name, names_of(columns)), "columns", names_of(columns))));
}

bool is_writable(const Population& population, std::size_t column) {
  return column >= population.rule->first_shared() && !contains(population.computed, column);
}

Table with_columns(const Population& population, const Table& table,
                   const std::map<std::string, std::vector<double>>& columns, bool at_start,
                   ColumnSet& given) {
  const StandardFloatMode mode;
  Table changed(table.name(), table.rule(), table.rows(), table.history());
  std::copy_n(table.integers(0).data(), table.rows() * table.width(), changed.integers(0).data());
  for (const auto& [name, values] : columns) {
    const std::size_t index = find_column(population, name);
    set_column(population, index, values, changed);
    given |= ColumnSet{1} << index;
  }
  if (at_start && population.complete_start) population.complete_start(changed, given);
  if (population.update) population.update(changed);
  return changed;
}

}  // namespace drover
