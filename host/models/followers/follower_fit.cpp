#include "host/models/followers/follower_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "drover/error.h"
#include "host/engine/fit/fit_file.h"
#include "host/engine/fit/minimise.h"
#include "host/engine/fit/samples.h"
#include "host/io/system/parallel.h"
#include "host/io/tracks/suspect_tracks.h"
#include "host/models/followers/replay.h"
#include "kernels/core/interrupt.h"
#include "kernels/math/float_mode.h"

namespace drover {
namespace {

using cpu::kPackSize;

cpu::ReplayKernel* replay_kernel(std::string_view simd_level) {
#define DROVER_CHOOSE(level) \
  if (simd_level == #level) return &cpu::level::replay_trials;
  DROVER_SIMD_LEVELS(DROVER_CHOOSE)
#undef DROVER_CHOOSE
  throw std::logic_error("this build lacks that SIMD level");
}

/// Simulates all trials with the kernels' own rule, a trial in each lane.
class Resimulation {
 public:
  Resimulation(const std::vector<FollowingTrial>& trials, const Followers::Parameters& guards, double dt,
               const cpu::SimdLevel& level)
      : count_(trials.size()),
        length_(trials[0].moments.size()),
        guards_(guards),
        dt_(dt),
        replay_(replay_kernel(level.name)),
        first_gaps_((count_ + kPackSize - 1) / kPackSize),
        moments_(first_gaps_.size() * length_) {
    for (std::size_t index = 0; index < count_; ++index) {
      const std::size_t lane = index % kPackSize;
      first_gaps_[index / kPackSize].lanes[lane] = static_cast<float>(trials[index].first_gap);
      for (auto* to = &moments_[index / kPackSize * length_];
           const auto& [move, leader_speed, speed] : trials[index].moments) {
        to->leader_move.lanes[lane] = static_cast<float>(move);
        to->leader_speed.lanes[lane] = static_cast<float>(leader_speed);
        to++->speed.lanes[lane] = static_cast<float>(speed);
      }
    }
  }

  /// The mean squared error of each trial's speed.
  std::vector<double> errors(const FollowerLaw& law, std::span<const double> values) const {
    std::vector<double> all;
    std::vector<cpu::PerReplica<float>> speeds(length_);
    for (std::size_t group = 0; group < first_gaps_.size(); ++group) {
      for (const float sum : play(law, values, group, speeds).lanes) {
        all.push_back(sum / static_cast<double>(length_));
      }
    }
    all.resize(count_);
    return all;
  }

  std::vector<double> speeds(const FollowerLaw& law, std::span<const double> values,
                             std::size_t trial) const {
    std::vector<cpu::PerReplica<float>> all(length_);
    play(law, values, trial / kPackSize, all);
    std::vector<double> own(length_);
    std::ranges::transform(all, own.begin(), [&](const auto& cell) { return cell.lanes[trial % kPackSize]; });
    return own;
  }

 private:
  cpu::PerReplica<float> play(const FollowerLaw& law, std::span<const double> values, std::size_t group,
                              std::span<cpu::PerReplica<float>> speeds) const {
    Followers::Parameters parameters = guards_;
    for (std::size_t term = 0; term < values.size(); ++term) {
      set_follower_term(parameters, law.terms[term].parameter, values[term], dt_);
    }
    cpu::PerReplica<float> error{};
    replay_(static_cast<int>(&law - follower_laws().data()), parameters,
            {&moments_[group * length_], length_, &first_gaps_[group], speeds.data(), &error});
    return error;
  }

  std::size_t count_, length_;
  Followers::Parameters guards_;
  double dt_;
  cpu::ReplayKernel* replay_;
  std::vector<cpu::PerReplica<float>> first_gaps_;
  std::vector<cpu::Replay::Moment> moments_;
};

using Cost = std::function<double(std::span<const double>)>;

/// The first term is the gain, which a preset may have so high that a follower matches its leader within a
/// step. The cost is flat there, so this tries gains from 0.001 to 100 with the other terms as they are.
void scan_gain(Minimisation& problem, const Cost& cost) {
  std::vector<double> at = problem.at;
  problem.cost = INFINITY;
  for (int quarter_decade = -12; quarter_decade <= 8; ++quarter_decade) {
    at[0] = std::pow(10.0, quarter_decade / 4.0);
    if (const double here = cost(at); here < problem.cost) {
      std::tie(problem.at, problem.cost) = std::pair(at, here);
    }
  }
}

/// Whether the cost is the same on both sides of a term's value, so that a search cannot have found that
/// value.
bool is_flat(const Minimisation& result, std::size_t term, const Cost& cost) {
  return std::ranges::all_of(std::array{-1, 1}, [&](double side) {
    std::vector<double> at = result.at;
    at[term] = std::clamp(at[term] + side * std::max(0.2 * std::abs(at[term]), 0.02), result.low[term],
                          result.high[term]);
    return std::abs(cost(at) - result.cost) <= 1e-6 * result.cost;
  });
}

struct LawSearch : Minimisation {
  Names undetermined;  ///< the terms that have no effect on the cost
};

/// Fits a law to the trials of all subjects but `left_out`. The search starts from both presets. It then
/// starts from the best scanned gain, once with the first preset's other terms and once with those at zero,
/// where most laws reduce to the law `speed`.
LawSearch fit_law(const FollowerLaw& law, const Resimulation& resimulation,
                  const std::vector<FollowingTrial>& trials, std::size_t left_out) {
  const StandardFloatMode mode;
  check_interrupt();
  const Cost cost = [&](std::span<const double> values) {
    double sum = 0;
    double count = 0;
    for (auto trial = trials.begin(); const double error : resimulation.errors(law, values)) {
      if (trial++->subject != left_out) std::tie(sum, count) = std::pair(sum + error, count + 1);
    }
    return sum / count;
  };
  std::array<Minimisation, 2> tries;
  for (std::size_t preset = 0; Minimisation & problem : tries) {
    for (const auto& [parameter, presets] : law.terms) {
      problem.at.push_back(parameter == FollowerLaw::kDelay ? 0.5 : presets.at(preset));
      problem.low.push_back(follower_term_keys()[parameter].range.low);
      problem.high.push_back(follower_term_keys()[parameter].range.high);
    }
    ++preset;
  }
  std::array further{tries[0], tries[0]};
  std::ranges::fill(further[1].at, 0);
  for (Minimisation& problem : tries) minimise_by_simplex(problem, cost);
  LawSearch best{std::ranges::min(tries, {}, &Minimisation::cost)};
  for (Minimisation& problem : std::span(further).first(std::min(law.terms.size(), further.size()))) {
    scan_gain(problem, cost);
    if (problem.cost > 1.2 * best.cost) continue;
    minimise_by_simplex(problem, cost);
    if (problem.cost < 0.999 * best.cost) best = {problem};
  }
  for (std::size_t term = 0; term < law.terms.size(); ++term) {
    if (is_flat(best, term, cost)) {
      best.undetermined.push_back(follower_term_keys()[law.terms[term].parameter].name);
    }
  }
  return best;
}

void rank_laws(FollowerFit& fit, const Resimulation& resimulation, int threads) {
  const std::vector<FollowerLaw>& laws = follower_laws();
  const std::vector<FollowingTrial>& trials = fit.data.trials;
  const std::size_t subjects = fit.data.subjects.size();
  const std::size_t folds = subjects + 1;  // the last leaves nobody out
  std::vector<LawSearch> results(laws.size() * folds);
  in_parallel(results.size(), threads, [&](std::size_t task) {
    if (subjects > 1 || task % folds == subjects) {
      results[task] = fit_law(laws[task / folds], resimulation, trials, task % folds);
    }
  });
  const auto count = static_cast<double>(trials.size());
  for (auto fold = results.begin(); const FollowerLaw& law : laws) {
    double left_out = subjects > 1 ? 0 : NAN;
    for (std::size_t subject = 0; subject < subjects; ++subject, ++fold) {
      for (auto trial = trials.begin();
           const double error : subjects > 1 ? resimulation.errors(law, fold->at) : std::vector<double>()) {
        if (trial++->subject == subject) left_out += std::sqrt(error) / count;
      }
    }
    const LawSearch& whole = *fold++;
    const double bic = count * std::log(std::max(whole.cost, 1e-30)) +
                       static_cast<double>(law.terms.size()) * std::log(count);
    LawFit& entry = fit.laws.emplace_back(LawFit{&law, whole.at, std::sqrt(whole.cost), bic, left_out});
    if (!whole.undetermined.empty()) {
      fit.warnings.push_back(
          fmt::format("for the law {}, these tracks do not determine {}, so the listed value is arbitrary",
                      law.name, list_of(whole.undetermined, "and")));
    }
    for (const std::size_t trial : fit.shown) {
      entry.speeds.push_back(resimulation.speeds(law, whole.at, trial));
    }
  }
  std::ranges::stable_sort(fit.laws, {}, &LawFit::bic);
}

TrialCutting read_cutting(Keys& keys, const Tracks& tracks) {
  if (median_interval(tracks) == 0) require_fixes(tracks, 2);
  TrialCutting cutting{.dt = keys.number("dt", median_interval(tracks))};
  cutting.cutoff = keys.number("cutoff");
  if (std::isfinite(cutting.cutoff) && cutting.cutoff * cutting.dt >= 0.5) {
    if (!keys.has("cutoff")) {
      throw InputError(fmt::format(
          "the filter's default cutoff of 1 Hz is too high for samples {:.3g} s apart; give --set "
          "cutoff=inf for no filter, or one below {:.3g} Hz",
          cutting.dt, 0.5 / cutting.dt));
    }
    keys.fail("cutoff",
              fmt::format("must be below {:.3g} Hz, half the rate of the samples, or inf for no filter",
                          0.5 / cutting.dt));
  }
  cutting.trim = keys.number("trim");
  cutting.length = static_cast<std::size_t>(
      std::max(2.0, std::round(keys.number("trial", {}, Range{2 * cutting.dt, 1e4}) / cutting.dt)));
  return cutting;
}

Value terms_of(const LawFit& fit) {
  Value terms;
  for (std::size_t term = 0; term < fit.values.size(); ++term) {
    terms.set(follower_term_keys()[fit.law->terms[term].parameter].name, fit.values[term]);
  }
  return terms;
}

/// The parameters of followers without those of a law.
Followers::Parameters read_guards(Keys& keys, double dt) {
  ParameterBlock block;
  block.extend_to(kWordsOf<Followers::Parameters>);
  keys.fill(block);
  Followers::Parameters parameters = block.at<Followers::Parameters>();
  parameters.dt = static_cast<float>(dt);
  parameters.per_dt = static_cast<float>(1 / dt);
  return parameters;
}

}  // namespace

const KeyList& follower_fit_keys() {
  static const KeyList kKeys =
      KeyList{Key::number("dt", "s", {1e-4, 10}, "The time between samples.")
                  .with_default_of("the median time between fixes"),
              Key::number(
                  "cutoff", "Hz", {1e-3, kInfinity},
                  "The cutoff of the low-pass filter, below half the rate of the samples; inf is no filter.")
                  .with_default(1),
              Key::number("trim", "s", {0, 1e6}, "The time that is dropped at each end of a recording.")
                  .with_default(10),
              Key::number("trial", "s", {2e-4, 1e4}, "The length of a trial; at least two samples.")
                  .with_default(6)} +
      follower_guard_keys();
  return kKeys;
}

FollowerFit fit_followers(const std::vector<Path>& files, const TrackOptions& options,
                          const TrackShape& shape, const Document& settings, const Processor& processor,
                          const Notify& notify) {
  Keys keys(settings.root(), "", follower_fit_keys());
  std::vector<Tracks> recordings;
  recordings.reserve(files.size());
  for (const Path& file : files) recordings.push_back(read_tracks({file}, options));
  if (files.size() > 1 &&
      std::ranges::all_of(recordings, [](const Tracks& tracks) { return tracks.individuals.size() == 1; })) {
    recordings = {read_tracks(files, options)};
  }
  FollowerFit fit{.ring_length = shape.length()};
  const double jump_speed = std::max(10.0, 3.0 * keys.single("max_speed"));
  for (Tracks& tracks : recordings) {
    warn_of_jumps(tracks, jump_speed, "left out, like a gap");
    std::ranges::for_each(fit.logs.emplace_back(tracks.log).lines(), notify);
  }
  TrialCutting cutting = read_cutting(keys, recordings[0]);
  cutting.jump_speed = jump_speed;
  const Followers::Parameters guards = read_guards(keys, fit.dt = cutting.dt);
  fit.settings = keys.resolved();
  for (std::size_t index = 0; index < recordings.size(); ++index) {
    const std::string prefix = recordings.size() > 1 ? files[index].stem().string() + ": " : "";
    fit.data.add(recordings[index], files[index].string(), prefix, shape.aligned_to(recordings[index]),
                 cutting);
  }
  const std::vector<FollowingTrial>& trials = fit.data.trials;
  if (trials.size() < 2) {
    throw InputError(
        fmt::format("{}: there {} in which someone follows another for {} s, with {} s dropped at each end; "
                    "a fit needs two. --set trial=S and --set trim=S change those",
                    files[0].string(), trials.empty() ? "is no trial" : "is one trial",
                    fit.settings["trial"].number, cutting.trim));
  }
  double too_fast = 0;  // as a share of the samples
  for (const FollowingTrial& trial : trials) {
    fit.mean_gap += trial.first_gap / static_cast<double>(trials.size());
    for (const auto& moment : trial.moments) {
      fit.mean_speed += moment.speed / static_cast<double>(trials.size() * cutting.length);
      too_fast +=
          (moment.speed > guards.max_speed ? 1 : 0) / static_cast<double>(trials.size() * cutting.length);
    }
  }
  if (too_fast > 0.05) {
    fit.warnings.push_back(
        fmt::format("{:.0f}% of the speeds are above the {:g} m/s that a simulated follower can reach; "
                    "check the units, or raise --set max_speed",
                    100 * too_fast, guards.max_speed));
  }
  const std::size_t shown = std::min<std::size_t>(6, trials.size());
  for (std::size_t at = 0; at < shown; ++at) fit.shown.push_back((2 * at + 1) * trials.size() / (2 * shown));
  rank_laws(fit, Resimulation(trials, guards, cutting.dt, *processor.simd), processor.threads);
  for (const std::string& warning : fit.warnings) notify("warning: " + warning);
  return fit;
}

Value follower_figures(const FollowerFit& fit) {
  Value laws = Value::array();
  for (const LawFit& law : fit.laws) {
    Value& entry = laws.items.emplace_back(Value::table(
        {{"law", law.law->name}, {"parameters", terms_of(law)}, {"rmse", law.rmse}, {"bic", law.bic}}));
    if (!std::isnan(law.left_out_rmse)) entry.set("left_out_rmse", law.left_out_rmse);
  }
  Value readings = Value::array();
  for (const ReadingLog& log : fit.logs) readings.items.push_back(log.value());
  return fit_file(Followers::kName, Value::table({{"subjects", fit.data.subjects.size()},
                                                  {"trials", fit.data.trials.size()},
                                                  {"incomplete_trials", fit.data.incomplete},
                                                  {"mean_speed", fit.mean_speed},
                                                  {"mean_gap", fit.mean_gap},
                                                  {"laws", laws},
                                                  {"settings", fit.settings},
                                                  {"readings", readings},
                                                  {"warnings", Value::array(fit.warnings)}}));
}

std::string follower_scenario(const FollowerFit& fit) {
  const bool ring = fit.ring_length > 0;
  const auto brief = [](double value) { return std::round(value * 1000) / 1000; };
  const double speed = brief(std::clamp(fit.mean_speed, 0.0, Followers::kFastest));
  const double gap = std::max(fit.mean_gap, fit.settings["min_gap"].number);
  const auto count = ring ? static_cast<std::size_t>(std::max(1.0, std::floor(fit.ring_length / gap + 0.25)))
                          : fit.data.most_people - 1;
  Value followers = Value::table({{"count", count}, {"law", fit.laws[0].law->name}});
  for (const Value& term : terms_of(fit.laws[0]).items) followers.set(term.key, term);
  followers.set(ring ? "ring_length" : "initial_gap", brief(ring ? fit.ring_length : gap));
  followers.set("initial_speed", Value::table({{"normal", Value::array(std::array{speed, 0.1})}}));
  for (const std::string& key : names_of(follower_guard_keys())) followers.set(key, fit.settings[key]);
  return "# The law with the lowest BIC, at the mean speed and gap of the tracks.\n" +
         to_toml(Value::table({{"dt", fit.dt}, {"duration", 120}, {Followers::kName, followers}}));
}

}  // namespace drover
