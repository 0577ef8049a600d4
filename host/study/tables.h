// Writes the files in which users get a study's results. docs/guides/studies.md describes them.
#pragma once

#include "host/study/results.h"

namespace drover::study {

/// Writes runs.csv, summary.csv and timings.csv, and search.csv if the study has a search.
void write_tables(const Path& folder, const Results& results);

/// Writes the runs' metrics over time to an HDF5 file. `scenario` is the text of the study's scenario, which
/// is stored in the file.
void write_curves(const Path& path, const Results& results, const std::string& scenario);

}  // namespace drover::study
