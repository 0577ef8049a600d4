#pragma once

#include "host/study/results.h"
#include "host/study/study.h"
#include "host/study/study_folder.h"

namespace drover {

/// The report.html of a study: tables and plots, without a script.
std::string study_page(const Path& folder, const study::StoredStudy& stored, const study::Results& results);

void write_study_page(const Path& folder, const study::StudyOptions& options, const study::Results& results);

}  // namespace drover
