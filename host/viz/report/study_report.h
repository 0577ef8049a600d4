// Builds and writes the report.html of a study.
#pragma once

#include "host/study/results.h"
#include "host/study/study.h"
#include "host/study/study_folder.h"

namespace drover {

/// Returns the study's page: tables and plots, without a script.
std::string study_page(const Path& folder, const study::StoredStudy& stored, const study::Results& results);

void write_study_page(const Path& folder, const study::StudyOptions& options, const study::Results& results);

}  // namespace drover
