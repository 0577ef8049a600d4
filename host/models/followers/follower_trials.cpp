#include "host/models/followers/follower_trials.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "drover/error.h"
#include "host/engine/fit/low_pass.h"
#include "host/io/tracks/suspect_tracks.h"

namespace drover {
namespace {

/// One person's distance along the track [m] at each sample from `first` on. It is NaN in the gaps of the
/// recording.
struct DistanceSeries {
  std::int64_t first = 0;
  std::vector<double> along;

  std::int64_t end() const { return first + std::ssize(along); }
  double at(std::int64_t sample) const {
    return sample < first || sample >= end() ? NAN : along[sample - first];
  }
  double change(std::int64_t sample) const {  // the central difference, or a one-sided one at an end
    const double central = (at(sample + 1) - at(sample - 1)) / 2;
    return !std::isnan(central)         ? central
           : std::isnan(at(sample + 1)) ? at(sample) - at(sample - 1)
                                        : at(sample + 1) - at(sample);
  }
};

double middle_value(std::vector<double> values) {
  if (values.empty()) return NAN;
  std::nth_element(values.data(), &values[values.size() / 2], values.data() + values.size());
  return values[values.size() / 2];
}

DistanceSeries follow_track(const std::vector<Fix>& fixes, const TrackShape& shape,
                            const TrialCutting& cutting) {
  const double longest_gap = std::max(0.5, 2.5 * cutting.dt);
  const double lap = shape.length();
  DistanceSeries way{std::llround(std::ceil(fixes[0].t / cutting.dt - 1e-3))};
  double before = shape.project({fixes[0].x, fixes[0].y}).along;
  for (std::size_t at = 1; at < fixes.size(); ++at) {
    const auto [from, to] = std::pair(fixes[at - 1].t, fixes[at].t);
    double now = shape.project({fixes[at].x, fixes[at].y}).along;
    if (lap > 0) now = before + std::remainder(now - before, lap);
    while (static_cast<double>(way.end()) <= to / cutting.dt + 1e-3) {
      const double share = (static_cast<double>(way.end()) * cutting.dt - from) / (to - from);
      way.along.push_back(to - from > longest_gap || is_jump(fixes[at - 1], fixes[at], cutting.jump_speed)
                              ? NAN
                              : std::lerp(before, now, share));
    }
    before = now;
  }
  const auto unseen = [](double value) { return std::isnan(value); };
  for (auto start = way.along.begin(); start != way.along.end() && std::isfinite(cutting.cutoff);) {
    const auto end = std::find_if(start, way.along.end(), unseen);
    low_pass({start, end}, cutting.cutoff * cutting.dt);
    start = std::find_if_not(end, way.along.end(), unseen);
  }
  return way;
}

/// Flips the sign of all distances if necessary, so that they increase whichever way round the people walk.
void face_forwards(std::vector<DistanceSeries>& people) {
  double net = 0;
  for (const DistanceSeries& person : people) {
    for (std::int64_t sample = person.first; sample < person.end(); ++sample) {
      if (const double change = person.change(sample); !std::isnan(change)) net += change;
    }
  }
  for (DistanceSeries& person : people) {
    for (double& along : person.along) along = net < 0 ? -along : along;
  }
}

double within_lap(double way, double lap) { return lap > 0 ? way - lap * std::floor(way / lap) : way; }

/// Returns the person nearest ahead of `follower`, by the median gap over their common time, or null if there
/// is none.
const DistanceSeries* leader_of(const DistanceSeries& follower, const std::vector<DistanceSeries>& people,
                                double lap) {
  const DistanceSeries* leader = nullptr;
  double least = INFINITY;
  for (const DistanceSeries& other : people) {
    const std::int64_t first = std::max(follower.first, other.first);
    const std::int64_t end = std::min(follower.end(), other.end());
    std::vector<double> gaps;
    for (std::int64_t sample = first; &other != &follower && sample < end; sample += 1 + (end - first) / 50) {
      if (const double gap = other.at(sample) - follower.at(sample); !std::isnan(gap)) {
        gaps.push_back(within_lap(gap, lap));
      }
    }
    if (const double gap = middle_value(gaps); gap > 0 && gap < least) {
      std::tie(least, leader) = std::pair(gap, &other);
    }
  }
  return leader;
}

std::optional<FollowingTrial> cut_trial(const DistanceSeries& follower, const DistanceSeries& leader,
                                        std::int64_t first, double lap, const TrialCutting& cutting) {
  FollowingTrial trial{0, static_cast<double>(first) * cutting.dt, leader.at(first) - follower.at(first)};
  double mean_gap = 0;
  for (std::int64_t sample = first; trial.moments.size() < cutting.length; ++sample) {
    const double move =
        trial.moments.size() + 1 < cutting.length ? leader.at(sample + 1) - leader.at(sample) : 0;
    trial.moments.push_back({move, leader.change(sample) / cutting.dt, follower.change(sample) / cutting.dt});
    mean_gap += (leader.at(sample) - follower.at(sample)) / static_cast<double>(cutting.length);
    if (std::isnan(mean_gap)) return std::nullopt;
  }
  trial.first_gap += within_lap(mean_gap, lap) - mean_gap;
  return trial;
}

/// Throws InputError if most positions are over 0.5 m from `shape`. People keep within a lane, so the shape
/// must then be wrong.
void check_track(const Tracks& tracks, const std::string& name, const TrackShape& shape) {
  std::vector<double> asides;
  for (const Individual& person : tracks.individuals) {
    for (std::size_t at = 0; at < person.fixes.size(); at += 1 + person.fixes.size() / 1000) {
      asides.push_back(shape.project({person.fixes[at].x, person.fixes[at].y}).aside);
    }
  }
  if (const double aside = middle_value(asides); aside > 0.5) {
    throw InputError(
        fmt::format("{}: half of the positions are over {:.2g} m from --track; check its numbers, and the "
                    "unit of x and y",
                    name, aside));
  }
}

}  // namespace

void FollowingTrials::add(const Tracks& tracks, const std::string& name, const std::string& prefix,
                          const TrackShape& shape, const TrialCutting& cutting) {
  constexpr double kMostSamples = 5e7;
  check_track(tracks, name, shape);
  std::vector<DistanceSeries> people;
  std::int64_t end = 0;
  for (double samples = 0; const Individual& person : tracks.individuals) {
    if (!person.fixes.empty() &&
        (samples += (person.fixes.back().t - person.fixes[0].t) / cutting.dt) > kMostSamples) {
      throw InputError(fmt::format("{}: at dt = {} s there are over {} samples", name, cutting.dt,
                                   grouped(std::llround(kMostSamples))));
    }
    people.push_back(person.fixes.empty() ? DistanceSeries() : follow_track(person.fixes, shape, cutting));
    end = std::max(end, people.back().end());
  }
  face_forwards(people);
  most_people = std::max(most_people, people.size());
  const std::int64_t trim = std::llround(cutting.trim / cutting.dt);
  const auto length = static_cast<std::int64_t>(cutting.length);
  for (std::size_t index = 0; index < people.size(); ++index) {
    const DistanceSeries& follower = people[index];
    const DistanceSeries* leader = leader_of(follower, people, shape.length());
    if (leader == nullptr) continue;
    const std::size_t before = trials.size();
    const std::int64_t stop = std::min({end - trim, follower.end(), leader->end()});
    for (std::int64_t first = std::max({trim, follower.first, leader->first}); first + length <= stop;
         first += length) {
      const std::optional<FollowingTrial> trial =
          cut_trial(follower, *leader, first, shape.length(), cutting);
      if (trial) trials.emplace_back(*trial).subject = subjects.size();
      if (!trial) ++incomplete;
    }
    if (trials.size() > before) subjects.push_back(prefix + tracks.individuals[index].name);
  }
}

}  // namespace drover
