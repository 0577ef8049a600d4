// A checked scenario, with every default filled in.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <map>
#include "host/engine/scenario/distribution.h"
#include "host/engine/scenario/document.h"
#include "kernels/core/backend.h"

namespace drover {

class GivenAgents;

struct Population {
  CodePath path{};
  std::size_t count = 0;
  std::size_t history = 0;  ///< see Table
  Setup setup{};
  std::span<const Metric> metrics;  ///< the first of its type's
  ColumnSet pictured = 0;           ///< what its pictures need in each frame, besides x and y
  ColumnSet computed = 0;           ///< by `renew`, so that programs cannot set them
  ColumnSet chooses_path = 0;       ///< on which `path` depends
  bool driven = false;              ///< it has agents, and there are herders to drive them

  /// Draws every column of the start state that is not all zeros. Nothing else here depends on the seed.
  std::function<void(Table&, StartRng)> draw;

  /// Columns that take the place of drawn ones, or null.
  std::shared_ptr<const GivenAgents> given;

  // The others are optional.

  /// Works out the columns of the start state that follow from the others, but for those that are given.
  std::function<void(Table&, ColumnSet given)> settle;

  /// Checks and mends what must hold between the columns, after `settle` and whenever a user has set some.
  /// Throws InputError.
  std::function<void(Table&)> renew;

  /// Adds to a copy of `setup` what follows from the columns, whenever they are loaded.
  std::function<void(const Table&, Setup&)> adapt;

  /// Works out the derived columns, as `Table::doubles`.
  std::function<void(Table&)> derive;

  /// What is worked out only at the end of a run: a table of results by name.
  std::function<Value(const Table&)> structure;

  const RuleInfo& type() const { return kAgentTypes.at(path.type); }
  Capacity room() const { return {count, setup.parameters.size(), history}; }
};

/// Either part ends a run.
struct StopRule {
  std::optional<double> mean_speed_below, contained;
  std::int64_t for_steps;
};

/// Intervals are in steps, and 0 is never.
struct Output {
  std::int64_t metrics_every = 0;
  std::optional<std::int64_t> frames_every;  ///< none: as many as suit the run
  std::int64_t snapshot_every = 0;
  std::vector<ColumnSet> frame_columns;  ///< of each population
  bool report = true;
};

struct Scenario {
  double dt = 0;
  std::int64_t steps = 0;
  std::uint64_t seed = 0;
  Box world{};
  std::vector<Population> populations;
  std::optional<StopRule> stop;
  Output output;
  std::map<std::string, Path> files;  ///< that were read, by their dotted keys

  /// Every key with its value. A file of agents is named as in a run folder: see agents_file_name.
  Value resolved;

  std::size_t agents() const;

  /// Whether there are herders that only a program can move.
  bool needs_controller() const;

  /// Of the population of a type, if there is one.
  std::optional<std::size_t> index_of(int type) const;

  /// step * dt, without the rounding error that would make 7 * 0.01 print as 0.07000000000000001.
  double time_at(std::int64_t step) const;
};

/// Throws InputError. A run that resumes passes its `saved` state: counts then come from that, and files
/// of agents are not read.
Scenario load_scenario(const Document& document, const Notify& notify, const State* saved = nullptr);

/// x, y and those of a type's columns that a resolved scenario lists in output.columns.
ColumnSet listed_columns(const RuleInfo& type, const Value& resolved);

std::string agents_file_name(const RuleInfo& type);

}  // namespace drover
