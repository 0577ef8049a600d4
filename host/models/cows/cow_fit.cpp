#include "host/models/cows/cow_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "drover/error.h"
#include "host/engine/fit/least_squares.h"
#include "host/engine/scenario/population_type.h"
#include "host/io/system/parallel.h"

namespace drover {
namespace {

constexpr std::size_t kMostAnimals = 200, kMostCells = 1000;
constexpr std::size_t kBlocks = 5;  // blocks of time for cross-validation; each is held out once

double gaussian(Vec2d offset, double width) { return std::exp(-std::norm(offset) / (2 * width * width)); }

/// The regression of one animal or, if none is given, of all animals pooled into one set of parameters. Its
/// columns are the velocity, the attractions, the repulsions, and each Gaussian for east and for north.
class Regression {
 public:
  Regression(const Samples& samples, const CowSettings& settings, std::optional<std::size_t> animal)
      : samples_(samples),
        settings_(settings),
        pooled_(!animal),
        first_(animal.value_or(0)),
        end_(animal ? *animal + 1 : samples.individuals),
        pairs_(animal ? samples.individuals - 1 : 1) {
    std::set<std::pair<double, double>> cells;
    for_each_sample(1, [&](std::size_t who, std::size_t t) {
      if (settings.field) cells.emplace(cell_of(samples.at(who, t)));
    });
    if (cells.size() > kMostCells) {
      throw InputError(
          fmt::format("a grid_spacing of {} m gives {} Gaussians, and 1,000 is the most; about 10 across the "
                      "tracks predict best",
                      settings.grid_spacing, grouped(std::ssize(cells))));
    }
    for (const auto& [row, column] : cells) {
      centres_.push_back(samples.low + settings.grid_spacing * Vec2d(column + 0.5, row + 0.5));
    }
    for_each_sample(3, [&](std::size_t, std::size_t) { ++steps_; });
  }

  std::size_t steps() const { return steps_; }
  std::size_t columns() const { return 1 + 2 * pairs_ + 2 * centres_.size(); }
  std::size_t bounded() const { return settings_.nonnegative_pairs ? 2 * pairs_ : 0; }

  /// Splits the steps into `count` equal blocks of time, and returns the normal equations of each.
  std::vector<NormalEquations> blocks(std::size_t count) const {
    constexpr std::size_t kStepsAtOnce = 128;
    std::vector<NormalEquations> all(count, NormalEquations(columns()));
    std::vector<double> rows;
    std::size_t step = 0;
    for_each_sample(3, [&](std::size_t who, std::size_t t) {
      const std::size_t block = step++ * count / steps_;
      append_rows(who, t, rows);
      if (step % kStepsAtOnce != 0 && step * count / steps_ == block) return;
      all[block].add(rows);
      rows.clear();
    });
    return all;
  }

  /// The residuals, and the velocities that they belong to.
  std::array<std::vector<Vec2d>, 2> residuals(const std::vector<double>& parameters) const {
    std::array<std::vector<Vec2d>, 2> series;
    std::vector<double> rows;
    for_each_sample(3, [&](std::size_t who, std::size_t t) {
      rows.clear();
      append_rows(who, t, rows);
      const auto predict = [&](std::size_t first) {
        return std::inner_product(parameters.begin(), parameters.end(), &rows[first], 0.0);
      };
      series[1].push_back(samples_.velocity(who, t + 1));
      series[0].push_back(series[1].back() - Vec2d(predict(0), predict(columns() + 1)));
    });
    return series;
  }

  CowLaw law(const std::vector<double>& parameters, const std::vector<Vec2d>& residuals) const {
    const double* next = parameters.data() + 1;
    CowLaw law{parameters[0], {next, next + pairs_}, {next + pairs_, next + 2 * pairs_}, centres_};
    for (std::vector<double>* forces : {&law.attraction, &law.repulsion}) {
      if (!pooled_) forces->insert(forces->begin() + static_cast<std::ptrdiff_t>(first_), 0);
    }
    for (next += 2 * pairs_; law.weights.size() < centres_.size(); next += 2) {
      law.weights.emplace_back(next[0], next[1]);
    }
    for (const Vec2d w : residuals) {
      law.noise = {law.noise[0] + w.real() * w.real(), law.noise[1] + w.real() * w.imag(),
                   law.noise[2] + w.imag() * w.imag()};
    }
    for (double& cell : law.noise) cell /= static_cast<double>(residuals.size());
    return law;
  }

 private:
  /// Returns the grid cell of a point as (row, column). The far edge of the box belongs to the last cell.
  std::pair<double, double> cell_of(Vec2d p) const {
    const Vec2d place = (p - samples_.low) / settings_.grid_spacing;
    return {std::floor(place.imag() * (1 - 1e-12)), std::floor(place.real() * (1 - 1e-12))};
  }

  template <class Visit>
  void for_each_sample(std::size_t run, Visit visit) const {
    for (std::size_t t = 0; t < samples_.count; ++t) {
      for (std::size_t who = first_; who < end_; ++who) {
        if (samples_.usable(who, t, run)) visit(who, t);
      }
    }
  }

  /// Appends the two rows of one step, east and then north. Each ends with the value to be predicted.
  void append_rows(std::size_t who, std::size_t t, std::vector<double>& rows) const {
    const std::size_t size = columns() + 1;
    rows.resize(rows.size() + 2 * size);
    double* const east = &rows[rows.size() - 2 * size];
    const auto add = [&](std::size_t column, Vec2d value) {
      east[column] += value.real();
      east[size + column] += value.imag();
    };
    const Vec2d p = samples_.at(who, t);
    add(0, samples_.velocity(who, t));
    for (std::size_t other = 0; other < samples_.individuals; ++other) {
      const Vec2d way = samples_.at(other, t) - p;
      const double r = std::sqrt(std::norm(way));
      if (r < 1e-9) continue;
      const std::size_t pair = pooled_ ? 0 : other - (other > who ? 1 : 0);
      add(1 + pair, way / r);
      add(1 + pairs_ + pair, -way / (r * std::max(r, settings_.min_distance)));
    }
    for (std::size_t column = 1 + 2 * pairs_; const Vec2d centre : centres_) {
      const double value = gaussian(p - centre, settings_.width);
      east[column] = east[size + column + 1] = value < 1e-100 ? 0 : value;  // subnormal products are slow
      column += 2;
    }
    add(size - 1, samples_.velocity(who, t + 1));
  }

  const Samples& samples_;
  const CowSettings& settings_;
  bool pooled_;
  std::size_t first_, end_, pairs_, steps_ = 0;
  std::vector<Vec2d> centres_;
};

/// Returns the share of lags, in both components, that lie within the 90% band of white noise.
double correlate(const std::vector<Vec2d>& series, std::array<double, kLags>& mean_of_both) {
  const std::size_t lags = std::min(kLags, series.size() - 1);
  const Vec2d mean =
      std::accumulate(series.begin(), series.end(), Vec2d()) / static_cast<double>(series.size());
  std::size_t inside = 0;
  std::vector<double> values(series.size() + kLags);
  for (const bool north : {false, true}) {
    std::ranges::transform(series, values.begin(),
                           [&](Vec2d v) { return north ? (v - mean).imag() : (v - mean).real(); });
    std::array<double, kLags + 1> sums{};
    for (std::size_t at = 0; at < series.size(); ++at) {
      for (std::size_t lag = 0; lag <= kLags; ++lag) sums[lag] += values[at] * values[at + lag];
    }
    for (std::size_t lag = 1; lag <= lags; ++lag) {
      const double correlation = sums[0] > 0 ? sums.at(lag) / sums[0] : 0;
      mean_of_both.at(lag - 1) += correlation / 2;
      inside += std::abs(correlation) <= 1.645 / std::sqrt(series.size()) ? 1 : 0;
    }
  }
  return static_cast<double>(inside) / static_cast<double>(2 * lags);
}

void require_stable(const CowLaw& law, const std::string& who) {
  if (std::abs(law.damping) < 1 - 1e-9) return;
  throw InputError(
      fmt::format("the damping of {} comes out as {:.4g}, at which speeds never settle; a longer dt may "
                  "help, or leaving it out",
                  who, law.damping));
}

AnimalFit fit_animal(const Samples& samples, const CowSettings& settings, std::size_t index,
                     const std::string& name) {
  const Regression regression(samples, settings, index);
  AnimalFit fit{.name = name, .rows = 2 * regression.steps()};
  if (fit.rows < std::max(regression.columns(), 2 * kBlocks)) {
    throw InputError(fmt::format(
        "too few rows: {} gives {} equations for {} parameters, in the {} that all animals share. "
        "A wider grid_spacing has fewer parameters, and a greater max_gap bridges more gaps",
        in_quotes(name), fit.rows, regression.columns(), counted(samples.count, "sample")));
  }
  const std::vector<NormalEquations> blocks = regression.blocks(kBlocks);
  NormalEquations all(regression.columns());
  for (const NormalEquations& block : blocks) all += block;
  const auto add_errors = [&](StepErrors& sums, const NormalEquations& training,
                              const NormalEquations& test) {
    std::vector<double> parameters = training.solve(settings.ridge, regression.bounded());
    sums.model += test.squared_error(parameters);
    sums.constant_velocity += test.squared_error(std::array{1.0});
    sums.damping_only += test.squared_error(std::array{training.solve_first_column()});
    return parameters;
  };
  const std::vector<double> parameters = add_errors(fit.errors, all, all);
  for (const NormalEquations& block : blocks) add_errors(fit.held_out, all - block, block);
  for (StepErrors* sums : {&fit.errors, &fit.held_out}) {
    for (double* sum : {&sums->model, &sums->constant_velocity, &sums->damping_only}) {
      *sum = settings.dt * std::sqrt(*sum / static_cast<double>(regression.steps()));
    }
  }
  const auto series = regression.residuals(parameters);
  fit.law = regression.law(parameters, series[0]);
  require_stable(fit.law, in_quotes(name));
  for (std::size_t kind = 0; kind < 2; ++kind) {
    fit.whiteness.at(kind) = correlate(series.at(kind), fit.autocorrelation.at(kind));
  }

  const std::vector<double> paper = all.solve(0, 0);
  const std::span pairs = std::span(paper).subspan(1, 2 * (samples.individuals - 1));
  fit.paper_damping = paper[0];
  fit.paper_negative_share =
      static_cast<double>(std::ranges::count_if(pairs, [](double force) { return force < 0; })) /
      static_cast<double>(std::max<std::size_t>(pairs.size(), 1));
  return fit;
}

CowLaw fit_class(const Samples& samples, const CowSettings& settings) {
  const Regression regression(samples, settings, std::nullopt);
  const std::vector<double> parameters = regression.blocks(1)[0].solve(settings.ridge, regression.bounded());
  CowLaw law = regression.law(parameters, regression.residuals(parameters)[0]);
  require_stable(law, "the herd as a class");
  return law;
}

void warn_of_poor_fit(const CowFit& fit, ReadingLog& log) {
  if (fit.herd.damping < -0.2) {
    log.note(fmt::format(
        "warning: the damping is {:.2f}, so each step tends to undo the last. That is the mark of noise "
        "in the fixes, or of mixed tracks, more than of movement; a longer dt may help",
        fit.herd.damping));
  }
  double steps = 0;
  double too_fast = 0;
  for (std::size_t sample = 0; sample < fit.samples.count; ++sample) {
    for (std::size_t animal = 0; animal < fit.samples.individuals; ++animal) {
      if (!fit.samples.usable(animal, sample, 2)) continue;
      ++steps;
      too_fast +=
          std::norm(fit.samples.velocity(animal, sample)) > std::pow(fit.settings.max_speed, 2) ? 1 : 0;
    }
  }
  if (too_fast > 0.05 * steps) {
    log.note(fmt::format(
        "warning: {:.0f}% of the steps are faster than the {:g} m/s that the fitted animals can reach; "
        "check the units, or raise --set max_speed",
        100 * too_fast / steps, fit.settings.max_speed));
  }
}

}  // namespace

Vec2d CowLaw::field_at(Vec2d p, double width) const {
  Vec2d sum;
  for (std::size_t index = 0; index < centres.size(); ++index) {
    sum += weights[index] * gaussian(p - centres[index], width);
  }
  return sum;
}

double CowFit::mean(const std::function<double(const AnimalFit&)>& figure) const {
  double sum = 0;
  for (const AnimalFit& animal : animals) sum += figure(animal);
  return sum / static_cast<double>(animals.size());
}

double CowFit::error(StepErrors AnimalFit::*errors, double StepErrors::*part) const {
  return std::sqrt(mean([&](const AnimalFit& one) { return std::pow(one.*errors.*part, 2); }));
}

CowFit fit_cows(Tracks& tracks, const Document& settings, int threads) {
  Keys keys(settings.root(), "", cow_fit_keys());
  CowSettings chosen{.spike_speed = keys.number("spike_speed")};
  require_fixes(tracks, 3);
  drop_spikes(tracks, chosen.spike_speed);
  require_fixes(tracks, 3);
  require_movement(tracks);
  if (tracks.individuals.size() > kMostAnimals) {
    throw InputError(fmt::format("there are {}, and a fit takes at most {}",
                                 counted(tracks.individuals.size(), "animal"), kMostAnimals));
  }
  const double interval = median_interval(tracks);
  chosen.dt = keys.number("dt", interval);
  chosen.max_gap = keys.number("max_gap", 5 * std::max(chosen.dt, interval));
  if (chosen.dt < 0.75 * interval) {
    tracks.log.note(fmt::format(
        "warning: dt is shorter than the {} s between fixes, so interpolation will pass for inertia",
        interval));
  }
  CowFit fit{.samples = {tracks, chosen.dt, chosen.max_gap, chosen.spike_speed}};
  const Vec2d size = fit.samples.high - fit.samples.low;
  chosen.grid_spacing = keys.number("grid_spacing", std::max({size.real(), size.imag(), 1.0}) / 10);
  chosen.width = keys.number("width", chosen.grid_spacing * 2 / 3);
  chosen.field = keys.flag("field");
  chosen.ridge = keys.number("ridge");
  chosen.nonnegative_pairs = keys.flag("nonnegative_pairs");
  chosen.min_distance = keys.number("min_distance");
  chosen.max_speed = keys.number("max_speed");
  chosen.resolved = keys.resolved();
  fit.settings = chosen;

  // The pooled fit takes longest, so it starts first. Its exception is held back, since one from a single
  // animal's fit tells the user more.
  fit.animals.resize(tracks.individuals.size());
  std::exception_ptr class_error;
  in_parallel(fit.animals.size() + 1, threads, [&](std::size_t task) {
    if (task > 0) {
      fit.animals[task - 1] = fit_animal(fit.samples, chosen, task - 1, tracks.individuals[task - 1].name);
      return;
    }
    try {
      fit.herd = fit_class(fit.samples, chosen);
    } catch (const InputError&) {
      class_error = std::current_exception();
    }
  });
  if (class_error) std::rethrow_exception(class_error);
  warn_of_poor_fit(fit, tracks.log);
  return fit;
}

const KeyList& cow_fit_keys() {
  constexpr Range kLength{1e-3, kMaxLength};
  static const KeyList kKeys{
      Key::number("spike_speed", "m/s", {1e-9, kInfinity},
                  "A fix that is reached and left faster than this is dropped.")
          .with_default(10),
      Key::number("dt", "s", kTimeSteps, "The time between samples, and the step of the fitted model.")
          .with_default_of("the median time between fixes"),
      Key::number("max_gap", "s", {0, kInfinity}, "Samples in a longer gap between fixes are left out.")
          .with_default_of("5 times dt, or the median time between fixes if that is longer"),
      Key::number("grid_spacing", "m", {2 * kLength.low, kLength.high},
                  "The distance between the Gaussians of the field.")
          .with_default_of("a tenth of the tracks' extent"),
      Key::number("width", "m", kLength, "The standard deviation of each Gaussian.")
          .with_default_of("2/3 of grid_spacing"),
      Key::flag("field", "Whether a field is fitted.").with_default(true),
      Key::number("ridge", "", {0, 1e12}, "The penalty on the squared parameters.").with_default(10),
      Key::flag("nonnegative_pairs", "Whether attractions and repulsions are kept from being negative.")
          .with_default(true),
      Key::number("min_distance", "m", kLength, "The repulsion stops growing below this distance.")
          .with_default(1),
      Key::number("max_speed", "m/s", {0, kMaxLength}, "The greatest speed of the fitted animals.")
          .with_default(3)};
  return kKeys;
}

}  // namespace drover
