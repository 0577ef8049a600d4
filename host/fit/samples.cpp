#include "host/fit/samples.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "drover/error.h"

namespace drover {
namespace {

constexpr double kMostSamples = 5e7;  // of all individuals
constexpr double kSameTime = 1e-7;    // s

/// Names the individual that starts last, and those that have ended by then.
[[noreturn]] void fail_on_overlap(const Tracks& tracks, const Individual& latest) {
  Names ended;
  double end = 0;
  for (const Individual& one : tracks.individuals) {
    if (one.fixes.back().t > latest.fixes.front().t) continue;
    ended.push_back(in_quotes(one.name));
    end = std::max(end, one.fixes.back().t);
  }
  throw InputError(
      fmt::format("the tracks do not all overlap in time: {} starts {} s after the end of {}; fit those of "
                  "one period together",
                  in_quotes(latest.name), brief_number(latest.fixes.front().t - end), list_of(ended, "and")));
}

}  // namespace

void require_fixes(const Tracks& tracks, std::size_t least) {
  constexpr std::size_t kMostNamed = 8;
  Names short_ones;
  std::size_t count = 0;
  for (const Individual& one : tracks.individuals) {
    if (one.fixes.size() < least && ++count <= kMostNamed) {
      short_ones.push_back(fmt::format("{} has {}", in_quotes(one.name), one.fixes.size()));
    }
  }
  if (count == 0) return;
  throw InputError(fmt::format(
      "too few rows: each animal needs at least {}, but {}{}", least, list_of(short_ones, "and"),
      count > kMostNamed ? fmt::format(". So it is with {} more; if the id column does not name the animals, "
                                       "--columns id=NAME takes another, and --columns id= the files' names",
                                       count - kMostNamed)
                         : ""));
}

void drop_spikes(Tracks& tracks, double speed) {
  for (Individual& one : tracks.individuals) {
    std::vector<Fix>& fixes = one.fixes;
    std::size_t kept = 0;
    bool came_fast = fixes.size() > 1;
    for (std::size_t at = 0; at < fixes.size(); ++at) {
      const Fix fix = fixes[at];
      const Fix next = fixes[std::min(at + 1, fixes.size() - 1)];
      const bool leaves_fast = at + 1 == fixes.size() || std::norm(Spot(next.x - fix.x, next.y - fix.y)) >
                                                             std::pow(speed * (next.t - fix.t), 2);
      if (std::exchange(came_fast, leaves_fast) && leaves_fast) {
        tracks.log.drop(fmt::format("a jump at more than {:g} m/s", speed),
                        [&] { return fmt::format("{} at {} s", in_quotes(one.name), fix.t); });
      } else {
        fixes[kept++] = fix;
      }
    }
    fixes.resize(kept);
  }
}

double median_interval(const Tracks& tracks) {
  std::vector<double> intervals;
  for (const Individual& one : tracks.individuals) {
    for (std::size_t at = 1; at < one.fixes.size(); ++at) {
      intervals.push_back(one.fixes[at].t - one.fixes[at - 1].t);
    }
  }
  double& middle = intervals.at(intervals.size() / 2);
  std::nth_element(intervals.data(), &middle, intervals.data() + intervals.size());
  return std::round(middle * 1e6) / 1e6;
}

Samples::Samples(const Tracks& tracks, double step, double max_gap)
    : dt(step), individuals(tracks.individuals.size()), low(INFINITY, INFINITY), high(-low) {
  const Individual& latest = *std::ranges::max_element(
      tracks.individuals, {}, [](const Individual& one) { return one.fixes.front().t; });
  const double start = latest.fixes.front().t;
  double end = INFINITY;
  for (const Individual& one : tracks.individuals) end = std::min(end, one.fixes.back().t);
  if (end <= start) fail_on_overlap(tracks, latest);
  const double steps = std::floor((end - start + kSameTime) / dt);
  if (steps * static_cast<double>(individuals) > kMostSamples) {
    throw InputError(
        fmt::format("a dt of {} s makes {} samples of {} s, and 50,000,000 is the most; --set dt=SECONDS "
                    "takes a longer step",
                    dt, brief_number(steps * static_cast<double>(individuals)), brief_number(end - start)));
  }
  count = static_cast<std::size_t>(steps) + 1;
  spots.resize(count * individuals);
  flags.resize(count * individuals);
  for (std::size_t index = 0; index < individuals; ++index) {
    const std::vector<Fix>& fixes = tracks.individuals[index].fixes;
    for (std::size_t sample = 0, after = 1; sample < count; ++sample) {
      const double t = start + dt * static_cast<double>(sample);
      while (after + 1 < fixes.size() && fixes[after].t < t) ++after;
      const Fix& a = fixes[after - 1];
      const Fix& b = fixes[after];
      const double share = (t - a.t) / (b.t - a.t);
      const Spot p =
          spots[sample * individuals + index] = {std::lerp(a.x, b.x, share), std::lerp(a.y, b.y, share)};
      if (b.t - a.t > max_gap + kSameTime && std::min(t - a.t, b.t - t) > kSameTime) continue;
      flags[sample * individuals + index] = true;
      low = {std::min(low.real(), p.real()), std::min(low.imag(), p.imag())};
      high = {std::max(high.real(), p.real()), std::max(high.imag(), p.imag())};
    }
  }
}

}  // namespace drover
