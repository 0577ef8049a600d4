// Restores the times of a regular clock that were rounded. Such times have intervals of two lengths, such as
// 0.03 and 0.04 s for 1/30 s. The median interval is then not the clock's period, so resampling at the median
// would drift off the fixes, and interpolation would smooth the tracks.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "host/io/tracks/raw_tracks.h"

namespace drover {
namespace {

/// Consecutive fixes of one individual without a gap between them.
using Stretch = std::span<Fix>;

/// Returns the least and the greatest of t_n - n * period, where t_n is the time of the stretch's nth fix.
std::pair<double, double> offset_range(Stretch stretch, double period) {
  std::pair<double, double> range{INFINITY, -INFINITY};
  for (std::size_t at = 0; at < stretch.size(); ++at) {
    const double offset = stretch[at].t - static_cast<double>(at) * period;
    range = {std::min(range.first, offset), std::max(range.second, offset)};
  }
  return range;
}

/// Fits the clock's period by least squares, with a separate offset for each stretch.
double fitted_period(std::span<const Stretch> stretches) {
  double products = 0;
  double squares = 0;
  for (const Stretch stretch : stretches) {
    for (std::size_t at = 0; at < stretch.size(); ++at) {
      const double centred = static_cast<double>(at) - static_cast<double>(stretch.size() - 1) / 2;
      products += centred * (stretch[at].t - stretch[0].t);
      squares += centred * centred;
    }
  }
  return products / squares;
}

/// Replaces the times with ticks of the clock. A stretch takes the phase of the first stretch if rounding to
/// multiples of `unit` explains the difference, and otherwise keeps its own.
void put_on_clock(std::span<const Stretch> stretches, double period, double unit) {
  double phase = 0;
  for (const Stretch& stretch : stretches) {
    const auto [least, greatest] = offset_range(stretch, period);
    const double middle = (least + greatest) / 2;
    double start = phase + std::round((middle - phase) / period) * period;
    if (std::max(greatest - start, start - least) > 0.55 * unit) start = middle;
    if (&stretch == stretches.data()) phase = start;
    for (std::size_t at = 0; at < stretch.size(); ++at) {
      stretch[at].t = start + static_cast<double>(at) * period;
    }
  }
}

}  // namespace

double median_interval(const Tracks& tracks) {
  std::size_t fixes = 0;
  for (const Individual& one : tracks.individuals) fixes += one.fixes.size();
  std::vector<double> intervals;
  intervals.reserve(fixes);
  for (const Individual& one : tracks.individuals) {
    for (std::size_t at = 1; at < one.fixes.size(); ++at) {
      intervals.push_back(one.fixes[at].t - one.fixes[at - 1].t);
    }
  }
  if (intervals.empty()) return 0;
  double& middle = intervals[intervals.size() / 2];
  std::nth_element(intervals.data(), &middle, intervals.data() + intervals.size());
  return std::round(middle * 1e6) / 1e6;
}

void restore_rounded_times(Tracks& tracks) {
  constexpr std::size_t kLeastFixes = 12;
  const double median = median_interval(tracks);
  std::vector<Stretch> stretches;
  double shortest = INFINITY;
  double longest = 0;
  for (Individual& one : tracks.individuals) {
    for (std::size_t first = 0, at = 1; at <= one.fixes.size(); ++at) {
      const double interval = at < one.fixes.size() ? one.fixes[at].t - one.fixes[at - 1].t : INFINITY;
      if (std::abs(interval - median) <= 0.501 * median) {
        std::tie(shortest, longest) = std::pair(std::min(shortest, interval), std::max(longest, interval));
      } else {
        stretches.push_back(std::span(one.fixes).subspan(first, at - first));
        first = at;
      }
    }
  }
  std::ranges::stable_sort(stretches, std::greater(), &Stretch::size);
  const double unit = longest - shortest;
  if (stretches.empty() || stretches[0].size() < kLeastFixes || unit < 1e-5) return;
  const double fitted = fitted_period(stretches);
  if (std::abs(fitted - median) < 0.05 * unit || unit < 1e-3 * median) return;

  // Try round periods first, and take the first one that explains all the times.
  const double decimal = std::pow(10.0, 2 - std::floor(std::log10(fitted)));
  for (const double period :
       {std::round(fitted), 1 / std::round(1 / fitted), std::round(fitted * decimal) / decimal, fitted}) {
    const auto is_explained = [&](Stretch stretch) {
      const auto [least, greatest] = offset_range(stretch, period);
      return greatest - least <= 1.02 * unit;
    };
    if (period < shortest || period > longest || !std::ranges::all_of(stretches, is_explained)) continue;
    put_on_clock(stretches, period, unit);
    tracks.log.note(fmt::format(
        "the times are assumed to come from a clock that ticks every {:.6g} s, rounded to {:.3g} s", period,
        unit));
    return;
  }
}

}  // namespace drover
