// The files in which users get a study's results. docs/studies.md describes them.
#pragma once

#include "host/study/results.h"

namespace drover::study {

/// runs.csv, summary.csv, timings.csv, and search.csv if there is a search.
void write_tables(const Path& folder, const Results& results);

/// `scenario` is the study's, for the file's heading.
void write_curves(const Path& path, const Results& results, const std::string& scenario);

}  // namespace drover::study
