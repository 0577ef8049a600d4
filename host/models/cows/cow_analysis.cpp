// The command `drover fit cows`.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "drover/error.h"
#include "host/engine/fit/fit_file.h"
#include "host/engine/run/folder.h"
#include "host/io/tracks/track_files.h"
#include "host/models/cows/cow_file.h"
#include "host/models/cows/cow_report.h"
#include "host/models/cows/cows.h"

namespace drover {
namespace {

AnalysisOutcome fit_cow_tracks(const AnalysisJob& job) {
  const TrackOptions options = job.track_options(Cows::kName);
  Tracks tracks = read_tracks(list_track_files(job.files, options, job.notify), options);
  const auto tell_of_reading = [&] { std::ranges::for_each(tracks.log.lines(), job.notify); };
  const CowFit fit = [&] {
    try {
      return fit_cows(tracks, job.settings(), job.processor.threads);
    } catch (const InputError&) {
      tell_of_reading();
      throw;
    }
  }();
  tell_of_reading();
  const Value parameters = cow_parameters(fit);
  const CowValidation trial = validate_cow_fit(fit, parameters, job.processor);
  const Value figures = cow_figures(tracks, fit, trial);
  Value whole = figures;
  whole.set("parameters", parameters);

  const Path folder = job.out.open();
  replace_file(folder / kFitFile, to_json(whole));
  replace_file(folder / kScenarioFile, cow_scenario(fit));
  replace_file(folder / kReportFile, cow_fit_page(folder, tracks, fit, trial));
  return {folder, figures,
          fmt::format("{}\n{}{}\n{}\n", cow_fit_headline(fit), cow_fit_errors(fit).aligned(),
                      cow_fit_motion(trial).aligned(), fmt::join(cow_fit_verdicts(fit, trial), "\n"))};
}

}  // namespace

Analysis cow_fit_analysis() {
  return {.command = "fit",
          .model = Cows::kName,
          .options = track_reading_options(),
          .settings = &cow_fit_keys(),
          .entries = {kFitFile, kScenarioFile, kReportFile},
          .example = "collars/*.csv --set dt=1 --set grid_spacing=40 --out herd",
          .run = &fit_cow_tracks};
}

}  // namespace drover
