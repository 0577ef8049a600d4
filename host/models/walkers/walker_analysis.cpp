// The command `drover fit walkers`.
#include <fmt/format.h>

#include "drover/error.h"
#include "host/engine/fit/fit_file.h"
#include "host/engine/run/folder.h"
#include "host/io/tracks/track_files.h"
#include "host/models/walkers/walker_file.h"
#include "host/models/walkers/walker_report.h"
#include "host/models/walkers/walkers.h"

namespace drover {
namespace {

AnalysisOutcome fit_walker_tracks(const AnalysisJob& job) {
  if (!job.has("area")) throw InputError("--area is missing; give the WKT file of the walkable polygon");
  const TrackOptions options = job.track_options(Walkers::kName);
  const WalkerFit fit = fit_walkers(list_track_files(job.files, options, job.notify), options,
                                    job.option("area"), job.settings(), job.notify);
  const Path folder = job.out.open();
  write_walker_fit(folder, fit);
  replace_file(folder / kReportFile, walker_fit_page(folder, fit));
  return {folder, walker_figures(fit),
          fmt::format("{}\n{}\n", walker_fit_headline(fit), walker_fit_measures(fit).aligned())};
}

}  // namespace

Analysis walker_fit_analysis() {
  return {.command = "fit",
          .model = Walkers::kName,
          .options = track_reading_options({{"area", "FILE", "Walkers: the walkable polygon, as WKT"}}),
          .settings = &walker_fit_keys(),
          .entries = {kFitFile, kScenarioFile, kReportFile, kAreaFile, kEndsFile},
          .example = "corner.txt --area corner.wkt",
          .run = &fit_walker_tracks};
}

}  // namespace drover
