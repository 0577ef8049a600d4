// drover fit
#include <fmt/format.h>

#include "drover/error.h"
#include "host/cli/console.h"
#include "host/cli/results_folder.h"
#include "host/cli/shared_options.h"
#include "host/fit/cow_file.h"
#include "host/report/cow_report.h"
#include "host/report/herder_report.h"
#include "host/run/folder.h"
#include "host/scenario/fitted_cows.h"
#include "host/text/number.h"

namespace drover::cli {
namespace {

double number_option(std::string_view option, const std::string& text, Range range, bool whole = false) {
  const std::optional<Number> number = parse_number(text);
  if (!number || !range.holds(number->value) || (whole && number->value != std::floor(number->value))) {
    throw InputError(fmt::format("--{}: must be a {}number {}, not {}", option, whole ? "whole " : "",
                                 range.describe(), in_quotes(text)));
  }
  return number->value;
}

TrackOptions track_options(const Arguments& arguments) {
  const Names orders{"", "dmy", "mdy", "ymd"};
  const auto order = std::ranges::find(orders, lower_case(arguments.last("dates")));
  if (order == orders.end()) {
    throw InputError("--dates: must be dmy, mdy or ymd, not " + in_quotes(arguments.last("dates")));
  }
  TrackOptions options{arguments.listed("columns"), static_cast<TrackOptions::Dates>(order - orders.begin())};
  if (arguments.has("fps")) {
    options.frames_per_second = number_option("fps", arguments.last("fps"), {1e-6, 1e6});
  }
  return options;
}

void present_fit(const Arguments& arguments, const Path& folder, const Value& figures,
                 const std::string& text) {
  print(arguments.has("json") ? to_json(figures)
                              : fmt::format("{}{}\n", text, printable((folder / kReportFile).string())));
}

void fit_cow_tracks(const Arguments& arguments, const Names& files, const ResultsFolder& out) {
  Document settings("", "--set");
  for (const std::string& assignment : arguments.all("set")) settings.set(assignment);
  cow_setting_keys(settings);
  TrackOptions options = track_options(arguments);
  options.population = Cows::kName;
  const Processor processor = processor_for_watching(arguments);
  options.threads = processor.threads;
  Tracks tracks = read_tracks(list_files(files, {".csv", ".tsv", ".txt", ".gpx"}), options);
  const auto tell_of_reading = [&] { std::ranges::for_each(tracks.log.lines(), tell); };
  const CowFit fit = [&] {
    try {
      return fit_cows(tracks, settings, processor.threads);
    } catch (const InputError&) {
      tell_of_reading();
      throw;
    }
  }();
  tell_of_reading();
  const Value parameters = cow_parameters(fit);
  const CowTrial trial = try_cow_fit(fit, parameters, processor);
  const Value figures = cow_figures(tracks, fit, trial);
  Value whole = figures;
  whole.set("parameters", parameters);

  const Path folder = out.open();
  replace_file(folder / kFitFile, to_json(whole));
  replace_file(folder / kScenarioFile, cow_scenario(fit));
  replace_file(folder / kReportFile, cow_fit_page(folder, tracks, fit, trial));
  present_fit(arguments, folder, figures,
              fmt::format("{}\n{}{}\n{}\n", cow_fit_headline(fit), cow_fit_errors(fit).aligned(),
                          cow_fit_motion(trial).aligned(), fmt::join(cow_fit_verdicts(fit, trial), "\n")));
}

void fit_herder_paths(const Arguments& arguments, const Names& files, const ResultsFolder& out) {
  HerderFitOptions options{.assignments = arguments.all("set"),
                           .starts = arguments.last("starts"),
                           .parameters = arguments.listed("parameters"),
                           .notify = tell,
                           .progress = [](std::string_view stage, std::size_t done) {
                             show_note(fmt::format("fitting {}: {}", stage, counted(done, "simulation")));
                           }};
  for (const std::string& value : arguments.listed("from")) {
    options.from.push_back(number_option("from", value, {0, kMaxLength}));
  }
  if (arguments.has("restarts")) {
    if (arguments.has("from")) throw InputError("--restarts: does not go with --from, which is one start");
    options.restarts =
        static_cast<std::size_t>(number_option("restarts", arguments.last("restarts"), {1, 1000}, true));
  }
  const HerderFit fit = fit_herder(list_files(files, {".csv"}), options, processor_for_watching(arguments));
  const Value figures = herder_figures(fit);
  const Path folder = out.open();
  replace_file(folder / kFitFile, to_json(figures));
  replace_file(folder / kScenarioFile, fit.scenario);
  replace_file(folder / kReportFile, herder_fit_page(folder, fit));
  present_fit(arguments, folder, figures,
              fmt::format("{}\n{}\n", herder_fit_headline(fit), herder_fit_keys(fit).aligned()));
}

int fit_model(const Arguments& arguments) {
  const std::string model = lower_case(arguments.operand);
  const bool cows = model == "cows" || model == "cow";
  if (!cows && model != "herder" && model != "herders") {
    throw InputError(
        fmt::format("the model must be cows or herder, not {}, as in: drover fit cows collars/*.csv",
                    in_quotes(arguments.operand)));
  }
  const Names files(arguments.operands.begin() + 1, arguments.operands.end());
  if (files.empty()) throw InputError("FILE is missing; `drover fit --help` shows how to use it");
  for (const std::string& option :
       cows ? Names{"starts", "parameters", "from", "restarts"} : Names{"columns", "dates", "fps"}) {
    if (arguments.has(option)) {
      throw InputError(fmt::format("--{}: is for `drover fit {}`", option, cows ? "herder" : "cows"));
    }
  }
  const ResultsFolder out(arguments, cows ? "fit-cows" : "fit-herder",
                          {kFitFile, kScenarioFile, kReportFile});
  cows ? fit_cow_tracks(arguments, files, out) : fit_herder_paths(arguments, files, out);
  return 0;
}

}  // namespace

Command fit_command() {
  return {
      "fit",
      "MODEL FILE...",
      "Fit cows to tracks, or a herder to game logs",
      "MODEL is cows or herder. A FILE may be a folder of files. The output folder gets fit.json, "
      "report.html and\n"
      "a scenario.toml that runs the fit.\n\n"
      "Examples:\n"
      "  drover fit cows collars/*.csv --set dt=1 --set grid_spacing=40 --out herd\n"
      "  drover run herd/scenario.toml --set cows.count=50000\n"
      "  drover fit herder paths/trial_*.csv --starts starts.csv\n",
      {{"o,out", "DIR", "The output folder (default: a new one under runs/)"},
       {"force", nullptr, "Replace the fit that DIR holds"},
       {"set", "KEY=VALUE", "Cows: dt, grid_spacing, ridge and others. Herder: a scenario key. Repeatable"},
       {"columns", "ROLE=NAME,...", "Cows: the columns for id, time, date, frame, lon, lat, x or y"},
       {"dates", "ORDER", "Cows: dmy, mdy or ymd, for dates that leave it open"},
       {"fps", "N", "Cows: frames a second, where the time is in frames"},
       {"starts", "FILE", "Herder: the trials' starts, matched by the number in a file's name"},
       {"parameters", "KEY,...", "Herder: fit these together (default: the paper's three pairs in turn)"},
       {"from", "VALUE,...", "Herder: start from these values, not from random ones"},
       {"restarts", "N", "Herder: random starts for each trial (default: 10)"},
       kWatchingBackend,
       kThreads,
       kJson},
      &fit_model};
}

}  // namespace drover::cli
