#include "host/models/walkers/walker_file.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/fit/fit_file.h"
#include "host/engine/run/folder.h"
#include "host/io/geometry/wkt.h"
#include "kernels/rules/walkers.h"

namespace drover {

Value walker_figures(const WalkerFit& fit) {
  Value measures;
  for (const WalkerFit::LineSet& crowd : fit.crowds) {
    Value means;
    Value differences;
    for (std::size_t index = 0; const WalkerFit::Measure& measure : WalkerFit::kMeasures) {
      means.set(measure.key, walking::normal_of(crowd.measures.at(index)).mean);
      differences.set(measure.key,
                      Histograms(fit.crowds[0].measures.at(index), crowd.measures.at(index), measure.is_count)
                          .difference());
      ++index;
    }
    measures.set(crowd.name, &crowd == fit.crowds.data() ? Value::table({{"means", means}})
                                                         : Value::table({{"means", means},
                                                                         {"differences", differences},
                                                                         {"redrawn", crowd.redrawn},
                                                                         {"straight", crowd.straight}}));
  }
  Value readings = Value::array();
  for (const ReadingLog& log : fit.logs) readings.items.push_back(log.value());
  const walking::Normal speed = walking::normal_of(fit.speeds);
  return fit_file(Walkers::kName,
                  Value::table({{"people", fit.people},
                                {"traces", fit.speeds.size()},
                                {"cut_tracks", fit.cut},
                                {"mean_path_length", fit.mean_path_length},
                                {"speed", Value::table({{"mean", speed.mean}, {"sd", speed.deviation}})},
                                {"msd", Value::array(fit.msd)},
                                {"measures", measures},
                                {"settings", fit.settings},
                                {"origin", fit.origin},
                                {"readings", readings},
                                {"warnings", Value::array(fit.warnings)}}));
}

void write_walker_fit(const Path& folder, const WalkerFit& fit) {
  Value whole = walker_figures(fit);
  whole.set("parameters", walking::layers_value(fit.layers));
  replace_file(folder / kFitFile, to_json(whole));
  replace_file(folder / kAreaFile, to_wkt(fit.area) + '\n');
  std::string ends = "x,y,goal_x,goal_y\n";
  for (const Polyline& line : fit.crowds[0].lines) {
    ends += fmt::format("{},{},{},{}\n", line.front().real(), line.front().imag(), line.back().real(),
                        line.back().imag());
  }
  replace_file(folder / kEndsFile, ends);
  const auto possible = [](double speed) { return std::min(speed, Walkers::kColumns[Walkers::kSpeed].high); };
  const walking::Normal speed = walking::normal_of(fit.speeds);
  replace_file(
      folder / kScenarioFile,
      fmt::format("# A walker for each trace, between its ends. With a count, such as --set "
                  "walkers.count=10000, they are drawn at random.\n"
                  "steps = 10_000\n\n[walkers]\nagents = \"{}\"\narea = \"{}\"\nmodel = \"{}\"\ndepth = "
                  "{}\nroute_step = {}\n"
                  "speed = {{ normal = [{:.3f}, {:.3f}] }}\n\n[stop]\nmean_speed_below = 1e-9\n",
                  kEndsFile, kAreaFile, kFitFile, fit.layers.size(), fit.settings["route_step"].number,
                  possible(speed.mean), possible(speed.deviation)));
}

}  // namespace drover
