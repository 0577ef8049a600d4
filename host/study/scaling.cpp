#include "host/study/scaling.h"

#include <algorithm>

namespace drover {
namespace {

/// Returns the middle 95% of the resampled values, widened as Student's t widens a normal interval, since
/// resamples of few replicates spread too little. This is Hesterberg's (2015) expanded percentile interval,
/// to first order.
ValueRange bootstrap_interval(double value, std::vector<double> lows, std::size_t replicates) {
  if (replicates < 2) return {};
  std::vector<double> highs = lows;
  const auto unknown = [](double one) { return std::isnan(one); };
  std::ranges::replace_if(lows, unknown, -INFINITY);
  std::ranges::replace_if(highs, unknown, INFINITY);
  const auto ranked = [](std::vector<double>& values, std::size_t rank) {
    std::nth_element(values.data(), &values[rank], values.data() + values.size());
    return values[rank];
  };
  const auto n = static_cast<double>(replicates);
  const double widening = t_quantile_975(2 * (replicates - 1)) / 1.959964 * std::sqrt(n / (n - 1));
  const std::size_t tail = lows.size() / 40;
  return {value + widening * std::min(0.0, ranked(lows, tail) - value),
          value + widening * std::max(0.0, ranked(highs, highs.size() - 1 - tail) - value)};
}

std::optional<bool> differ(const AtCount& one, const AtCount& other, std::size_t replicates) {
  if (!std::isfinite(one.value) || !std::isfinite(other.value) || replicates < 2) return std::nullopt;
  std::vector<double> gaps(kResamples);
  std::ranges::transform(one.resampled, other.resampled, gaps.begin(), std::minus());
  const ValueRange gap = bootstrap_interval(one.value - other.value, std::move(gaps), replicates);
  return gap.low > 0 || gap.high < 0;
}

}  // namespace

Scaling fit_scaling(std::span<const AtCount> series, std::size_t replicates) {
  Scaling fit;
  if (series.size() >= 2) fit.last_differ = differ(series[series.size() - 2], series.back(), replicates);
  std::vector<const AtCount*> used;
  double centre = 0;
  for (const AtCount& at : series) {
    if (at.count <= 0 || !std::isfinite(at.value) || at.value <= 0) continue;
    used.push_back(&at);
    centre += (std::log(at.count) - centre) / static_cast<double>(used.size());
  }
  fit.counts = used.size();
  if (used.size() < 2) return fit;

  double squares = 0;
  for (const AtCount* at : used) squares += std::pow(std::log(at->count) - centre, 2);
  fit.exponent = 0;
  std::vector<double> slopes(kResamples);
  for (const AtCount* at : used) {
    const double weight = (std::log(at->count) - centre) / squares;
    if (std::abs(weight) < 1e-9) continue;  // the middle count says nothing of the slope, even if censored
    fit.exponent += weight * std::log(at->value);
    for (std::size_t draw = 0; replicates > 1 && draw < kResamples; ++draw) {
      slopes[draw] += weight * std::log(at->resampled[draw]);
    }
  }
  fit.interval = bootstrap_interval(fit.exponent, std::move(slopes), replicates);
  return fit;
}

std::vector<double> Resampler::medians(std::span<const double> sorted) {
  const std::size_t count = sorted.size();
  auto& middles = middles_[count];
  for (std::vector<std::uint32_t> times; middles.size() < kResamples;) {
    times.assign(count, 0);
    for (std::size_t draw = 0; draw < count; ++draw) ++times[below(count)];
    std::size_t at = 0;
    std::size_t passed = times[0];
    const auto source_of = [&](std::size_t rank) {
      while (passed <= rank) passed += times[++at];
      return at;
    };
    const std::size_t lower = source_of((count - 1) / 2);
    middles.emplace_back(lower, source_of(count / 2));
  }
  std::vector<double> values(kResamples);
  for (double& value : values) {
    const auto [lower, upper] = middles[below(kResamples)];
    value = (sorted[lower] + sorted[upper]) / 2;
  }
  return values;
}

}  // namespace drover
