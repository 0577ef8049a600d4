#include "host/models/walkers/walker_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "drover/error.h"
#include "host/io/geometry/wkt.h"
#include "host/io/system/parallel.h"
#include "host/io/tracks/suspect_tracks.h"
#include "kernels/math/random.h"
#include "kernels/rules/walkers.h"

namespace drover {
namespace {

using walking::Trace;

struct WalkerSettings {
  explicit WalkerSettings(Keys& keys)
      : depth(keys.integer("depth")),
        min_samples(keys.integer("min_samples")),
        backtrack_tolerance(keys.number("backtrack_tolerance")),
        min_length(keys.number("min_length")),
        route_step(keys.number("route_step")),
        seed(keys.integer("seed")) {}

  std::size_t depth, min_samples;
  double backtrack_tolerance, min_length, route_step;
  std::uint64_t seed;
};

/// Keeps an evenly spaced subset that is small enough for a scenario, and rounds each item with `shorten`.
template <class Item, class Shorten>
void thin_out(std::vector<Item>& items, Shorten shorten) {
  constexpr std::size_t kMostKept = 5000;
  const std::size_t count = items.size();
  for (std::size_t at = 0; count > kMostKept && at < kMostKept; ++at) {
    items[at] = items[at * count / kMostKept];
  }
  items.resize(std::min(count, kMostKept));
  std::ranges::for_each(items, shorten);
}

/// Drops outliers, and returns their number. A spline is stored relative to its span, so one that was fitted
/// to a sway over a few millimetres of the path would be a detour of many metres on a long span.
std::size_t drop_steep_splines(std::vector<walking::Spline>& splines) {
  constexpr double kAsHighAsLong = 4, kHarmless = 0.5;
  if (splines.empty()) return 0;
  const auto steepness = [](const walking::Spline& spline) {
    return std::max(std::abs(spline.start_across), std::abs(spline.end_across));
  };
  std::vector<double> all(splines.size());
  std::ranges::transform(splines, all.begin(), steepness);
  std::ranges::sort(all);
  const double most = std::clamp(10 * all[(all.size() - 1) * 9 / 10], kHarmless, kAsHighAsLong);
  return std::erase_if(splines, [&](const walking::Spline& spline) { return steepness(spline) > most; });
}

/// A few wild routes hardly change the histograms, but they do change the means.
void warn_of_unlike_routes(WalkerFit& fit) {
  constexpr double kFactor = 3, kLeastArea = 1e-3, kLeastDetour = 0.01;
  const auto area = [](const WalkerFit::LineSet& crowd) {
    return walking::normal_of(crowd.measures[2]).mean;
  };
  const auto slack = [](const WalkerFit::LineSet& crowd) {
    return walking::normal_of(crowd.measures[3]).mean;
  };
  const auto differ = [](double one, double other, double least) {
    return std::max(one, other) > kFactor * std::max(std::min(one, other), least);
  };
  const WalkerFit::LineSet& traces = fit.crowds[0];
  for (const WalkerFit::LineSet& routes : std::span(fit.crowds).subspan(1)) {
    if (!differ(area(routes), area(traces), kLeastArea) &&
        !differ(slack(routes) - 1, slack(traces) - 1, kLeastDetour)) {
      continue;
    }
    fit.warnings.push_back(
        fmt::format("the routes with {} sampling are unlike the traces: their mean area is {:.2g} m² against "
                    "{:.2g}, and their slack {:.3f} against {:.3f}",
                    routes.name, area(routes), area(traces), slack(routes), slack(traces)));
  }
}

class WalkerFitter {
 public:
  WalkerFitter(WalkerFit& fit, const WalkerSettings& settings, int threads)
      : fit_(fit), settings_(settings), threads_(threads) {}

  void add(Tracks& tracks, const Path& file) {
    std::vector<std::vector<double>> times(tracks.individuals.size());
    std::vector<Polyline> lines(times.size());
    std::size_t outside = 0;
    for (std::size_t index = 0; index < lines.size(); ++index) {
      for (const Fix& fix : tracks.individuals[index].fixes) {
        if (!lines[index].empty() && lines[index].back() == Vec2d(fix.x, fix.y)) continue;  // standing still
        if (area_.part_at({fix.x, fix.y})) {
          lines[index].emplace_back(fix.x, fix.y);
          times[index].push_back(fix.t);
          continue;
        }
        tracks.log.drop("a position outside the area",
                        [&] { return fmt::format("id {} at {} s", tracks.individuals[index].name, fix.t); });
        ++outside;
      }
    }
    if (2 * outside > tracks.log.rows) {
      throw InputError(fmt::format(
          "{}: {} of {} lie outside --area; check that both have the same origin and unit", file.string(),
          grouped(static_cast<std::int64_t>(outside)), counted(tracks.log.rows, "position")));
    }
    std::vector<std::vector<Trace>> pieces(lines.size());
    in_parallel(lines.size(), threads_, [&](std::size_t index) {
      pieces[index] = cut_traces(finder_, lines[index], settings_.backtrack_tolerance);
    });
    for (std::size_t index = 0; index < lines.size(); ++index) {
      keep(pieces[index], times[index], tracks.individuals[index].name, tracks.log);
    }
  }

  bool has_traces() const { return !traces_.empty(); }

  void fit_splines() {
    const auto count = static_cast<double>(traces_.size());
    fit_.layers.resize(settings_.depth);
    fit_.msd.resize(settings_.depth + 1);
    for (const Trace& trace : traces_) {
      fit_.crowds[0].lines.push_back(trace.points);
      fit_.mean_path_length += trace.frame.length() / count;
    }
    for (const walking::TraceFit& one : measure(fit_.crowds[0], std::max<std::size_t>(settings_.depth, 2))) {
      const auto append = [](auto& all, const auto& more) {
        all.insert(all.end(), more.begin(), more.end());
      };
      for (std::size_t depth = 0; depth < settings_.depth; ++depth) {
        append(fit_.layers[depth].counts, one.layers[depth].counts);
        append(fit_.layers[depth].places, one.layers[depth].places);
        append(fit_.layers[depth].splines, one.layers[depth].splines);
      }
      for (std::size_t depth = 0; depth <= settings_.depth; ++depth) {
        fit_.msd[depth] += one.msd[depth] / count;
      }
    }
    const auto shorten = [](double& value) { value = std::round(std::clamp(value, -1e4, 1e4) * 1e5) / 1e5; };
    std::size_t steep = 0;
    for (walking::Layer& layer : fit_.layers) {
      steep += drop_steep_splines(layer.splines);
      thin_out(layer.counts, shorten);
      thin_out(layer.places, shorten);
      thin_out(layer.splines, [&](walking::Spline& spline) {
        shorten(spline.start_across);
        shorten(spline.end_across);
      });
    }
    if (steep > 0) {
      fit_.warnings.push_back(fmt::format(
          "{} far steeper than the others, as where someone sways on the spot, {} left out of the model",
          counted(steep, "spline"), steep > 1 ? "are" : "is"));
    }
  }

  void draw_routes(WalkerFit::LineSet& crowd, bool training) {
    const walking::RouteStyle style{walking::RouteModel(fit_.layers), settings_.depth, training,
                                    settings_.route_step};
    for (std::uint32_t index = 0; index < traces_.size(); ++index) {
      const Polyline& path = traces_[index].frame.path();
      if (most_points(path, style) > Walkers::kMostLegs) {
        throw InputError(fmt::format(
            "a route_step of {} m is too short for traces of this length; --set route_step=M takes another",
            settings_.route_step));
      }
      walking::DrawnRoute route =
          draw_route(area_, path, style, draw(settings_.seed, index, 0, stream_id("walkers.shape"))[0] >> 2);
      crowd.redrawn += route.failures > 0 ? 1 : 0;
      crowd.straight += route.failures == walking::DrawnRoute::kMostFailures ? 1 : 0;
      crowd.lines.push_back(std::move(route.points));
    }
    measure(crowd, 2);
  }

 private:
  void keep(std::vector<Trace>& pieces, const std::vector<double>& times, const std::string& name,
            ReadingLog& log) {
    ++fit_.people;
    if (times.size() > 1 && (pieces.size() != 1 || pieces[0].points.size() < times.size())) ++fit_.cut;
    std::size_t unused = times.size();
    for (Trace& trace : pieces) {
      if (trace.frame.length() < settings_.min_length || trace.points.size() < settings_.min_samples + 2) {
        continue;
      }
      unused -= trace.points.size();
      fit_.speeds.push_back(length_of(trace.points) /
                            (times[trace.first + trace.points.size() - 1] - times[trace.first]));
      traces_.push_back(std::move(trace));
    }
    if (unused > 0) {
      log.drop(
          "a piece that is too short for a trace", [&] { return "id " + name; }, unused);
    }
  }

  /// Measures each line against the shortest path of its trace.
  std::vector<walking::TraceFit> measure(WalkerFit::LineSet& crowd, std::size_t depth) const {
    std::vector<walking::TraceFit> fits(traces_.size());
    in_parallel(fits.size(), threads_, [&](std::size_t index) {
      const walking::PathFrame& frame = traces_[index].frame;
      std::vector<walking::Relative> samples;
      for (const Vec2d point : crowd.lines[index]) {
        if (const auto at = frame.project(point)) samples.push_back(*at);
      }
      fits[index] = fit_trace(frame, std::move(samples), depth, settings_.min_samples);
    });
    for (std::size_t index = 0; index < fits.size(); ++index) {
      for (std::size_t layer = 0; layer < 2; ++layer) {
        crowd.measures.at(layer).push_back(static_cast<double>(fits[index].layers[layer].places.size()));
      }
      crowd.measures[2].push_back(fits[index].msd[0]);
      crowd.measures[3].push_back(length_of(crowd.lines[index]) / traces_[index].frame.length());
    }
    return fits;
  }

  WalkerFit& fit_;
  const WalkerSettings& settings_;
  int threads_;
  Area area_{fit_.area};
  walking::PathFinder finder_{area_};
  std::vector<Trace> traces_;
};

Vec2d origin_point(const Value& origin) { return {origin["x"].number, origin["y"].number}; }

}  // namespace

const KeyList& walker_fit_keys() {
  static const KeyList kKeys{
      Key::integer("depth", 1, walking::kMostDepth, "The levels of nested splines.").with_default(3),
      Key::integer("min_samples", 2, 1'000'000,
                   "The fewest positions between two crossings, and in a spline.")
          .with_default(4),
      Key::number("backtrack_tolerance", "m", {0, kMaxLength},
                  "A track is cut where it goes back along its path by more than this.")
          .with_default(0.05),
      Key::number("min_length", "m", {1e-3, kMaxLength}, "A piece of track with a shorter path is left out.")
          .with_default(1),
      Key::number("route_step", "m", {1e-3, kMaxLength},
                  "The distance between the points of the routes that are drawn for comparison.")
          .with_default(0.1),
      Key::integer("seed", 0, INT64_MAX, "Selects those routes.").with_default(1)};
  return kKeys;
}

Histograms::Histograms(std::span<const double> first, std::span<const double> second, bool is_count) {
  double low = std::min(std::ranges::min(first), std::ranges::min(second));
  double range = std::max(std::ranges::max(first), std::ranges::max(second)) - low;
  std::vector<double> sorted(first.begin(), first.end());
  std::ranges::sort(sorted);
  const double lower = sorted[(sorted.size() - 1) / 20];
  if (const double most = sorted[(sorted.size() - 1) * 19 / 20] - lower;
      !is_count && most > 0 && range > 5 * most) {
    low = std::max(low, lower - most / 4);
    range = 1.5 * most;
  }
  const double width = is_count ? 1 : range / 10;
  centres.resize(is_count || range == 0 ? static_cast<std::size_t>(range) + 1 : 10);
  for (std::size_t bin = 0; bin < centres.size(); ++bin) {
    centres[bin] = low + width * (static_cast<double>(bin) + (is_count ? 0 : 0.5));
  }
  for (auto own = shares.begin(); const std::span<const double> values : {first, second}) {
    own->resize(centres.size());
    for (const double value : values) {
      const auto bin = static_cast<std::size_t>(range == 0 ? 0 : std::clamp(value - low, 0.0, range) / width);
      (*own)[std::min(bin, centres.size() - 1)] += 1 / static_cast<double>(values.size());
    }
    ++own;
  }
}

double Histograms::difference() const {
  double sum = 0;
  for (std::size_t bin = 0; bin < centres.size(); ++bin) sum += std::pow(shares[0][bin] - shares[1][bin], 2);
  return sum / static_cast<double>(centres.size());
}

WalkerFit fit_walkers(const std::vector<Path>& files, const TrackOptions& options, const Path& area,
                      const Document& settings, const Notify& notify) {
  Keys keys(settings.root(), "", walker_fit_keys());
  const WalkerSettings chosen(keys);
  WalkerFit fit{.area = read_polygons(area), .settings = keys.resolved()};
  std::optional<WalkerFitter> fitter;
  for (const Path& file : files) {
    // Ids start again in each file. All files, and the area, are moved as the first was.
    Tracks tracks = read_tracks({file}, options);
    if (tracks.origin.find("longitude") != nullptr) {
      throw InputError(file.string() + ": has degrees, but walkers need x and y in the metres of --area");
    }
    if (!fitter) {
      fit.origin = tracks.origin;
      for (Polygon& part : fit.area) {
        for (Polyline& ring : part) {
          std::ranges::for_each(ring, [&](Vec2d& point) { point -= origin_point(fit.origin); });
        }
      }
      fitter.emplace(fit, chosen, options.threads);
    }
    const Vec2d shift = origin_point(tracks.origin) - origin_point(fit.origin);
    for (Individual& person : tracks.individuals) {
      for (Fix& fix : person.fixes) fix = {fix.t, fix.x + shift.real(), fix.y + shift.imag()};
    }
    warn_of_jumps(tracks, 10, "kept, and may spoil the speeds; check the ids and the units");
    fitter->add(tracks, file);
    std::ranges::for_each(fit.logs.emplace_back(tracks.log).lines(), notify);
  }
  if (!fitter || !fitter->has_traces()) {
    throw InputError(
        fmt::format("no trace has {} positions and a path of {} m; --set min_samples=N and --set "
                    "min_length=M change those",
                    chosen.min_samples + 2, chosen.min_length));
  }
  fitter->fit_splines();
  fitter->draw_routes(fit.crowds[1], true);
  fitter->draw_routes(fit.crowds[2], false);
  warn_of_unlike_routes(fit);
  for (const std::string& warning : fit.warnings) notify("warning: " + warning);
  return fit;
}

}  // namespace drover
