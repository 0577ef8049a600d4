// A checked scenario, with every default filled in.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "host/engine/scenario/distribution.h"
#include "host/engine/scenario/document.h"
#include "kernels/core/layout.h"

namespace drover {

class GivenAgents;
struct PopulationType;
struct Scenario;

/// One population of a scenario: all that is needed to start it from any seed, and to load it into a back
/// end. The `read` function of its PopulationType completes it.
struct Population : PopulationInfo {
  const PopulationType* type = nullptr;
  std::size_t count = 0;
  std::size_t history = 0;  ///< see Table
  Setup setup{};
  Space space{};

  ColumnSet picture_columns = 0;  ///< the columns that its pictures need in each frame, besides the position
  ColumnSet computed = 0;  ///< the columns that `update` computes, and that programs therefore cannot set
  ColumnSet chooses_variant = 0;  ///< the columns on whose values its variant depends
  bool driven = false;        ///< whether its agents start at rest until another population sets them moving
  std::string control_key{};  ///< if only a program can move its agents, the key that says so

  /// The link columns of a user's rule, each with the population whose agents it names.
  std::vector<std::pair<int, std::size_t>> links{};

  /// Columns that the user gives in place of drawn ones, or null.
  std::shared_ptr<const GivenAgents> given{};

  /// Draws every column of the start state that is not all zeros. Nothing else here depends on the seed.
  std::function<void(Table&, const StartRng&)> draw{};

  // The other functions are optional.

  /// Computes the columns of the start state that follow from the others, unless they are `given`.
  std::function<void(Table&, ColumnSet given)> complete_start{};

  /// Checks and restores what must hold between the columns: after `complete_start`, and whenever a program
  /// has set some. Throws InputError.
  std::function<void(Table&)> update{};

  /// Adds what follows from the columns to a copy of `setup`, whenever they are loaded into a back end.
  std::function<void(const Table&, Setup&)> complete_setup{};

  /// Computes the derived columns, as Table::doubles.
  std::function<void(Table&)> derive{};

  /// Computes the final results that its type declares, as a table by name.
  std::function<Value(const Table&)> structure{};

  /// The struct of parameters of its rule, or a base of that.
  template <class Parameters>
  Parameters& parameters() {
    return setup.parameters.at<Parameters>();
  }
  template <class Parameters>
  const Parameters& parameters() const {
    return setup.parameters.at<Parameters>();
  }

  template <class Rule>
  bool has_rule() const {
    return rule == &kRuleInfo<Rule>;
  }

  /// The least and the greatest position that its agents may have.
  Box walls() const { return {setup.common().world_min, setup.common().world_max}; }

  /// The same for one coordinate, which may be z.
  Range range_along(std::size_t axis) const;
  std::size_t dimensions() const { return rule->is_programmed() ? space.dimensions : 2; }

  Capacity capacity() const { return {count, setup.parameters.words(), history}; }

  /// Returns null if this population's variant has no metric of that name.
  const Metric* find_metric(std::string_view metric) const;

  /// Calls `visit(metric)` for each metric that this population's variant has.
  template <class Visit>
  void for_each_metric(Visit visit) const {
    for (const Metric& metric : rule->metrics) {
      if (contains(metric.variants, variant)) visit(metric);
    }
  }

  /// "<population>.<part>", the name of a metric, column or key.
  std::string dotted(std::string_view part) const { return name + '.' + std::string(part); }
};

/// A scenario's rules, metrics and stop condition, as host/language has compiled them.
struct UserCode {
  /// The words for a check of the program that has failed.
  struct Check {
    std::string where, cause;
    std::string population;  ///< that of the agent for which it fails; empty if it is not made for agents
  };

  /// `when` is such as "at step 3".
  std::string describe(const Fault& fault, std::string_view when) const;

  std::shared_ptr<const program::Program> program{};  ///< null if the scenario has no such code
  std::shared_ptr<const std::vector<Check>> checks{};
  Names metrics{};  ///< the keys of [metrics]

  /// Optional: completes a start state, once all populations have been drawn. Throws InputError.
  std::function<void(const Scenario&, State&)> start{};
};

/// Either limit, or else the user's condition, ends a run, once it has held for `for_steps` steps in a row.
struct StopRule {
  std::optional<double> mean_speed_below, contained;
  bool by_condition = false;
  std::int64_t for_steps;
};

/// Intervals are in steps, and 0 is never.
struct Output {
  std::int64_t metrics_every = 0;
  std::optional<std::int64_t> frames_every;  ///< without a value, the interval suits the run
  std::int64_t snapshot_every = 0;
  std::vector<ColumnSet> frame_columns;  ///< one set for each population
  bool report = true;
};

struct Scenario {
  double dt = 0;
  std::int64_t steps = 0;
  std::uint64_t seed = 0;
  Box world{};
  Space space{};

  /// In the order of the registered rules. Within one rule, the table that is named after it comes first, and
  /// the others follow by name. Those with users' rules come last, by name. The state hash depends on this
  /// order.
  std::vector<Population> populations;

  UserCode code;
  std::optional<StopRule> stop;
  Output output;
  std::map<std::string, Path> files;  ///< the files that were read, by their dotted keys

  /// Every key with its value. A file of agents is named as in a run folder: see agents_file_name.
  Value resolved;

  std::size_t agents() const;
  bool has_condition() const { return stop && stop->by_condition; }
  Model model() const { return {{populations.begin(), populations.end()}, code.program}; }

  /// Returns null if there is no population of that name.
  const Population* find(std::string_view name) const;
  std::size_t index_of(const Population& population) const { return &population - populations.data(); }

  /// Returns the population that is bound to a role of `population`, or null if there is none.
  const Population* in_role(const Population& population, int role) const;

  /// The first population whose agents only a program can move, or null.
  const Population* externally_controlled() const;

  /// step * dt, without the rounding error that would make 7 * 0.01 print as 0.07000000000000001.
  double time_at(std::int64_t step) const;
};

/// Throws InputError. A run that resumes passes its `saved` state; counts then come from that, and files of
/// agents are not read.
Scenario load_scenario(const Document& document, const Notify& notify, const State* saved = nullptr);

/// The column of a population that has a name such as birds.energy, or the components of such a vector.
ColumnSet columns_called(const std::string& population, const RuleInfo& rule, const std::string& dotted);

/// The position, and the columns of a population that a resolved scenario lists in output.columns.
ColumnSet listed_columns(const std::string& population, const RuleInfo& rule, const Value& resolved);

/// The name of the copy of a population's agents in a run folder.
std::string agents_file_name(std::string_view population);

}  // namespace drover
