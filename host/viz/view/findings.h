// A study's results in words and small tables, for its page and for the terminal.
#pragma once

#include "host/io/text/text_table.h"
#include "host/study/results.h"

namespace drover {

/// How many runs finished, reached the step limit and failed.
std::string study_outcome(const study::Results& results);

/// For each combination, the medians of the first `quantities`; in a search, the least value.
TextTable findings_table(const study::Results& results, std::size_t quantities, std::size_t most_rows);

/// The exponents of the same; it has no rows unless a count is swept.
TextTable scaling_table(const study::Results& results, std::size_t quantities, std::size_t most_rows);

TextTable failures_table(const study::Results& results, std::size_t most_rows);

/// With its unit.
std::string quantity_label(std::string_view name);

/// Short and well formed.
std::string level_label(const Value& level);

}  // namespace drover
