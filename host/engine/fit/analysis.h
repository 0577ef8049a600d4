// The commands that a model adds for users' data: its fit, and scores.
#pragma once

#include <map>

#include "host/engine/fit/results_folder.h"
#include "host/engine/scenario/document.h"
#include "host/engine/scenario/keys.h"
#include "host/engine/stepping/processor.h"
#include "host/io/tracks/tracks.h"

namespace drover {

struct AnalysisOption {
  const char* name;
  const char* value;  ///< its placeholder in the help, ending in ",..." for a list; null for a flag
  const char* help;
};

/// One call of an analysis. Its options are all among those that the analysis declares.
struct AnalysisJob {
  bool has(const std::string& name) const { return options.contains(name); }

  /// Returns an option's value, or an empty string if it is not given.
  std::string option(const std::string& name) const { return has(name) ? options.at(name) : ""; }

  /// The parts between the commas of an option.
  Names listed(const std::string& name) const {
    return has(name) ? split_at_commas(options.at(name)) : Names();
  }

  /// Returns the `assignments` as a table.
  Document settings() const;

  /// Reads the `track_reading_options`. `population` is the default of --type.
  TrackOptions track_options(const char* population) const;

  Names files;
  Names assignments;  ///< KEY=VALUE
  std::map<std::string, std::string> options;
  ResultsFolder out;
  Processor processor;
  Notify notify;
  Notify progress;  ///< takes a line of progress, which replaces the previous one
};

struct AnalysisOutcome {
  Path folder;  ///< empty if nothing was written
  Value figures;
  std::string text;  ///< a summary for people
};

struct Analysis {
  std::string_view command;  ///< "fit" or "score"
  const char* model;
  std::vector<AnalysisOption> options;
  const KeyList* settings = nullptr;  ///< what --set may give; null if it takes the keys of a scenario
  Names entries;                      ///< the files and folders that it may write; see ResultsFolder
  const char* example = nullptr;      ///< example arguments, for the help
  AnalysisOutcome (*run)(const AnalysisJob& job);
};

void add_analysis(Analysis analysis);

/// Returns the analyses of one command, in the order of registration.
std::vector<const Analysis*> analyses(std::string_view command);

/// The options of all analyses that read tracks, followed by `more`.
std::vector<AnalysisOption> track_reading_options(const std::vector<AnalysisOption>& more = {});

/// Parses an option's value. Throws an InputError that names the option, unless it is a number in that range.
double number_option(std::string_view option, const std::string& text, Range range, bool whole = false);

}  // namespace drover
