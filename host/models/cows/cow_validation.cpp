#include "host/models/cows/cow_validation.h"

#include <algorithm>
#include <utility>

#include "host/engine/stepping/batch.h"
#include "host/io/system/parallel.h"
#include "host/models/cows/fitted_cows.h"
#include "host/study/intervals.h"
#include "kernels/rules/cows.h"

namespace drover {
namespace {

constexpr std::size_t kBins = 40;
constexpr double kMostPairSteps = 1e7, kMostSteps = 20'000;  // limits for one simulation

class Moments {
 public:
  explicit Moments(double bin = 0) : bin_(bin) {}

  void add(double value) {
    ++count_;
    sum_ += value;
    squares_ += value * value;
    if (value < bin_ * kBins) ++bins_.at(std::min(static_cast<std::size_t>(value / bin_), kBins - 1));
  }

  Spread spread() const {
    if (count_ == 0) return {};
    Spread result{
        sum_ / count_, std::sqrt(std::max(0.0, squares_ / count_ - sum_ * sum_ / count_ / count_)), {}, bin_};
    for (const double hits : bins_) result.density.push_back(bin_ > 0 ? hits / count_ / bin_ : 0);
    return result;
  }

 private:
  double bin_, count_ = 0, sum_ = 0, squares_ = 0;
  std::array<double, kBins> bins_{};
};

struct MotionSums {
  Moments speed, distance;
};

CowValidation::Motion motion_of(const Samples& samples, MotionSums sums) {
  for (std::size_t t = 0; t < samples.count; ++t) {
    for (std::size_t one = 0; one < samples.individuals; ++one) {
      if (t + 1 < samples.count && !samples.jumps(one, t)) {
        sums.speed.add(std::sqrt(std::norm(samples.velocity(one, t))));
      }
      for (std::size_t other = 0; other < one; ++other) {
        sums.distance.add(std::sqrt(std::norm(samples.at(one, t) - samples.at(other, t))));
      }
    }
  }
  return {sums.speed.spread(), sums.distance.spread()};
}

Spread median_spread(const std::vector<MotionSums>& runs, Moments MotionSums::*part) {
  Spread result = (runs[0].*part).spread();
  if (std::isnan(result.mean)) return result;
  std::ranges::fill(result.density, 0);
  std::vector<double> means;
  std::vector<double> deviations;
  for (const MotionSums& run : runs) {
    const Spread own = (run.*part).spread();
    means.push_back(own.mean);
    deviations.push_back(own.deviation);
    for (std::size_t bin = 0; bin < own.density.size(); ++bin) {
      result.density[bin] += own.density[bin] / kTrialSeeds;
    }
  }
  std::ranges::sort(means);
  std::ranges::sort(deviations);
  result.mean = estimate(means).median;
  result.deviation = estimate(deviations).median;
  return result;
}

}  // namespace

CowValidation validate_cow_fit(const CowFit& fit, const Value& parameters, const Processor& processor) {
  const std::size_t animals = fit.samples.individuals;
  const CowValidation::Motion rough = motion_of(fit.samples, MotionSums());
  const auto bin_for = [](const Spread& spread) {
    return std::isnan(spread.mean) ? 0 : (spread.mean + 4 * spread.deviation) / kBins;
  };
  const MotionSums empty{Moments(bin_for(rough.speed)), Moments(bin_for(rough.distance))};
  const double most = std::min(kMostSteps, kMostPairSteps / static_cast<double>(animals * animals));
  CowValidation trial{.data = motion_of(fit.samples, empty),
                      .steps = std::min(fit.samples.count - 1, static_cast<std::size_t>(most))};
  trial.paths.resize(animals);

  const Value root =
      Value::table({{"steps", trial.steps}, {"cows", with_fitted_cows({}, parameters, std::nullopt)}});
  const Scenario scenario =
      load_scenario(Document::of_table(root, {}), [](const std::string& /*warning*/) {});
  std::vector<MotionSums> runs(kTrialSeeds, empty);
  Processor single = processor;
  single.threads = 1;
  in_parallel(kTrialSeeds, processor.gpu ? 1 : processor.threads, [&](std::size_t seed) {
    Scenario own = scenario;
    own.seed = seed + 1;
    std::vector<Vec2d> now;
    visit_every_step(single, {&own, 1}, 0, [&](std::size_t /*index*/, const State& state) {
      const bool started = !now.empty();
      now.resize(animals);
      for (std::size_t one = 0; one < animals; ++one) {
        const Vec2d before =
            std::exchange(now[one], {state[0].floats(Cows::kX)[one], state[0].floats(Cows::kY)[one]});
        if (started) runs[seed].speed.add(std::sqrt(std::norm(now[one] - before)) / fit.samples.dt);
        for (std::size_t other = 0; other < one; ++other) {
          runs[seed].distance.add(std::sqrt(std::norm(now[one] - now[other])));
        }
        if (seed == 0) trial.paths[one].push_back(now[one]);
      }
    });
  });
  trial.simulated = {median_spread(runs, &MotionSums::speed), median_spread(runs, &MotionSums::distance)};
  return trial;
}

}  // namespace drover
