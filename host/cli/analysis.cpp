// The commands `drover fit` and `drover score`.
#include "drover/analysis.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "host/cli/console.h"
#include "host/cli/shared_options.h"

namespace drover::cli {
namespace {

/// `skipped` is the number of operands before the files.
AnalysisRequest request_of(const Arguments& arguments, const char* command, std::ptrdiff_t skipped) {
  AnalysisRequest request{.files = {arguments.operands.begin() + skipped, arguments.operands.end()},
                          .settings = arguments.all("set"),
                          .folder = arguments.last("out"),
                          .force = arguments.has("force"),
                          .progress = show_note};
  for (const auto& [name, value, help] : analysis_help(command).options) {
    if (!arguments.has(name)) continue;
    const bool is_list = value != nullptr && std::string_view(value).ends_with(",...");
    request.options[name] =
        is_list ? fmt::format("{}", fmt::join(arguments.all(name), ",")) : arguments.last(name);
  }
  return request;
}

int present_analysis(const Arguments& arguments, const AnalysisResult& result) {
  print_answer(arguments, {result.text + (result.page.empty() ? "" : printable(result.page.string()) + '\n'),
                           result.json});
  return 0;
}

int fit_model(const Arguments& arguments) {
  return present_analysis(arguments,
                          fit(arguments.operand, request_of(arguments, "fit", 1), options_of(arguments)));
}

int score_games(const Arguments& arguments) {
  return present_analysis(arguments, score(request_of(arguments, "score", 0), options_of(arguments)));
}

/// The command's own options, then those of the models, and then the shared ones.
std::vector<CommandOption> all_options(const char* command, std::vector<CommandOption> options) {
  for (const CommandOption& option : analysis_help(command).options) options.push_back(option);
  options.insert(options.end(), {kCpuFirstBackend, kThreads, kJson});
  return options;
}

}  // namespace

Command fit_command() {
  const AnalysisHelp help = analysis_help("fit");
  return {
      "fit",
      "MODEL FILE...",
      "Fit a model to tracks or to game logs",
      fmt::format("MODEL is {}. A FILE may be a folder of files. The output folder gets\n"
                  "fit.json, report.html and a scenario.toml that runs the fit. `drover keys fits` lists the "
                  "settings.\n\n"
                  "Examples:\n  {}\n",
                  list_of(help.models), fmt::join(help.examples, "\n  ")),
      all_options("fit", {{"o,out", "DIR", "The output folder (default: a new one under runs/)"},
                          {"force", nullptr, "Replace the fit that DIR holds"},
                          {"set", "KEY=VALUE",
                           "A setting of the fit, such as dt; for a herder, a scenario key. Repeatable"}}),
      &fit_model};
}

Command score_command() {
  return {
      "score",
      "FILE...",
      "Score herding policies and paths against game logs",
      "A FILE is a game log, a mean path, a folder of those, or the folder of a run with one herder. Games "
      "with the\n"
      "same start are one trial, and each is measured against the logs of its trial.\n\n"
      "Examples:\n"
      "  drover score logs/*.csv --out scores\n"
      "  drover score logs/*.csv runs/mine\n",
      all_options("score",
                  {{"o,out", "DIR", "Also write tables, mean paths and report.html to this folder"},
                   {"force", nullptr, "Replace the scores that DIR holds"},
                   {"set", "KEY=VALUE",
                    "Set a scenario key of the logs' game, such as targets.flee_radius; repeatable"}}),
      &score_games};
}

}  // namespace drover::cli
