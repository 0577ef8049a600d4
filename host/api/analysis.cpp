// Implements the fits and scores of include/drover/analysis.h, with the analyses that the models register.
#include "drover/analysis.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/api/inputs.h"
#include "host/api/program.h"
#include "host/engine/fit/analysis.h"
#include "host/engine/run/folder.h"

namespace drover {
namespace {

bool takes(const Analysis& analysis, std::string_view option) {
  return std::ranges::count(analysis.options, option, &AnalysisOption::name) > 0;
}

void refuse_other_options(const Analysis& analysis, const AnalysisRequest& request) {
  for (const auto& [name, value] : request.options) {
    if (takes(analysis, name)) continue;
    for (const Analysis* other : analyses(analysis.command)) {
      if (takes(*other, name)) {
        throw InputError(fmt::format("--{}: is for `drover {} {}`", name, other->command, other->model));
      }
    }
    const Names names = names_of(analysis.options);
    throw InputError(fmt::format("unknown option {}; {}", in_quotes(name),
                                 hint_and_choices(suggestion(name, names), "options", names)));
  }
}

AnalysisResult run_analysis(const Analysis& analysis, const AnalysisRequest& request, Options options) {
  const CallScope scope(options);
  if (request.files.empty()) {
    throw InputError(
        fmt::format("FILE is missing; `drover {} --help` shows how to use it", analysis.command));
  }
  refuse_other_options(analysis, request);
  // Every step of these small runs is read back, for which a GPU is no help.
  if (lower_case(options.backend) == "auto") options.backend = "cpu";
  const Names files(request.files.begin(), request.files.end());
  const AnalysisJob job{files,
                        request.settings,
                        request.options,
                        {request.folder, request.force, files,
                         fmt::format("{}-{}", analysis.command, analysis.model), analysis.entries},
                        processor_choice(options)(),
                        notifier(options),
                        notifier({.notify = request.progress})};
  if (analysis.settings != nullptr) {
    // A misspelt setting is refused before long files are read.
    const Document settings = job.settings();
    const Keys checked(settings.root(), "", *analysis.settings);
  }
  const AnalysisOutcome outcome = analysis.run(job);
  return {outcome.folder, outcome.folder.empty() ? Path() : outcome.folder / kReportFile,
          to_json(outcome.figures), outcome.text};
}

}  // namespace

AnalysisResult fit(const std::string& model, const AnalysisRequest& request, const Options& options) {
  const auto singular = [](const std::string& name) {
    return name.ends_with('s') ? name.substr(0, name.size() - 1) : name;
  };
  for (const Analysis* analysis : analyses("fit")) {
    if (singular(analysis->model) == singular(lower_case(model))) {
      return run_analysis(*analysis, request, options);
    }
  }
  const AnalysisHelp help = analysis_help("fit");
  if (help.models.empty()) throw InputError("this build has no model that can be fitted");
  throw InputError(fmt::format("the model must be {}, not {}, as in: {}", list_of(help.models),
                               in_quotes(model), help.examples.front()));
}

AnalysisResult score(const AnalysisRequest& request, const Options& options) {
  if (analyses("score").empty()) throw InputError("this build has no model that can be scored");
  return run_analysis(*analyses("score").front(), request, options);
}

AnalysisHelp analysis_help(std::string_view command) {
  AnalysisHelp help;
  for (const Analysis* analysis : analyses(command)) {
    help.models.emplace_back(analysis->model);
    if (analysis->example != nullptr) {
      help.examples.push_back(fmt::format("drover {} {} {}", command, analysis->model, analysis->example));
    }
    for (const auto& [name, value, text] : analysis->options) {
      if (std::ranges::count(help.options, std::string_view(name), &CommandOption::names) == 0) {
        help.options.push_back({name, value, text});
      }
    }
  }
  return help;
}

}  // namespace drover
