#include "host/study/search.h"

#include <algorithm>

namespace drover::study {
namespace {

bool is_enough(std::size_t finished, std::size_t all, double share) {
  return static_cast<double>(finished) >= share * static_cast<double>(all) - 1e-9;
}

/// Chooses the next probe between two whose indices differ by at least 2; either may lie just outside the
/// range. If the range is above 0 it takes the geometric mean, since a count is as likely to lie between 10
/// and 100 as between 100 and 1,000.
std::int64_t probe_between(const Search& search, std::int64_t below, std::int64_t above) {
  if (search.low <= 0) return (below + above) / 2;
  const auto value = [&](std::int64_t probe) {
    return search.low + search.step * static_cast<double>(std::max<std::int64_t>(probe, 0));
  };
  const double middle = (std::sqrt(value(below) * value(above)) - search.low) / search.step;
  return std::clamp<std::int64_t>(std::llround(middle), below + 1, above - 1);
}

}  // namespace

Bisection::Bisection(const Design& design, std::uint32_t combination, const Journal& journal) {
  const Search& search = *design.search;
  for (std::int64_t below = -1, above = std::int64_t{search.last()} + 1; above - below > 1;) {
    const auto index = static_cast<std::uint32_t>(probe_between(search, below, above));
    const std::span runs = journal.runs(design.id({combination, index}), design.replicates);
    if (std::ranges::count_if(runs, &Record::done) < design.replicates) {
      next = index;
      least.reset();
      break;
    }
    const auto finished = static_cast<std::size_t>(std::ranges::count_if(runs, &Record::finished));
    probes.push_back({index, search.level(index).number, runs, finished});
    const bool enough = is_enough(finished, runs.size(), search.share);
    (enough ? above : below) = index;
    if (enough) least = probes.back();
  }
  std::ranges::sort(probes, {}, &Probe::index);
  for (const Probe& probe : probes) {
    const ValueRange share = share_interval(probe.finished, probe.runs.size());
    if (share.high < search.share) bounds.low = probe.value;
    if (share.low >= search.share && std::isnan(bounds.high)) bounds.high = probe.value;
  }
}

std::vector<double> Bisection::resample(double share, Resampler& resampler) const {
  std::vector<double> values(kResamples, INFINITY);
  std::vector<std::size_t> chosen(probes.front().runs.size());
  for (double& value : values) {
    for (std::size_t& replicate : chosen) replicate = resampler.below(chosen.size());
    const auto first = std::ranges::find_if(probes, [&](const Probe& probe) {
      const auto finished =
          std::ranges::count_if(chosen, [&](std::size_t one) { return probe.runs[one].finished(); });
      return is_enough(finished, chosen.size(), share);
    });
    if (first != probes.end()) value = first->value;
  }
  return values;
}

std::size_t most_probes(const Search& search) {
  // Always follow the wider side, which needs more probes.
  std::size_t probes = 0;
  for (std::int64_t below = -1, above = std::int64_t{search.last()} + 1; above - below > 1; ++probes) {
    const std::int64_t middle = probe_between(search, below, above);
    (middle - below > above - middle ? above : below) = middle;
  }
  return probes;
}

}  // namespace drover::study
