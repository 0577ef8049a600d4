#include "kernels/backend.h"

#include <algorithm>

namespace drover {

Layout::Layout(const std::vector<CodePath>& paths, const std::vector<std::vector<std::size_t>>& capacities) {
  if (paths.empty() || paths.size() > kMaxPopulations || capacities.empty()) {
    throw std::invalid_argument("a batch needs a replica, and at most one population of each agent type");
  }
  for (std::size_t index = 0; index < paths.size(); ++index) {
    Population& population = populations.emplace_back(Population{paths[index], {}});
    std::size_t row = 0;
    for (const auto& slot : capacities) {
      // A slot without rows would have no thread to advance its clock.
      const std::size_t capacity = std::max<std::size_t>(slot.at(index), 1);
      if (capacity > kMaxRows - row) throw std::invalid_argument("a batch has too many agents of one type");
      population.slots.push_back({static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(capacity)});
      row += capacity;
    }
  }
}

void Layout::assign(std::size_t slot, const State& state, std::span<const Parameters> parameters) {
  bool fits = slot < slots() && state.size() == populations.size() && parameters.size() == state.size();
  for (std::size_t index = 0; fits && index < state.size(); ++index) {
    fits = &state[index].type() == &kAgentTypes.at(populations[index].path.type) &&
           state[index].rows() <= populations[index].slots[slot].capacity;
  }
  if (!fits) throw std::invalid_argument("a replica does not fit its slot in the batch");
  for (std::size_t index = 0; index < state.size(); ++index) {
    Slot& place = populations[index].slots[slot];
    place.count = static_cast<std::uint32_t>(state[index].rows());
    place.parameters = parameters[index];
  }
}

}  // namespace drover
