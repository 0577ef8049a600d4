#include "kernels/core/layout.h"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <random>
#include <utility>

#include "kernels/math/random.h"

namespace drover {
namespace {

/// Takes `size` more entries of an array of which `used` are taken, and returns the first.
std::uint32_t reserve(std::size_t& used, std::size_t size) {
  if (size > kMaxRows - used) throw std::invalid_argument("a batch has too many agents in one population");
  used += size;
  return static_cast<std::uint32_t>(used - size);
}

Slot next_slot(Layout::Population& population, Capacity capacity,
               const std::vector<Capacity>& whole_replica) {
  // Slots are padded, so that a SIMD vector of a pass and a run of grid entries each belong to one replica.
  const std::size_t unit = population.fused_only ? 1 : kRun;
  // A slot without rows would have no thread to advance its clock.
  const std::size_t rows = (std::max<std::size_t>(capacity.agents, 1) + unit - 1) / unit * unit;
  const std::size_t parameters = (capacity.parameter_words + 1) / 2 * 2;  // so that pairs are aligned
  // There is about a cell for each agent that may search, since a few agents need a fine grid among many
  // others. But every cell costs time in each step, so there are at most kMostCellsEach for each agent in the
  // grid.
  constexpr std::size_t kMostCellsEach = 8;
  std::size_t cells = 0;
  if (population.grid && capacity.agents > kFewAgents) {
    for (const Capacity& other : whole_replica) cells += other.agents;
    cells = 64 + std::min({cells, kMostCellsEach * capacity.agents, std::size_t{1} << 30});
  }
  population.agents += capacity.agents;
  population.history = std::max(population.history, capacity.history);
  return {.first_row = reserve(population.rows, rows),
          .capacity = static_cast<std::uint32_t>(rows),
          .first_parameter = reserve(population.parameters, parameters),
          .parameter_capacity = static_cast<std::uint32_t>(parameters),
          .first_cell = reserve(population.cells, cells),
          .cell_capacity = static_cast<std::uint32_t>(cells)};
}

ColumnSet uniform_columns(const Table& table) {
  ColumnSet uniform = 0;
  for (std::size_t column = 0; column < table.columns() && table.rows() > 0; ++column) {
    const auto cells = table.bytes(column);
    if (table.is_kind(column, ColumnKind::kConstant) &&
        std::memcmp(cells.data(), cells.data() + kCellBytes, cells.size() - kCellBytes) == 0) {
      uniform |= set_of(column);
    }
  }
  return uniform;
}

/// Estimates, from a random sample, the number of pairs of a searcher and an agent of `found` that lie within
/// `setup.reach` of each other.
double estimate_pairs(const Table& searchers, const Table& found, const Setup& setup) {
  constexpr double kPairsForSample = 1e5, kLeastSamples = 16, kMostSamples = 65'536;
  const double all = static_cast<double>(searchers.rows()) * static_cast<double>(found.rows());
  if (all <= kPairsForSample) return all;
  const double samples = std::floor(std::clamp(all / kPairsForSample, kLeastSamples, kMostSamples));
  const World<float> world{setup.common().world_min, setup.common().world_max};
  std::minstd_rand random;
  double near = 0;
  for (std::size_t sample = 0; sample < static_cast<std::size_t>(samples); ++sample) {
    const Vec2<float> from = searchers.pair(0, random() % searchers.rows());
    near += world.within(from, found.pair(0, random() % found.rows()), setup.reach) ? 1 : 0;
  }
  return all * near / samples;
}

bool searches(const StepPlan::Pass& pass, std::size_t population) {
  return std::ranges::any_of(pass.info->peers, [&](const PeerAccess& access) {
    return access.searches && std::cmp_equal(pass.roles.at(access.role), population);
  });
}

}  // namespace

Layout::Layout(const Model& model, const std::vector<std::vector<Capacity>>& capacities) {
  if (capacities.empty()) throw std::invalid_argument("a batch needs a replica");
  StepPlan planned = plan(model);
  passes = std::move(planned.passes);
  words = planned.words;
  stops.resize(capacities.size() * model.populations.size());
  program = model.program;
  program_work.resize(capacities.size());
  for (std::uint32_t index = 0; index < model.populations.size(); ++index) {
    const PopulationInfo& info = model.populations[index];
    const StepPlan::Population& plan = planned.populations[index];
    Population& population = populations.emplace_back(
        Population{plan, info.rule, {index, plan.first_word, stream_id(info.name.c_str())}});
    population.own_pairs = population.foreign_pairs = std::vector<double>(capacities.size());
    for (const std::vector<Capacity>& replica : capacities) {
      population.slots.push_back(next_slot(population, replica.at(index), replica));
    }
  }
}

void Layout::assign(std::size_t slot, const State& state, const Setups& setups) {
  bool fits = slot < slots() && state.size() == populations.size() && setups.size() == state.size();
  for (std::size_t index = 0; fits && index < state.size(); ++index) {
    const Population& population = populations[index];
    const std::size_t given =
        setups[index] ? setups[index]->parameters.words() : population.rule->parameter_words;
    fits = &state[index].rule() == population.rule &&
           state[index].rows() <= population.slots[slot].capacity &&
           given >= population.rule->parameter_words && given <= population.slots[slot].parameter_capacity &&
           state[index].history() <= population.history &&
           (!program || !setups[index] ||
            (setups[index]->program && setups[index]->program->globals.size() == program->globals));
  }
  if (!fits) throw std::invalid_argument("a replica does not fit its slot in the batch");

  for (std::size_t index = 0; index < state.size(); ++index) {
    if (!setups[index]) continue;
    const Setup& setup = *setups[index];
    Population& population = populations[index];
    Slot& place = population.slots[slot];
    place.count = static_cast<std::uint32_t>(state[index].rows());
    place.uniform = uniform_columns(state[index]);
    place.period = setup.period;
    if (program) program_work[slot] = setup.program->work;
    place.grid = place.cell_capacity > 0 && place.count > kFewAgents
                     ? Grid::plan(setup.common().world_min, setup.common().world_max, setup.cell,
                                  place.cell_capacity - 1)
                     : Grid{};

    StopCondition& stop = stops[slot * populations.size() + index] = setup.stop;
    for (Threshold* threshold : {&stop.slow, &stop.contained, &stop.whole_herd}) {
      if (threshold->exists()) threshold->word += population.first_word;
    }

    const bool meets_own = population.rule->requirements.pair_work > 0;
    population.own_pairs[slot] = meets_own ? estimate_pairs(state[index], state[index], setup) : 0;
    population.foreign_pairs[slot] = 0;
    for (const StepPlan::Pass& pass : passes) {
      if (pass.over() == index || !searches(pass, index)) continue;
      population.foreign_pairs[slot] += estimate_pairs(state[pass.over()], state[index], setup);
    }
  }
}

std::vector<std::uint32_t> Layout::globals_for(std::size_t slot, const Setups& setups) const {
  const auto given = std::ranges::find(setups, true, &std::optional<Setup>::has_value);
  if (given == setups.end()) return {};
  std::vector<std::uint32_t> globals = (*given)->program->globals;
  for (const Population& population : populations) {
    globals[population.key.index] = population.slots[slot].first_row;
    globals[populations.size() + population.key.index] = population.slots[slot].count;
  }
  return globals;
}

void Layout::count_pairs(std::size_t slot, const std::int64_t* sums) {
  for (Population& population : populations) {
    const int word = population.rule->requirements.pair_word;
    if (word >= 0) population.own_pairs[slot] = static_cast<double>(sums[population.first_word + word]);
  }
}

double Layout::work() const {
  const auto sum = [](const std::vector<double>& pairs) { return std::reduce(pairs.begin(), pairs.end()); };
  double work = sum(program_work);
  for (const Population& population : populations) {
    work += static_cast<double>(population.work()) + sum(population.foreign_pairs) +
            population.rule->requirements.pair_work * sum(population.own_pairs);
  }
  return work;
}

bool Layout::has_tiny_replicas() const {
  return !program && std::ranges::all_of(populations, [](const Population& population) {
    return population.rule->requirements.tiny_replicas &&
           std::ranges::max(population.slots, {}, &Slot::capacity).capacity <= kFewAgents;
  });
}

}  // namespace drover
