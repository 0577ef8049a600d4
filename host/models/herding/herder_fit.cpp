#include "host/models/herding/herder_fit.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"

#include "host/engine/fit/fit_file.h"
#include "host/engine/fit/minimise.h"
#include "host/io/system/parallel.h"
#include "host/models/herding/herder_trials.h"
#include "host/study/intervals.h"

namespace drover {
namespace {

constexpr double kDifferenceStep = 0.01;

struct Fittable {
  const char *name, *symbol;
  double low, high, least_start, greatest_start;
};

/// The keys that can be fitted. Each two consecutive ones are a pair that the paper fits together.
constexpr std::array kFittable{Fittable{"goal_decay", "c1", 0.1, 0.9, 0.1, 0.9},
                               Fittable{"goal_floor", "c2", 0.1, 0.9, 0.1, 0.9},
                               Fittable{"goal_gain", "kg", 25, 60, 35, 50},
                               Fittable{"obstacle_gain", "ko", 150, 250, 150, 220},
                               Fittable{"obstacle_angle_decay", "c5", 0.1, 1, 0.1, 1},
                               Fittable{"obstacle_distance_decay", "c6", 0.1, 1, 0.1, 1}};

using FitStage = std::vector<const Fittable*>;

std::vector<FitStage> choose_stages(const HerderFitOptions& options) {
  std::vector<FitStage> stages(options.parameters.empty() ? 0 : 1);
  for (std::size_t at = 0; options.parameters.empty() && at < kFittable.size(); at += 2) {
    stages.push_back({&kFittable.at(at), &kFittable.at(at + 1)});
  }
  for (const std::string& given : options.parameters) {
    std::string name = lower_case(given);
    if (name.starts_with("herders.")) name.erase(0, name.find('.') + 1);
    if (name.size() == 3) std::erase(name, '_');
    const auto found = std::ranges::find_if(
        kFittable, [&](const Fittable& one) { return name == one.name || name == one.symbol; });
    if (found == kFittable.end() || std::ranges::find(stages[0], &*found) != stages[0].end()) {
      throw InputError(fmt::format("--parameters: must be some of {}, each once, not {}",
                                   list_of(names_of(kFittable), "and"), in_quotes(given)));
    }
    stages[0].push_back(&*found);
  }
  FitStage all;
  for (const FitStage& stage : stages) all.insert(all.end(), stage.begin(), stage.end());
  if (!options.from.empty() && options.from.size() != all.size()) {
    throw InputError(fmt::format("--from: must have a value for each of {}, but has {}",
                                 counted(all.size(), "parameter"), options.from.size()));
  }
  for (std::size_t at = 0; at < options.from.size(); ++at) {
    if (options.from[at] >= all[at]->low && options.from[at] <= all[at]->high) continue;
    throw InputError(fmt::format("--from: {} must be from {} to {}, not {}", all[at]->name, all[at]->low,
                                 all[at]->high, options.from[at]));
  }
  return stages;
}

double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return estimate(values).median;
}

class HerderFitter {
 public:
  HerderFitter(const std::vector<Path>& files, const HerderFitOptions& options, const Processor& processor)
      : options_(options),
        processor_(processor),
        stages_(choose_stages(options)),
        document_(one_herder_scenario("fitting", options.assignments)),
        base_(load_scenario(document_, options.notify)),
        game_setup_(base_) {
    fit_.trials = read_herder_trials(files, options.starts, game_setup_, options.notify);
    fit_.zone_rim = game_setup_.rim;
  }

  HerderFit fit() {
    for (const FitStage& stage : stages_) {
      for (const Fittable* key : stage) {
        const double before = options_.from.empty() ? base_.resolved[Herders::kName][key->name].number
                                                    : options_.from[fit_.keys.size()];
        fit_.keys.push_back({key->name, key->low, key->high, before});
        set_key(document_, key->name, before);
      }
    }
    play_all(&HerderFit::Trial::before, &HerderFit::Trial::cost_before);
    for (std::size_t first = 0; const FitStage& stage : stages_) {
      fit_stage(stage, std::span(fit_.keys).subspan(first, stage.size()));
      first += stage.size();
    }
    play_all(&HerderFit::Trial::after, &HerderFit::Trial::cost_after);
    fit_.scenario = fmt::format("# The fitted herder, from the start of trial {}\n{}", fit_.trials[0].name,
                                to_toml(document_of(fit_.trials[0]).root()));
    return std::move(fit_);
  }

 private:
  static void set_key(Document& document, std::string_view name, double value) {
    document.set(fmt::format("herders.{}", name), value);
  }

  Document document_of(const HerderFit::Trial& trial) const {
    const auto agent = [&](Vec2d point) {
      return Value::table(
          {{"x", (point + game_setup_.centre).real()}, {"y", (point + game_setup_.centre).imag()}});
    };
    Value herder = agent(trial.herder);
    herder.set("heading_deg", trial.heading_deg);
    Document document = document_;
    document.set("herders.agents", Value::array(std::array{herder}));
    document.set("targets.agents", Value::array(std::array{agent(trial.target)}));
    return document;
  }

  static Scenario load(const Document& document, const HerderFit::Trial& trial) {
    try {
      return load_scenario(document, [](const std::string& /*told for the base*/) {});
    } catch (const InputError& error) {
      throw InputError(fmt::format("trial {}: {}", trial.name, error.what()));
    }
  }

  /// Plays the scenarios, in one batch for each thread. `take(index, route)` gets the herder's route in each.
  void simulate(const std::vector<Scenario>& scenarios,
                const std::function<void(std::size_t, Route&)>& take) {
    const std::size_t batches =
        processor_.gpu ? 1 : std::min<std::size_t>(processor_.threads, scenarios.size());
    Processor single = processor_;
    single.threads = 1;
    in_parallel(batches, static_cast<int>(batches), [&](std::size_t batch) {
      std::size_t index = scenarios.size() * batch / batches;
      const std::size_t count = scenarios.size() * (batch + 1) / batches - index;
      for (Game& game : play_games(single, std::span(scenarios).subspan(index, count), false)) {
        take(index++, game.herder);
      }
    });
    fit_.simulations += scenarios.size();
    check_interrupt();
  }

  void play_all(Route HerderFit::Trial::*route, double HerderFit::Trial::*cost) {
    std::vector<Scenario> scenarios;
    for (const HerderFit::Trial& trial : fit_.trials) scenarios.push_back(load(document_of(trial), trial));
    simulate(scenarios, [&](std::size_t index, Route& played) {
      HerderFit::Trial& trial = fit_.trials[index];
      trial.*cost = dtw_cost(played, trial.mean);
      trial.*route = std::move(played);
    });
  }

  void fit_stage(const FitStage& stage, std::span<FittedKey> keys) {
    const std::size_t restarts = options_.from.empty() ? options_.restarts : 1;
    std::vector<Minimisation> problems(fit_.trials.size() * restarts);
    for (std::uint32_t index = 0; index < problems.size(); ++index) {
      for (std::size_t axis = 0; axis < stage.size(); ++axis) {
        const Fittable& key = *stage[axis];
        const double share = unit_interval(
            RandomStream{base_.seed, stream_id(key.name)}(index % restarts, index / restarts)[0]);
        problems[index].at.push_back(options_.from.empty()
                                         ? std::lerp(key.least_start, key.greatest_start, share)
                                         : keys[axis].before);
        problems[index].low.push_back(key.low);
        problems[index].high.push_back(key.high);
      }
    }
    const std::vector<Minimisation> starts = problems;
    minimise_together(problems, kDifferenceStep, [&](std::span<CostRequest> requests) {
      const auto trial_of = [&](const CostRequest& request) -> auto& {
        return fit_.trials[request.problem / restarts];
      };
      std::vector<Scenario> scenarios;
      for (const CostRequest& request : requests) {
        Document document = document_of(trial_of(request));
        for (std::size_t axis = 0; axis < keys.size(); ++axis) {
          set_key(document, keys[axis].name, request.at[axis]);
        }
        scenarios.push_back(load(document, trial_of(request)));
      }
      simulate(scenarios, [&](std::size_t index, Route& route) {
        requests[index].cost = dtw_cost(route, trial_of(requests[index]).mean);
      });
      if (options_.progress) options_.progress(list_of(names_of(keys), "and"), fit_.simulations);
    });
    for (std::size_t axis = 0; axis < keys.size(); ++axis) {
      for (std::size_t first = 0; first < problems.size(); first += restarts) {
        std::vector<double> found;
        for (const Minimisation& problem : std::span(problems).subspan(first, restarts)) {
          found.push_back(problem.at[axis]);
        }
        keys[axis].by_trial.push_back(median_of(found));
      }
      std::size_t unmoved = 0;
      for (std::size_t index = 0; index < problems.size(); ++index) {
        unmoved += std::abs(problems[index].at[axis] - starts[index].at[axis]) <
                           1e-6 * (keys[axis].high - keys[axis].low)
                       ? 1
                       : 0;
      }
      if (2 * unmoved > problems.size()) {
        options_.notify(
            "warning: " +
            fit_.warnings.emplace_back(fmt::format(
                "{} of {} did not move {} from its initial guess, so the paths hardly determine it", unmoved,
                problems.size() == 1 ? "1 search" : fmt::format("{} searches", problems.size()),
                keys[axis].name)));
      }
      keys[axis].value = std::round(median_of(keys[axis].by_trial) * 1e4) / 1e4;
      set_key(document_, keys[axis].name, keys[axis].value);
    }
  }

  const HerderFitOptions& options_;
  const Processor& processor_;
  std::vector<FitStage> stages_;
  Document document_;  ///< with the keys that are fitted so far
  Scenario base_;
  GameSetup game_setup_;
  HerderFit fit_;
};

}  // namespace

Document one_herder_scenario(const char* preset, const Names& assignments) {
  Document document(fmt::format("duration = 100\n[herders]\ncount = 1\npreset = '{}'\n[targets]\ncount = "
                                "1\n[stop]\ncontained = 1.0\n",
                                preset),
                    "the scenario");
  for (const std::string& assignment : assignments) document.set(assignment);
  return document;
}

HerderFit fit_herder(const std::vector<Path>& files, const HerderFitOptions& options,
                     const Processor& processor) {
  return HerderFitter(files, options, processor).fit();
}

Value herder_figures(const HerderFit& fit) {
  Value parameters;
  for (const FittedKey& key : fit.keys) parameters.set(key.name, key.value);
  Value trials = Value::array();
  std::array<double, 2> costs{};
  for (const HerderFit::Trial& trial : fit.trials) {
    Value own;
    for (const FittedKey& key : fit.keys) own.set(key.name, key.by_trial[trials.items.size()]);
    trials.items.push_back(
        Value::table({{"trial", trial.name},
                      {"parameters", own},
                      {"dtw", Value::table({{"before", trial.cost_before}, {"after", trial.cost_after}})}}));
    costs = {costs[0] + trial.cost_before, costs[1] + trial.cost_after};
  }
  const auto count = static_cast<double>(fit.trials.size());
  return fit_file(
      "herder",
      Value::table({{"parameters", parameters},
                    {"dtw", Value::table({{"before", costs[0] / count}, {"after", costs[1] / count}})},
                    {"simulations", fit.simulations},
                    {"trials", trials},
                    {"warnings", Value::array(fit.warnings)}}));
}

}  // namespace drover
