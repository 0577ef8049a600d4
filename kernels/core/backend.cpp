#include "kernels/core/backend.h"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>

namespace drover {
namespace {

/// Passes take whole vectors from one replica, and a run of entries has those of one replica.
constexpr std::size_t kPassRows = kRun;

/// Takes `size` more of an array of which `used` are taken.
std::uint32_t reserve(std::size_t& used, std::size_t size) {
  if (size > kMaxRows - used) throw std::invalid_argument("a batch has too many agents of one type");
  used += size;
  return static_cast<std::uint32_t>(used - size);
}

ColumnSet alike_columns(const Table& table) {
  ColumnSet alike = 0;
  for (std::size_t column = 0; column < table.columns() && table.rows() > 0; ++column) {
    const auto cells = table.bytes(column);
    if (table.is_kind(column, ColumnKind::kConstant) &&
        std::memcmp(cells.data(), cells.data() + kCellBytes, cells.size() - kCellBytes) == 0) {
      alike |= ColumnSet{1} << column;
    }
  }
  return alike;
}

/// About how many pairs of a searcher and an agent of `found` lie within `reach`, by a random sample of them.
double estimate_pairs(const Table& searchers, const Table& found, float reach) {
  constexpr double kPairsForSample = 1e5, kLeastSamples = 16, kMostSamples = 65'536;
  const double all = static_cast<double>(searchers.rows()) * static_cast<double>(found.rows());
  if (all <= kPairsForSample || searchers.type().derived()) return searchers.type().derived() ? 0 : all;
  const double samples = std::floor(std::clamp(all / kPairsForSample, kLeastSamples, kMostSamples));
  std::minstd_rand random;
  double near = 0;
  for (std::size_t sample = 0; sample < static_cast<std::size_t>(samples); ++sample) {
    const Vec2<float> from = searchers.pair(0, random() % searchers.rows());
    near += within(from, found.pair(0, random() % found.rows()), reach) ? 1 : 0;
  }
  return all * near / samples;
}

}  // namespace

Layout::Layout(const std::vector<CodePath>& paths, const std::vector<std::vector<Capacity>>& capacities) {
  if (paths.empty() || paths.size() > kMaxPopulations || capacities.empty()) {
    throw std::invalid_argument("a batch needs a replica, and at most one population of each agent type");
  }
  for (std::size_t index = 0; index < paths.size(); ++index) {
    Population& population = populations.emplace_back(Population{paths[index]});
    population.pairs.resize(capacities.size());
    const std::size_t unit = population.type().linked && !population.path.grid ? 1 : kPassRows;
    for (const std::vector<Capacity>& replica : capacities) {
      const Capacity room = replica.at(index);
      population.agents += room.agents;
      population.history = std::max(population.history, room.history);
      // A slot without rows would have no thread to advance its clock.
      const std::size_t rows = (std::max<std::size_t>(room.agents, 1) + unit - 1) / unit * unit;
      const std::size_t parameters = (room.parameters + 1) / 2 * 2;  // so that pairs are aligned
      // About a cell for each agent that may search: a few herders need a fine grid among many targets.
      std::size_t cells = 0;
      if (population.path.grid && room.agents > kFewAgents) {
        cells = 64;
        for (const Capacity& other : replica) cells += other.agents;
        cells = std::min<std::size_t>(cells, 1 << 30);
      }
      population.slots.push_back({.first_row = reserve(population.rows, rows),
                                  .capacity = static_cast<std::uint32_t>(rows),
                                  .first_parameter = reserve(population.parameters, parameters),
                                  .parameter_capacity = static_cast<std::uint32_t>(parameters),
                                  .first_cell = reserve(population.cells, cells),
                                  .cell_capacity = static_cast<std::uint32_t>(cells)});
    }
  }
}

void Layout::assign(std::size_t slot, const State& state, std::span<const Setup> setups,
                    PopulationSet changed) {
  bool fits = slot < slots() && state.size() == populations.size() && setups.size() == state.size();
  for (std::size_t index = 0; fits && index < state.size(); ++index) {
    const Slot& place = populations[index].slots[slot];
    fits = &state[index].type() == &populations[index].type() && state[index].rows() <= place.capacity &&
           setups[index].parameters.size() <= place.parameter_capacity &&
           state[index].history() <= populations[index].history;
  }
  if (!fits) throw std::invalid_argument("a replica does not fit its slot in the batch");
  for (std::size_t index = 0; index < state.size(); ++index) {
    if (!contains(changed, index)) continue;
    Slot& place = populations[index].slots[slot];
    const Setup& setup = setups[index];
    place.count = static_cast<std::uint32_t>(state[index].rows());
    place.alike = alike_columns(state[index]);
    const bool gridded = place.cell_capacity > 0 && place.count > kFewAgents;
    place.grid = gridded ? Grid::plan(setup.min, setup.max, setup.cell, place.cell_capacity - 1) : Grid{};

    const Requirements& requirements = populations[index].type().requirements;
    double& pairs = populations[index].pairs[slot] = 0;
    for (const Table& searchers : state) {
      if (requirements.pair_work > 0 && (requirements.found_by_all || &searchers == &state[index])) {
        pairs += estimate_pairs(searchers, state[index], setup.reach);
      }
    }
  }
}

void Layout::count_pairs(std::size_t slot, const Sample& sample) {
  for (std::size_t index = 0; index < populations.size(); ++index) {
    const int word = populations[index].type().requirements.pair_word;
    if (word >= 0) populations[index].pairs[slot] = static_cast<double>(sample.sums.at(index).at(word));
  }
}

double Layout::work() const {
  double work = 0;
  for (const Population& population : populations) {
    work += static_cast<double>(population.work()) +
            population.type().requirements.pair_work *
                std::accumulate(population.pairs.begin(), population.pairs.end(), 0.0);
  }
  return work;
}

std::vector<Layout::Pass> Layout::passes() const {
  std::vector<Pass> list;
  for (std::size_t index = 0; index < populations.size(); ++index) {
    int number = 0;
    for_each_pass(populations[index].path, [&](auto pass) {
      list.push_back({index, number++, decltype(pass)::kPlan});
    });
    if (populations[index].type().linked) {
      list.push_back({index, Pass::kFused, {.stage = Stage::kMove, .moves = true}});
    }
  }
  std::ranges::stable_sort(list, {}, [](const Pass& pass) { return pass.plan.stage; });
  return list;
}

}  // namespace drover
