// Runs studies as `drover study` does, on a chosen back end.
#pragma once

#include <map>

#include "host/engine/stepping/processor.h"
#include "host/io/text/words.h"

namespace drover::test {

/// The numbers of a row of summary.csv, by column; NaN for other cells.
using SummaryRow = std::map<std::string, double>;

/// Runs a study and returns its summary. `assignments` are KEY=VALUE settings of the study and its scenario.
std::vector<SummaryRow> study_summary(const Processor& processor, const Names& assignments);

}  // namespace drover::test
