#include "host/study/agenda.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <map>

#include "host/scenario/memory.h"

namespace drover::study {
namespace {

constexpr std::size_t kWideAgents = 100'000;

struct Capacity {
  std::size_t agents, slots;
};
constexpr Capacity kOfThread{8192, 256};     // what a core's own cache holds
constexpr Capacity kOfGpu{2'000'000, 4096};  // enough to fill it; the samples of a slot take up to 113 kB

std::size_t parts_of(std::size_t whole, std::size_t part) { return (whole + part - 1) / part; }

/// Equal for shapes that may share a batch. The greater it is, the larger are the runs.
std::vector<int> kind_key(const Shape& shape) {
  std::vector<int> key{0};
  for (std::size_t index = 0; index < shape.populations; ++index) {
    const auto [type, variant, grid] = shape.paths.at(index);
    const auto size =
        static_cast<int>(std::bit_width(std::max<std::size_t>(shape.rooms.at(index).agents, 1) - 1));
    const auto numbers = static_cast<int>(std::bit_width(shape.rooms.at(index).parameters / 256));
    key[0] = std::max(key[0], size);
    key.insert(key.end(), {size, numbers, type, variant, grid ? 1 : 0});
  }
  return key;
}

void widen(Shape& shape, const Shape& other) {
  for (std::size_t index = 0; index < shape.populations; ++index) {
    Room& room = shape.rooms.at(index);
    room = {std::max(room.agents, other.rooms.at(index).agents),
            std::max(room.parameters, other.rooms.at(index).parameters),
            std::max(room.history, other.rooms.at(index).history)};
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
    rooms.at(populations++) = population.room();
  }
}

std::size_t Shape::agents() const {
  std::size_t sum = 0;
  for (const Room& room : rooms) sum += room.agents;
  return sum;
}

double Shape::bytes() const {
  double sum = 0;
  for (std::size_t index = 0; index < populations; ++index) {
    const Room room = rooms.at(index);
    sum += static_cast<double>(std::max<std::size_t>(room.agents, kFewAgents)) *
               bytes_per_agent(kAgentTypes.at(paths.at(index).type), rooms.at(index).history) +
           static_cast<double>(2 * room.parameters * kCellBytes);
  }
  return sum;
}

Layout Shape::layout(std::size_t slots) const {
  return {{paths.data(), paths.data() + populations}, {slots, {rooms.data(), rooms.data() + populations}}};
}

Agenda::Agenda(std::span<const Order> orders, Crew crew) {
  std::map<std::vector<int>, std::vector<const Order*>, std::greater<>> sorted;
  for (const Order& order : orders) {
    if (!order.jobs.empty()) sorted[kind_key(order.shape)].push_back(&order);
  }
  const Capacity capacity = crew.on_gpus ? kOfGpu : kOfThread;
  const std::size_t workers = std::size_t{1} * crew.ranks * (crew.on_gpus ? 1 : crew.threads);
  for (const auto& [key, alike] : sorted) {
    Shape shape = alike.front()->shape;
    std::size_t next = jobs.size();
    for (const Order* order : alike) {
      widen(shape, order->shape);
      jobs.insert(jobs.end(), order->jobs.begin(), order->jobs.end());
    }
    std::size_t weight = std::max<std::size_t>(shape.agents(), 1);
    for (const Room& room : shape.rooms) weight = std::max(weight, room.parameters / 16);
    const std::size_t slots = std::min({std::max<std::size_t>(capacity.agents / weight, 1), capacity.slots,
                                        parts_of(jobs.size() - next, workers)});
    // Only the first kinds can be wide, since a process parts its threads once.
    const bool wide = shape.agents() >= kWideAgents && (kinds.empty() || kinds.back().wide);
    // Parcels shrink towards the end, so that all finish together.
    while (next < jobs.size()) {
      const std::size_t size = std::min(slots, parts_of(jobs.size() - next, 2 * workers));
      parcels.push_back({static_cast<std::uint32_t>(next), static_cast<std::uint32_t>(next + size),
                         static_cast<std::uint32_t>(kinds.size())});
      next += size;
    }
    kinds.push_back({shape, slots, wide});
  }
}

int Agenda::steppers(Crew crew) const {
  const auto narrow =
      std::ranges::count_if(parcels, [&](const Parcel& one) { return !kinds[one.kind].wide; });
  return crew.on_gpus
             ? 1
             : static_cast<int>(std::clamp<std::size_t>(parts_of(narrow, crew.ranks), 1, crew.threads));
}

double Agenda::bytes(Crew crew) const {
  const int side_by_side = steppers(crew);
  double most = 0;
  for (const Kind& kind : kinds) {
    most =
        std::max(most, kind.shape.bytes() * static_cast<double>(kind.slots) * (kind.wide ? 1 : side_by_side));
  }
  return most;
}

std::string Agenda::pack() const {
  std::string bytes;
  pack_items(bytes, kinds);
  pack_items(bytes, jobs);
  pack_items(bytes, parcels);
  return bytes;
}

Agenda Agenda::unpack(std::string_view bytes) {
  Agenda agenda;
  unpack_items(bytes, agenda.kinds);
  unpack_items(bytes, agenda.jobs);
  unpack_items(bytes, agenda.parcels);
  return agenda;
}

}  // namespace drover::study
