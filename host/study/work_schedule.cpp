#include "host/study/work_schedule.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <map>

#include "host/io/system/memory.h"

namespace drover::study {
namespace {

constexpr std::size_t kWideAgents = 100'000;

struct BatchLimit {
  std::size_t agents, slots;
};
constexpr BatchLimit kOfThread{8192, 256};     // what a core's own cache holds
constexpr BatchLimit kOfGpu{2'000'000, 4096};  // enough to fill it; the samples of a slot take up to 113 kB

std::size_t parts_of(std::size_t whole, std::size_t part) { return (whole + part - 1) / part; }

/// Equal for shapes that may share a batch. The greater it is, the larger are the runs.
std::vector<int> kind_key(const Shape& shape) {
  std::vector<int> key{0};
  for (std::size_t index = 0; index < shape.populations; ++index) {
    const auto [type, variant, grid] = shape.paths.at(index);
    const auto size =
        static_cast<int>(std::bit_width(std::max<std::size_t>(shape.capacities.at(index).agents, 1) - 1));
    const auto numbers = static_cast<int>(std::bit_width(shape.capacities.at(index).parameters / 256));
    key[0] = std::max(key[0], size);
    key.insert(key.end(), {size, numbers, type, variant, grid ? 1 : 0});
  }
  return key;
}

void widen(Shape& shape, const Shape& other) {
  for (std::size_t index = 0; index < shape.populations; ++index) {
    Capacity& room = shape.capacities.at(index);
    room = {std::max(room.agents, other.capacities.at(index).agents),
            std::max(room.parameters, other.capacities.at(index).parameters),
            std::max(room.history, other.capacities.at(index).history)};
  }
}

template <class Item>
void pack_items(std::string& bytes, const std::vector<Item>& items) {
  static_assert(std::is_trivially_copyable_v<Item>);
  const std::size_t count = items.size();
  bytes.append(reinterpret_cast<const char*>(&count), sizeof(count));
  bytes.append(reinterpret_cast<const char*>(items.data()), count * sizeof(Item));
}

template <class Item>
void unpack_items(std::string_view& bytes, std::vector<Item>& items) {
  std::size_t count = 0;
  std::memcpy(&count, bytes.data(), sizeof(count));
  items.resize(count);
  bytes.copy(reinterpret_cast<char*>(items.data()), count * sizeof(Item), sizeof(count));
  bytes.remove_prefix(sizeof(count) + count * sizeof(Item));
}

}  // namespace

Shape::Shape(const Scenario& scenario) {
  for (const Population& population : scenario.populations) {
    paths.at(populations) = population.path;
    capacities.at(populations++) = population.room();
  }
}

std::size_t Shape::agents() const {
  std::size_t sum = 0;
  for (const Capacity& room : capacities) sum += room.agents;
  return sum;
}

double Shape::bytes() const {
  double sum = 0;
  for (std::size_t index = 0; index < populations; ++index) {
    const Capacity room = capacities.at(index);
    sum += static_cast<double>(std::max<std::size_t>(room.agents, kFewAgents)) *
               bytes_per_agent(kAgentTypes.at(paths.at(index).type), capacities.at(index).history) +
           static_cast<double>(2 * room.parameters * kCellBytes);
  }
  return sum;
}

Layout Shape::layout(std::size_t slots) const {
  return {{paths.data(), paths.data() + populations},
          {slots, {capacities.data(), capacities.data() + populations}}};
}

WorkSchedule::WorkSchedule(std::span<const Order> orders, Workers workers) {
  std::map<std::vector<int>, std::vector<const Order*>, std::greater<>> sorted;
  for (const Order& order : orders) {
    if (!order.jobs.empty()) sorted[kind_key(order.shape)].push_back(&order);
  }
  const BatchLimit capacity = workers.on_gpus ? kOfGpu : kOfThread;
  const std::size_t stepper_count = std::size_t{1} * workers.ranks * (workers.on_gpus ? 1 : workers.threads);
  for (const auto& [key, alike] : sorted) {
    Shape shape = alike.front()->shape;
    std::size_t next = jobs.size();
    for (const Order* order : alike) {
      widen(shape, order->shape);
      jobs.insert(jobs.end(), order->jobs.begin(), order->jobs.end());
    }
    std::size_t weight = std::max<std::size_t>(shape.agents(), 1);
    for (const Capacity& room : shape.capacities) weight = std::max(weight, room.parameters / 16);
    const std::size_t slots = std::min({std::max<std::size_t>(capacity.agents / weight, 1), capacity.slots,
                                        parts_of(jobs.size() - next, stepper_count)});
    // Only the first kinds can be wide, since a process parts its threads once.
    const bool wide = shape.agents() >= kWideAgents && (kinds.empty() || kinds.back().wide);
    // Parcels shrink towards the end, so that all finish together.
    while (next < jobs.size()) {
      const std::size_t size = std::min(slots, parts_of(jobs.size() - next, 2 * stepper_count));
      chunks.push_back({static_cast<std::uint32_t>(next), static_cast<std::uint32_t>(next + size),
                        static_cast<std::uint32_t>(kinds.size())});
      next += size;
    }
    kinds.push_back({shape, slots, wide});
  }
}

int WorkSchedule::steppers(Workers workers) const {
  const auto narrow = std::ranges::count_if(chunks, [&](const Chunk& one) { return !kinds[one.kind].wide; });
  return workers.on_gpus
             ? 1
             : static_cast<int>(std::clamp<std::size_t>(parts_of(narrow, workers.ranks), 1, workers.threads));
}

double WorkSchedule::bytes(Workers workers) const {
  const int side_by_side = steppers(workers);
  double most = 0;
  for (const Kind& kind : kinds) {
    most =
        std::max(most, kind.shape.bytes() * static_cast<double>(kind.slots) * (kind.wide ? 1 : side_by_side));
  }
  return most;
}

std::string WorkSchedule::pack() const {
  std::string bytes;
  pack_items(bytes, kinds);
  pack_items(bytes, jobs);
  pack_items(bytes, chunks);
  return bytes;
}

WorkSchedule WorkSchedule::unpack(std::string_view bytes) {
  WorkSchedule schedule;
  unpack_items(bytes, schedule.kinds);
  unpack_items(bytes, schedule.jobs);
  unpack_items(bytes, schedule.chunks);
  return schedule;
}

}  // namespace drover::study
