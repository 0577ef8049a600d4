// A study's folder: what it keeps of the study, and whether a study file may go on in it.
#pragma once

#include "host/engine/run/folder.h"
#include "host/engine/run/folder_lock.h"
#include "host/study/study_file.h"

namespace drover::study {

inline constexpr const char* kStudyFile = "study.toml";
inline constexpr const char* kRunsFile = "runs.csv";
inline constexpr const char* kStatisticsFile = "summary.csv";
inline constexpr const char* kSearchFile = "search.csv";
inline constexpr const char* kTimingsFile = "timings.csv";
inline constexpr const char* kCurvesFile = "curves.h5";
inline constexpr const char* kUnfinishedFolder = "unfinished";

/// The files that a study's scenarios read, by the dotted key that names each. If that key is swept, "=VALUE"
/// is appended to it.
using InputFiles = std::map<std::string, Path>;

struct StoredStudy {
  std::string name, command;
  Design design;
  Value checksums;  ///< a list of the input files' names and checksums
};

bool holds_study(const Path& folder);

/// Whether `path` is one of the files that drover keeps in the study's `folder`.
bool is_part_of_study(const Path& path, const Path& folder);

/// Throws InputError for a study of a later format.
StoredStudy read_stored_study(const Path& folder);

/// Throws InputError unless `folder` is new, is empty, or holds this study, whose replicates and levels may
/// have changed. With `force` it may hold any study.
void check_folder(const Path& folder, const StudyFile& study, const InputFiles& inputs, bool force);

/// Checks the folder and writes the study's files to it. Returns its lock.
std::unique_ptr<FolderLock> open_folder(const Path& folder, const StudyFile& study, const InputFiles& inputs,
                                        StoredStudy stored, bool force);

/// Returns a random name for a new journal file.
std::string new_journal_stem();

}  // namespace drover::study
