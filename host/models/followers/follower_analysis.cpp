// The command `drover fit followers`.
#include <fmt/format.h>

#include "drover/error.h"
#include "host/engine/fit/fit_file.h"
#include "host/engine/run/folder.h"
#include "host/io/tracks/track_files.h"
#include "host/models/followers/follower_report.h"
#include "host/models/followers/followers.h"

namespace drover {
namespace {

AnalysisOutcome fit_follower_tracks(const AnalysisJob& job) {
  if (!job.has("track")) throw InputError("--track is missing; give oval:X,Y,STRAIGHT,RADIUS or line");
  const TrackOptions options = job.track_options(Followers::kName);
  const FollowerFit fit =
      fit_followers(list_track_files(job.files, options, job.notify), options,
                    TrackShape::parse(job.option("track")), job.settings(), job.processor, job.notify);
  const Value figures = follower_figures(fit);
  const Path folder = job.out.open();
  replace_file(folder / kFitFile, to_json(figures));
  replace_file(folder / kScenarioFile, follower_scenario(fit));
  replace_file(folder / kReportFile, follower_fit_page(folder, fit));
  return {folder, figures,
          fmt::format("{}\n{}\n", follower_fit_headline(fit), follower_fit_laws(fit).aligned())};
}

}  // namespace

Analysis follower_fit_analysis() {
  return {
      .command = "fit",
      .model = Followers::kName,
      .options = track_reading_options(
          {{"track", "SHAPE", "Followers: oval:X,Y,STRAIGHT,RADIUS, with its straights along y; or line"}}),
      .settings = &follower_fit_keys(),
      .entries = {kFitFile, kScenarioFile, kReportFile},
      .example = "oval.txt --track oval:0,0,2.3,1.65",
      .run = &fit_follower_tracks};
}

}  // namespace drover
