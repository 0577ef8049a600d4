// Columns that a program sets in a running simulation.
#pragma once

#include "host/engine/scenario/scenario.h"

namespace drover {

/// Returns the index of a public column. Throws InputError if there is none of that name.
std::size_t find_column(const Population& population, std::string_view name);

bool is_writable(const Population& population, std::size_t column);

/// Returns a copy of `table` with those columns set, and with everything recomputed that depends on them. The
/// columns are added to `given`. With `at_start`, the start values that follow from other columns are
/// computed again too, unless they are in `given`. Throws InputError.
Table with_columns(const Population& population, const Table& table,
                   const std::map<std::string, std::vector<double>>& columns, bool at_start,
                   ColumnSet& given);

}  // namespace drover
