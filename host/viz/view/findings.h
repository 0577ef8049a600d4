// A study's results in words and small tables, for its page and for the terminal.
#pragma once

#include "host/io/text/text_table.h"
#include "host/study/results.h"

namespace drover {

/// How many runs finished, reached the step limit and failed.
std::string study_outcome(const study::Results& results);

/// Tabulates, for each combination, the medians of the first `quantities` quantities or, in a search, the
/// least sufficient value.
TextTable findings_table(const study::Results& results, std::size_t quantities, std::size_t most_rows);

/// Tabulates the scaling exponents of those quantities. The table has no rows unless a count is swept.
TextTable scaling_table(const study::Results& results, std::size_t quantities, std::size_t most_rows);

TextTable failures_table(const study::Results& results, std::size_t most_rows);

/// Returns a quantity's label for an axis, with its unit.
std::string quantity_label(const study::Design& design, std::string_view name);

/// Returns a short text for a level, in valid UTF-8.
std::string level_label(const Value& level);

}  // namespace drover
