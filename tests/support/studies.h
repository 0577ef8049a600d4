// Studies as `drover study` runs them, on a chosen back end.
#pragma once

#include <map>

#include "host/engine/stepping/processor.h"
#include "host/io/text/words.h"

namespace drover::test {

/// The numbers of a row of summary.csv, by column; NaN for other cells.
using SummaryRow = std::map<std::string, double>;

/// From a list of KEY=VALUE, of the study and of its scenario.
std::vector<SummaryRow> study_summary(const Processor& processor, const Names& assignments);

}  // namespace drover::test
