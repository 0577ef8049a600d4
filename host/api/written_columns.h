// Columns that a program sets in a running simulation.
#pragma once

#include "host/engine/scenario/scenario.h"

namespace drover {

/// Throws InputError if there is none that users see.
std::size_t find_column(const RuleInfo& type, std::string_view name);

bool is_writable(const Population& population, std::size_t column);

/// A copy of `table` with those values, and with all renewed that follows from them. They are added to
/// `given`; `at_start`, the columns that are not among those are settled again. Throws InputError.
Table with_columns(const Population& population, const Table& table,
                   const std::map<std::string, std::vector<double>>& columns, bool at_start,
                   ColumnSet& given);

}  // namespace drover
