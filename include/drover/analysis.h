// Fits models to recorded data and scores herding games, as `drover fit` and `drover score` do. For bad
// input, both functions throw InputError before they change anything.
#pragma once

#include <filesystem>
#include <map>
#include <vector>

#include "drover/export.h"
#include "drover/options.h"

namespace drover {

struct AnalysisRequest {
  std::vector<std::filesystem::path> files;  ///< each may also be a folder of files
  std::vector<std::string> settings{};       ///< KEY=VALUE, as for --set

  /// The command's other options, by their names without dashes, as in {"area", "corner.wkt"}. A flag has any
  /// value.
  std::map<std::string, std::string> options{};

  /// The output folder; if empty, `fit` makes a new one under runs/, and `score` writes no files.
  std::filesystem::path folder{};
  bool force = false;  ///< replaces the results that the folder holds

  /// If set, this is called now and then with a line of text that describes the progress.
  std::function<void(const std::string&)> progress{};
};

struct AnalysisResult {
  std::filesystem::path folder, page;  ///< empty if no files were written
  std::string json, text;              ///< what the command prints with and without --json
};

/// `model` is one that `drover fit --help` lists, such as "cows". The back end "auto" is the CPU here.
DROVER_API AnalysisResult fit(const std::string& model, const AnalysisRequest& request,
                              const Options& options = {});

DROVER_API AnalysisResult score(const AnalysisRequest& request, const Options& options = {});

}  // namespace drover
