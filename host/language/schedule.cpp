#include "host/language/schedule.h"

#include <algorithm>

#include "host/language/code_writer.h"

namespace drover::language {
namespace {

using program::Index;
using program::Stage;

/// All nodes whose values the phase uses.
std::vector<NodeId> results_of(const Phase& phase) {
  std::vector<NodeId> results;
  for (const AgentEffects& agents : phase.agents) {
    for (const NodeId node : agents.results()) results.push_back(node);
  }
  for (const auto& [other, check] : phase.shared_checks) results.push_back(check.fails);
  for (const Check& check : phase.checks) results.push_back(check.fails);
  for (const auto* values : {&phase.globals, &phase.sums}) {
    for (const auto& [place, value] : *values) results.push_back(value);
  }
  return results;
}

}  // namespace

std::uint32_t Scheduler::index_for(Index::Key key, std::uint32_t population, bool moved, std::uint32_t link,
                                   std::uint32_t keyed_by) {
  std::vector<Index>& indices = program_.indices;
  const auto found = std::ranges::find_if(indices, [&](const Index& one) {
    return one.key == key && one.population == population && one.moved == moved && one.link == link;
  });
  const auto number = static_cast<std::uint32_t>(found - indices.begin());
  if (found == indices.end()) {
    indices.push_back({.key = key,
                       .population = population,
                       .moved = moved,
                       .link = link,
                       .keyed_by = key == Index::Key::kLink ? keyed_by : population});
    if (key == Index::Key::kCell) {
      indices.back().grid = tables_.global_of({Input::Kind::kGrid, population}, 3 * program::kAxisWords);
      for (std::uint32_t axis = 0; axis < context_.dimensions; ++axis) place_in(number, axis);
    }
  }
  used_.insert(number);
  return number;
}

std::uint32_t Scheduler::place_in(std::uint32_t index, std::uint32_t column) {
  std::vector<std::uint32_t>& columns = program_.indices[index].columns;
  const auto place = static_cast<std::uint32_t>(std::ranges::find(columns, column) - columns.begin());
  if (place == columns.size()) columns.push_back(column);
  return place;
}

/// A reduction that needs the result of another waits for a later stage.
std::vector<Stage> Scheduler::reduction_stages(const Phase& phase) {
  const Graph& graph = phase.graph;
  const auto is_shared = [&](NodeId node) { return is_reduction(graph[node].op) && graph.is_shared(node); };
  std::vector<int> rounds_before(graph.size());
  struct Work {
    std::vector<NodeId> reductions;
    std::vector<Check> checks;
  };
  std::map<std::pair<int, std::uint32_t>, Work> by_round;
  results_.clear();
  for (const NodeId node : graph.needed_for(results_of(phase), true)) {
    for (const NodeId source : graph.sources_of(node)) {
      rounds_before[node] =
          std::max(rounds_before[node], rounds_before[source] + (is_shared(source) ? 1 : 0));
    }
    if (!is_shared(node)) continue;
    by_round[{rounds_before[node], graph.whom_of(graph[node].index).population}].reductions.push_back(node);
    results_[node] = std::exchange(tables_.globals, tables_.globals + 2);
  }
  for (const auto& [other, check] : phase.shared_checks) {
    by_round[{rounds_before[check.fails], graph.whom_of(other).population}].checks.push_back(check);
  }

  std::vector<Stage> stages;
  for (auto& [key, work] : by_round) {
    for (std::span<const NodeId> left = work.reductions; !left.empty() || !work.checks.empty();
         work.checks.clear()) {
      const std::span some = left.first(std::min(left.size(), program::kMostReductions));
      stages.push_back({.population = key.second,
                        .for_agent = write_reductions(*this, phase, key.second, some, work.checks)});
      left = left.subspan(some.size());
    }
  }
  return stages;
}

std::vector<Stage> Scheduler::copy_stages(bool after_step) {
  std::vector<Stage> stages;
  for (const std::uint32_t number : std::exchange(used_, {})) {
    const Index& index = program_.indices[number];
    if (index.moved != after_step) continue;
    const auto changed = [&](std::uint32_t column) { return written_.contains({index.population, column}); };
    const bool is_new = filled_.insert(number).second && index.key != Index::Key::kCell;
    const bool sorts = is_new || (index.key == Index::Key::kLink && changed(index.link));
    if (sorts || std::ranges::any_of(index.columns, changed)) {
      stages.push_back({.population = index.population, .index = number, .sorts = sorts});
    }
  }
  return stages;
}

std::vector<Stage> Scheduler::add(const Phase& phase) {
  std::vector<Stage> stages = reduction_stages(phase);
  for (const AgentEffects& agents : phase.agents) {
    stages.push_back({.population = agents.population, .for_agent = write_effects(*this, phase, agents)});
  }
  if (!phase.globals.empty() || !phase.sums.empty() || !phase.checks.empty()) {
    if (stages.empty()) stages.emplace_back();
    stages.back().for_replica = write_for_replica(*this, phase);
  }
  const std::vector<Stage> copies = copy_stages(phase.kind == Phase::Kind::kMetrics);
  stages.insert(stages.begin(), copies.begin(), copies.end());
  for (const AgentEffects& agents : phase.agents) {
    for (const auto& [column, value] : agents.columns) written_.insert({agents.population, column});
  }
  return stages;
}

std::vector<Stage> Scheduler::first_stages() const {
  std::vector<Stage> stages;
  for (const bool grids : {true, false}) {  // a grid may reorder the rows, to which the other indices refer
    for (std::uint32_t number = 0; const Index& index : program_.indices) {
      const bool is_grid = index.key == Index::Key::kCell;
      if (grids ? is_grid : !is_grid && !filled_.contains(number)) {
        stages.push_back({.population = index.population, .index = number});
      }
      ++number;
    }
  }
  return stages;
}

}  // namespace drover::language
