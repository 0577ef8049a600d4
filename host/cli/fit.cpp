// drover fit
#include <fmt/format.h>

#include "drover/error.h"
#include "host/cli/console.h"
#include "host/cli/results_folder.h"
#include "host/cli/shared_options.h"
#include "host/engine/fit/fit_file.h"
#include "host/engine/run/folder.h"
#include "host/io/text/number.h"
#include "host/io/tracks/track_files.h"
#include "host/models/cows/cow_file.h"
#include "host/models/cows/cow_report.h"
#include "host/models/followers/follower_report.h"
#include "host/models/herding/herder_report.h"
#include "host/models/walkers/walker_file.h"
#include "host/models/walkers/walker_report.h"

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

TrackOptions track_options(const Arguments& arguments, const char* population, const Processor& processor) {
  const Names orders{"", "dmy", "mdy", "ymd"};
  const auto order = std::ranges::find(orders, lower_case(arguments.last("dates")));
  if (order == orders.end()) {
    throw InputError("--dates: must be dmy, mdy or ymd, not " + in_quotes(arguments.last("dates")));
  }
  TrackOptions options{arguments.listed("columns"),
                       static_cast<TrackOptions::Dates>(order - orders.begin()),
                       {},
                       population,
                       processor.threads};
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

Document settings_of(const Arguments& arguments) {
  Document settings("", "--set");
  for (const std::string& assignment : arguments.all("set")) settings.set(assignment);
  return settings;
}

void fit_follower_tracks(const Arguments& arguments, const Names& files, const ResultsFolder& out) {
  if (!arguments.has("track")) throw InputError("--track is missing; give oval:X,Y,STRAIGHT,RADIUS or line");
  const Processor processor = processor_for_watching(arguments);
  const TrackOptions options = track_options(arguments, Followers::kName, processor);
  const FollowerFit fit =
      fit_followers(list_track_files(files, options, tell), options,
                    TrackShape::parse(arguments.last("track")), settings_of(arguments), processor, tell);
  const Value figures = follower_figures(fit);
  const Path folder = out.open();
  replace_file(folder / kFitFile, to_json(figures));
  replace_file(folder / kScenarioFile, follower_scenario(fit));
  replace_file(folder / kReportFile, follower_fit_page(folder, fit));
  present_fit(arguments, folder, figures,
              fmt::format("{}\n{}\n", follower_fit_headline(fit), follower_fit_laws(fit).aligned()));
}

void fit_walker_tracks(const Arguments& arguments, const Names& files, const ResultsFolder& out) {
  if (!arguments.has("area")) {
    throw InputError("--area is missing; give the WKT file of the walkable polygon");
  }
  const TrackOptions options = track_options(arguments, Walkers::kName, processor_for_watching(arguments));
  const WalkerFit fit = fit_walkers(list_track_files(files, options, tell), options, arguments.last("area"),
                                    settings_of(arguments), tell);
  const Path folder = out.open();
  write_walker_fit(folder, fit);
  replace_file(folder / kReportFile, walker_fit_page(folder, fit));
  present_fit(arguments, folder, walker_figures(fit),
              fmt::format("{}\n{}\n", walker_fit_headline(fit), walker_fit_measures(fit).aligned()));
}

void fit_cow_tracks(const Arguments& arguments, const Names& files, const ResultsFolder& out) {
  const Document settings = settings_of(arguments);
  cow_setting_keys(settings);
  const Processor processor = processor_for_watching(arguments);
  const TrackOptions options = track_options(arguments, Cows::kName, processor);
  Tracks tracks = read_tracks(list_track_files(files, options, tell), options);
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

struct Model {
  const char* name;
  Names options;  ///< besides those that all take
  void (*fit)(const Arguments&, const Names&, const ResultsFolder&);
  Names files{};  ///< likewise
};

int fit_model(const Arguments& arguments) {
  const std::vector<Model> models{
      {"cows", {"columns", "dates", "fps"}, &fit_cow_tracks},
      {"herder", {"starts", "parameters", "from", "restarts"}, &fit_herder_paths},
      {"followers", {"columns", "dates", "fps", "track"}, &fit_follower_tracks},
      {"walkers", {"columns", "dates", "fps", "area"}, &fit_walker_tracks, {kAreaFile, kEndsFile}}};
  const auto singular = [](const std::string& name) {
    return name.ends_with('s') ? name.substr(0, name.size() - 1) : name;
  };
  const auto model = std::ranges::find(models, singular(lower_case(arguments.operand)),
                                       [&](const Model& one) { return singular(one.name); });
  if (model == models.end()) {
    throw InputError(fmt::format("the model must be {}, not {}, as in: drover fit cows collars/*.csv",
                                 list_of(names_of(models)), in_quotes(arguments.operand)));
  }
  const Names files(arguments.operands.begin() + 1, arguments.operands.end());
  if (files.empty()) throw InputError("FILE is missing; `drover fit --help` shows how to use it");
  for (const Model& other : models) {
    for (const std::string& option : other.options) {
      if (arguments.has(option) && std::ranges::count(model->options, option) == 0) {
        throw InputError(fmt::format("--{}: is for `drover fit {}`", option, other.name));
      }
    }
  }
  Names entries{kFitFile, kScenarioFile, kReportFile};
  entries.insert(entries.end(), model->files.begin(), model->files.end());
  model->fit(arguments, files, ResultsFolder(arguments, fmt::format("fit-{}", model->name), entries));
  return 0;
}

}  // namespace

Command fit_command() {
  return {
      "fit",
      "MODEL FILE...",
      "Fit cows, followers or walkers to tracks, or a herder to game logs",
      "MODEL is cows, herder, followers or walkers. A FILE may be a folder of files. The output folder gets\n"
      "fit.json, report.html and a scenario.toml that runs the fit.\n\n"
      "Examples:\n"
      "  drover fit cows collars/*.csv --set dt=1 --set grid_spacing=40 --out herd\n"
      "  drover run herd/scenario.toml --set cows.count=50000\n"
      "  drover fit herder paths/trial_*.csv --starts starts.csv\n"
      "  drover fit followers oval.txt --track oval:0,0,2.3,1.65\n"
      "  drover fit walkers corner.txt --area corner.wkt\n",
      {{"o,out", "DIR", "The output folder (default: a new one under runs/)"},
       {"force", nullptr, "Replace the fit that DIR holds"},
       {"set", "KEY=VALUE", "A setting of the fit, such as dt; for a herder, a scenario key. Repeatable"},
       {"columns", "ROLE=NAME,...",
        "Tracks: the columns for id, time, date, frame, lon, lat, x or y, by name or number"},
       {"dates", "ORDER", "Tracks: dmy, mdy or ymd, for dates that leave it open"},
       {"fps", "N", "Tracks: frames a second, where the time is in frames"},
       {"track", "SHAPE", "Followers: oval:X,Y,STRAIGHT,RADIUS, with its straights along y; or line"},
       {"area", "FILE", "Walkers: the walkable polygon, as WKT"},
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
