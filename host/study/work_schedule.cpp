#include "host/study/work_schedule.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <map>
#include <utility>

#include "host/engine/scenario/run_memory.h"

namespace drover::study {
namespace {

constexpr std::size_t kAgentsForAllThreads = 100'000;

struct BatchLimit {
  std::size_t agents, slots;
};
constexpr BatchLimit kThreadLimit{8192, 256};  // what a core's own cache holds
constexpr BatchLimit kGpuLimit{2'000'000,
                               4096};  // enough to fill a GPU; a slot's samples take 2 kB for each sum

/// The steppers of a process. Two feed a GPU, so that one batch steps while the other is read and filled.
std::size_t most_steppers(Workers workers) {
  return workers.on_gpus ? std::min(workers.threads, 2) : workers.threads;
}

std::size_t parts_of(std::size_t whole, std::size_t part) { return (whole + part - 1) / part; }

/// Returns a key that is equal for shapes that may share a batch, and greater for larger runs. `models`
/// collects the models seen so far.
std::vector<int> kind_key(const Shape& shape, std::vector<Model>& models) {
  std::vector<int> key{0};
  for (const Capacity& capacity : shape.capacities) {
    const auto size = static_cast<int>(std::bit_width(std::max<std::size_t>(capacity.agents, 1) - 1));
    key[0] = std::max(key[0], size);
    key.insert(key.end(), {size, static_cast<int>(std::bit_width(capacity.parameter_words / 256))});
  }
  key.insert(key.begin() + 1, static_cast<int>(std::ranges::find(models, shape.model) - models.begin()));
  if (std::cmp_equal(key[1], models.size())) models.push_back(shape.model);
  return key;
}

void widen(Shape& shape, const Shape& other) {
  for (std::size_t index = 0; index < shape.capacities.size(); ++index) {
    Capacity& own = shape.capacities[index];
    const Capacity& more = other.capacities.at(index);
    own = {std::max(own.agents, more.agents), std::max(own.parameter_words, more.parameter_words),
           std::max(own.history, more.history)};
  }
}

/// The part of a Kind that has a fixed size.
struct KindHeader {
  double bytes;
  std::size_t slots;
  bool uses_all_threads;
};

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

std::size_t Shape::agents() const {
  std::size_t sum = 0;
  for (const Capacity& capacity : capacities) sum += capacity.agents;
  return sum;
}

double Shape::bytes() const {
  double sum = 0;
  for (std::size_t index = 0; index < model.populations.size(); ++index) {
    const auto [agents, parameter_words, history] = capacities[index];
    sum += static_cast<double>(std::max<std::size_t>(agents, kFewAgents)) *
               bytes_per_agent(*model.populations[index].rule, history) +
           static_cast<double>(2 * parameter_words * kWordBytes);
  }
  return sum;
}

WorkSchedule::WorkSchedule(std::span<const CaseJobs> cases, Workers workers) {
  std::map<std::vector<int>, std::vector<const CaseJobs*>, std::greater<>> sorted;
  std::vector<Model> models;
  for (const CaseJobs& one_case : cases) {
    if (!one_case.jobs.empty()) sorted[kind_key(one_case.shape, models)].push_back(&one_case);
  }
  const BatchLimit capacity = workers.on_gpus ? kGpuLimit : kThreadLimit;
  const std::size_t stepper_count = workers.ranks * most_steppers(workers);
  for (const auto& [key, similar] : sorted) {
    Shape shape = similar.front()->shape;
    std::size_t next = jobs.size();
    for (const CaseJobs* one_case : similar) {
      widen(shape, one_case->shape);
      jobs.insert(jobs.end(), one_case->jobs.begin(), one_case->jobs.end());
    }
    std::size_t weight = std::max<std::size_t>(shape.agents(), 1);
    for (const Capacity& one : shape.capacities) weight = std::max(weight, one.parameter_words / 16);
    const std::size_t slots = std::min({std::max<std::size_t>(capacity.agents / weight, 1), capacity.slots,
                                        parts_of(jobs.size() - next, stepper_count)});
    // Only the first kinds can use all threads, since a process splits its threads into steppers only once.
    const bool uses_all_threads =
        shape.agents() >= kAgentsForAllThreads && (kinds.empty() || kinds.back().uses_all_threads);
    // Chunks shrink towards the end, so that all workers finish together.
    while (next < jobs.size()) {
      const std::size_t size = std::min(slots, parts_of(jobs.size() - next, 2 * stepper_count));
      chunks.push_back({static_cast<std::uint32_t>(next), static_cast<std::uint32_t>(next + size),
                        static_cast<std::uint32_t>(kinds.size())});
      next += size;
    }
    kinds.push_back({shape.capacities, shape.bytes(), slots, uses_all_threads});
  }
}

int WorkSchedule::steppers(Workers workers) const {
  const auto small_chunks =
      std::ranges::count_if(chunks, [&](const Chunk& one) { return !kinds[one.kind].uses_all_threads; });
  return static_cast<int>(
      std::clamp<std::size_t>(parts_of(small_chunks, workers.ranks), 1, most_steppers(workers)));
}

double WorkSchedule::bytes(Workers workers) const {
  const int side_by_side = steppers(workers);
  double most = 0;
  for (const Kind& kind : kinds) {
    most = std::max(
        most, kind.bytes * static_cast<double>(kind.slots) * (kind.uses_all_threads ? 1 : side_by_side));
  }
  return most;
}

std::string WorkSchedule::pack() const {
  std::string bytes;
  std::vector<KindHeader> headers;
  headers.reserve(kinds.size());
  for (const Kind& kind : kinds) headers.push_back({kind.bytes, kind.slots, kind.uses_all_threads});
  pack_items(bytes, headers);
  for (const Kind& kind : kinds) pack_items(bytes, kind.capacities);
  pack_items(bytes, jobs);
  pack_items(bytes, chunks);
  return bytes;
}

WorkSchedule WorkSchedule::unpack(std::string_view bytes) {
  WorkSchedule schedule;
  std::vector<KindHeader> headers;
  unpack_items(bytes, headers);
  for (const KindHeader& header : headers) {
    unpack_items(bytes,
                 schedule.kinds.emplace_back(Kind{{}, header.bytes, header.slots, header.uses_all_threads})
                     .capacities);
  }
  unpack_items(bytes, schedule.jobs);
  unpack_items(bytes, schedule.chunks);
  return schedule;
}

}  // namespace drover::study
