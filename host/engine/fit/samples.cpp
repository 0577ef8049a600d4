#include "host/engine/fit/samples.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "drover/error.h"
#include "host/io/tracks/suspect_tracks.h"

namespace drover {
namespace {

constexpr double kMostSamples = 5e7;  // of all individuals
constexpr double kSameTime = 1e-7;    // s

/// Throws an InputError that lists the periods: groups of individuals that do have some time in common.
[[noreturn]] void fail_on_overlap(const Tracks& tracks) {
  constexpr std::size_t kMostPeriods = 12, kMostNames = 20;
  std::vector<const Individual*> by_start;
  for (const Individual& one : tracks.individuals) by_start.push_back(&one);
  std::ranges::stable_sort(by_start, {}, [](const Individual* one) { return one->fixes.front().t; });
  std::string periods;
  std::size_t count = 0;
  for (auto next = by_start.begin(); next != by_start.end(); ++count) {
    Names names;
    double start = 0;
    double end = INFINITY;
    for (; next != by_start.end() && (*next)->fixes.front().t < end; ++next) {
      std::tie(start, end) = std::pair((*next)->fixes.front().t, std::min(end, (*next)->fixes.back().t));
      names.push_back(in_quotes((*next)->name));
    }
    if (const std::size_t more = names.size() - kMostNames; names.size() > kMostNames) {
      names.resize(kMostNames);
      names.push_back(fmt::format("{} more", more));
    }
    if (count < kMostPeriods) {
      periods += fmt::format("\n  {}, from {} s to {} s", list_of(names, "and"), brief_number(start),
                             brief_number(end));
    }
  }
  throw InputError(fmt::format(
      "the tracks do not all overlap in time, but fall into {}; fit those of one period together:{}{}",
      counted(count, "period"), periods, count > kMostPeriods ? "\n  and more" : ""));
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
      count > kMostNamed
          ? fmt::format(". {} more have too few as well; if the id column does not name the animals, "
                        "choose another with --columns id=NAME, or give an empty --columns id= to use the "
                        "files' names",
                        count - kMostNamed)
          : ""));
}

void require_movement(Tracks& tracks) {
  Names still;
  for (const Individual& one : tracks.individuals) {
    const auto is_at_start = [&](const Fix& fix) {
      return fix.x == one.fixes[0].x && fix.y == one.fixes[0].y;
    };
    if (std::ranges::all_of(one.fixes, is_at_start)) {
      still.push_back(fmt::format("{} (0 m in {} fixes)", in_quotes(one.name), one.fixes.size()));
    }
  }
  if (still.empty()) return;
  const std::string cause = fmt::format("{} never move{}: {}", counted(still.size(), "animal"),
                                        still.size() == 1 ? "s" : "", list_of(still, "and"));
  if (still.size() == tracks.individuals.size()) {
    throw InputError(
        cause +
        "; there is nothing to fit. Check the columns of the position, and that it has enough decimals");
  }
  tracks.log.note("warning: " + cause +
                  "; a collar that lies on the ground distorts the fit of the others, so leave it out");
}

void drop_spikes(Tracks& tracks, double speed) {
  std::size_t all = 0;
  std::size_t dropped = 0;
  for (Individual& one : tracks.individuals) {
    std::vector<Fix>& fixes = one.fixes;
    std::size_t kept = 0;
    bool came_fast = fixes.size() > 1;
    for (std::size_t at = 0; at < fixes.size(); ++at) {
      const Fix fix = fixes[at];
      const Fix next = fixes[std::min(at + 1, fixes.size() - 1)];
      const bool leaves_fast = at + 1 == fixes.size() || is_jump(fix, next, speed);
      if (std::exchange(came_fast, leaves_fast) && leaves_fast) {
        tracks.log.drop(fmt::format("a jump at more than {:g} m/s", speed),
                        [&] { return fmt::format("{} at {} s", in_quotes(one.name), fix.t); });
      } else {
        fixes[kept++] = fix;
      }
    }
    all += fixes.size();
    dropped += fixes.size() - kept;
    fixes.resize(kept);
  }
  if (20 * dropped > all) {
    tracks.log.note(fmt::format(
        "warning: {} of {} fixes are dropped as jumps. Check the units: x and y must be metres, "
        "not pixels, and the time seconds; or raise --set spike_speed={:g}",
        grouped(static_cast<std::int64_t>(dropped)), grouped(static_cast<std::int64_t>(all)), speed));
  }
  warn_of_jumps(tracks, speed, "left out, like a gap; --set spike_speed sets that limit");
}

Samples::Samples(const Tracks& tracks, double step, double max_gap, double jump_speed)
    : dt(step), individuals(tracks.individuals.size()), low(INFINITY, INFINITY), high(-low) {
  const Individual& latest = *std::ranges::max_element(
      tracks.individuals, {}, [](const Individual& one) { return one.fixes.front().t; });
  const double start = latest.fixes.front().t;
  double end = INFINITY;
  for (const Individual& one : tracks.individuals) end = std::min(end, one.fixes.back().t);
  if (end <= start) fail_on_overlap(tracks);
  const double steps = std::floor((end - start + kSameTime) / dt);
  if (steps * static_cast<double>(individuals) > kMostSamples) {
    throw InputError(
        fmt::format("a dt of {} s gives {} samples over the tracks' {} s, but at most 50,000,000 are "
                    "allowed; choose a longer step with --set dt=SECONDS",
                    dt, brief_number(steps * static_cast<double>(individuals)), brief_number(end - start)));
  }
  count = static_cast<std::size_t>(steps) + 1;
  positions.resize(count * individuals);
  outside_gap.resize(count * individuals);
  before_jump.resize(count * individuals);
  for (std::size_t index = 0; index < individuals; ++index) {
    const std::vector<Fix>& fixes = tracks.individuals[index].fixes;
    for (std::size_t at = 1; at < fixes.size(); ++at) {
      if (!is_jump(fixes[at - 1], fixes[at], jump_speed)) continue;
      const double first = std::max(0.0, std::floor((fixes[at - 1].t - start + kSameTime) / dt));
      const double last = std::min(steps, (fixes[at].t - start - kSameTime) / dt);
      for (auto sample = static_cast<std::size_t>(first); static_cast<double>(sample) < last; ++sample) {
        before_jump[sample * individuals + index] = true;
      }
    }
    for (std::size_t sample = 0, after = 1; sample < count; ++sample) {
      const double t = start + dt * static_cast<double>(sample);
      while (after + 1 < fixes.size() && fixes[after].t < t) ++after;
      const Fix& a = fixes[after - 1];
      const Fix& b = fixes[after];
      const double share = (t - a.t) / (b.t - a.t);
      const Vec2d p =
          positions[sample * individuals + index] = {std::lerp(a.x, b.x, share), std::lerp(a.y, b.y, share)};
      if (b.t - a.t > max_gap + kSameTime && std::min(t - a.t, b.t - t) > kSameTime) continue;
      outside_gap[sample * individuals + index] = true;
      low = {std::min(low.real(), p.real()), std::min(low.imag(), p.imag())};
      high = {std::max(high.real(), p.real()), std::max(high.imag(), p.imag())};
    }
  }
}

}  // namespace drover
