#include "host/models/walkers/traces.h"

#include <algorithm>

namespace drover::walking {
namespace {

std::span<Relative> strictly_between(std::span<Relative> samples, double from, double to) {
  const auto first = std::ranges::upper_bound(samples, from, {}, &Relative::u);
  return {first, std::ranges::lower_bound(first, samples.end(), to, {}, &Relative::u)};
}

std::vector<double> crossings_of(std::span<const Relative> samples, std::size_t least) {
  std::vector<double> crossings;
  for (std::size_t at = 1, since = 0; at + least <= samples.size(); ++at) {
    const auto [a, b] = std::pair(samples[at - 1], samples[at]);
    if (a.offset * b.offset >= 0 || at - since < least) continue;
    crossings.push_back(a.u + (b.u - a.u) * a.offset / (a.offset - b.offset));
    since = at;
  }
  return crossings;
}

/// Sets `start_across` and `end_across` by least squares, and returns by how much they lower the sum of
/// squares.
double fit_across(Spline& spline, std::span<const Relative> samples, double from, double span) {
  double aa = 0, ab = 0, bb = 0, ay = 0, by = 0;
  for (const auto& [u, offset] : samples) {
    const double t = spline.time_at((u - from) / span);
    const double a = Spline::of_start(t);
    const double b = Spline::of_end(t);
    aa += a * a;
    ab += a * b;
    bb += b * b;
    ay += a * offset / span;
    by += b * offset / span;
  }
  const double ridge = 1e-9 * (aa + bb) + 1e-30;  // samples at a single place would leave the system singular
  aa += ridge;
  bb += ridge;
  spline.start_across = (bb * ay - ab * by) / (aa * bb - ab * ab);
  spline.end_across = (aa * by - ab * ay) / (aa * bb - ab * ab);
  return spline.start_across * ay + spline.end_across * by;
}

Spline fit_spline(std::span<const Relative> samples, double from, double span) {
  const auto along = [](double value) { return std::clamp(value, Spline::kLeastAlong, Spline::kMostAlong); };
  Spline best{1.5, 0, 1.5, 0};
  double most = -1;
  for (const double step : {0.5, 0.25, 0.125}) {
    const Spline middle = best;
    for (int start = -2; start <= 2; ++start) {
      for (int end = -2; end <= 2; ++end) {
        Spline spline{along(middle.start_along + step * start), 0, along(middle.end_along + step * end), 0};
        if (const double gain = fit_across(spline, samples, from, span); gain > most) {
          std::tie(most, best) = std::pair(gain, spline);
        }
      }
    }
  }
  return best;
}

/// Records in `layer` how many crossings lie in each interval between the `marks`, and at what fractions of
/// it.
void note_crossings(std::span<const double> crossings, std::span<const double> marks, Layer& layer) {
  for (std::size_t part = 0; part + 1 < marks.size(); ++part) {
    const auto [from, to] = std::pair(marks[part], marks[part + 1]);
    double& count = layer.counts.emplace_back(0);
    for (auto at = std::ranges::lower_bound(crossings, from); at != crossings.end() && *at < to;
         ++at, ++count) {
      layer.places.push_back((*at - from) / (to - from));
    }
  }
}

double mean_square(std::span<const Relative> samples) {
  double sum = 0;
  for (const Relative& sample : samples) sum += sample.offset * sample.offset;
  return sum / static_cast<double>(samples.size());
}

}  // namespace

std::optional<Trace> relate(const PathFinder& finder, std::span<const Vec2d> points,
                            double backtrack_tolerance) {
  Polyline path = finder.find(points.front(), points.back());
  if (length_of(path) <= kOnWall) return std::nullopt;
  Trace trace{PathFrame(std::move(path)), {points.begin(), points.end()}};
  for (double furthest = 0; const Vec2d point : points) {
    const std::optional<Relative> at = trace.frame.project(point);
    if (!at || at->u < furthest - backtrack_tolerance) return std::nullopt;
    furthest = std::max(furthest, trace.relative.emplace_back(*at).u);
  }
  return trace;
}

std::vector<Trace> cut_traces(const PathFinder& finder, std::span<const Vec2d> points,
                              double backtrack_tolerance) {
  constexpr std::size_t kLongest = 5000;  // points in a piece; growing one takes quadratic time
  if (points.size() < 2) return {};
  if (std::optional<Trace> whole = relate(finder, points, backtrack_tolerance)) return {*std::move(whole)};
  std::vector<Trace> pieces;
  while (points.size() > 1) {
    std::optional<Trace> piece;
    for (std::size_t size = 2; size <= std::min(points.size(), kLongest); ++size) {
      std::optional<Trace> longer = relate(finder, points.last(size), backtrack_tolerance);
      if (!longer) break;
      piece = std::move(longer);
    }
    points = points.first(points.size() - (piece ? piece->points.size() : 1));
    if (piece) pieces.emplace_back(*std::move(piece)).first = points.size();
  }
  std::ranges::reverse(pieces);
  return pieces;
}

TraceFit fit_trace(const PathFrame& frame, std::vector<Relative> samples, std::size_t depth,
                   std::size_t min_samples) {
  std::ranges::stable_sort(samples, {}, &Relative::u);
  TraceFit fit{.msd = {mean_square(samples)}};
  for (std::vector<double> cuts{0, frame.length()}; fit.layers.size() < depth;
       fit.msd.push_back(mean_square(samples))) {
    Layer& layer = fit.layers.emplace_back();
    std::vector<double> crossings;
    for (std::size_t span = 0; span + 1 < cuts.size(); ++span) {
      const std::vector<double> own =
          crossings_of(strictly_between(samples, cuts[span], cuts[span + 1]), min_samples);
      crossings.insert(crossings.end(), own.begin(), own.end());
    }
    note_crossings(crossings, fit.layers.size() == 1 ? frame.marks() : cuts, layer);
    cuts.insert(cuts.end(), crossings.begin(), crossings.end());
    std::ranges::sort(cuts);
    for (std::size_t span = 0; span + 1 < cuts.size(); ++span) {
      const auto [from, size] = std::pair(cuts[span], cuts[span + 1] - cuts[span]);
      const std::span inside = strictly_between(samples, from, cuts[span + 1]);
      if (inside.size() < min_samples) continue;
      Spline& spline = layer.splines.emplace_back(fit_spline(inside, from, size));
      for (Relative& sample : inside) sample.offset -= size * spline.offset_at((sample.u - from) / size);
      if (spline.start_across < spline.end_across) {
        std::tie(spline.start_across, spline.end_across) =
            std::pair(-spline.start_across, -spline.end_across);
      }
    }
  }
  return fit;
}

}  // namespace drover::walking
