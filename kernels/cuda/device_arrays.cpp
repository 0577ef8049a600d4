#include "kernels/cuda/device_arrays.h"

#include <algorithm>
#include <utility>

namespace drover::cuda {
namespace {

std::size_t stride_of(const Layout::Population& population) {
  return (population.rows + kBlock - 1) / kBlock * kBlock;
}

}  // namespace

std::uint32_t most_of(const Layout::Population& population, std::uint32_t Slot::*member) {
  return std::ranges::max(population.slots, {}, member).*member;
}

DeviceBatch place_batch(const Layout& layout, Arena& arena) {
  const std::size_t slots = layout.slots();
  const std::size_t populations = layout.populations.size();
  return {arena.take<DeviceReplica>(slots),
          arena.take<std::uint32_t>(slots),
          arena.take<std::int64_t>(slots * kMaxStepsPerCall * (1 + layout.words)),
          arena.take<std::int64_t>(slots * layout.words),
          arena.take<StopCondition>(slots * populations),
          static_cast<std::uint32_t>(slots),
          static_cast<std::uint32_t>(populations),
          layout.words};
}

DeviceArrays::DeviceArrays(const Layout& layout, std::size_t mailbox_bytes, std::string device_name,
                           cudaStream_t stream)
    : layout_(layout), device_name_(std::move(device_name)) {
  if (layout.program) program.emplace(layout);
  memory_ = allocate(place(Arena(), mailbox_bytes));
  place(Arena(memory_.get()), mailbox_bytes);
  check(cudaMemsetAsync(memory_.get(), 0, bytes_, stream), "clearing memory");
  if (program) program->send_addresses(stream);
  for (std::size_t index = 0; index < populations.size(); ++index) {
    enqueue_copy(populations[index].storage.slots, layout.populations[index].slots.data(), batch.slots,
                 stream);
    enqueue_slot_ranges(populations[index], batch, stream);
  }
  finish(stream);  // since the slots on the host change as replicas are loaded
}

Vec2<float>* DeviceArrays::room_for_lookup(std::size_t slot, std::size_t population, std::size_t entries) {
  auto& [memory, capacity] = lookups_[slot * populations.size() + population];
  if (const std::size_t size = entries * sizeof(Vec2<float>); size > capacity) {
    memory.reset();
    bytes_ -= std::exchange(capacity, 0);
    memory = allocate(size);
    capacity = size;
  }
  return static_cast<Vec2<float>*>(memory.get());
}

/// Returns the entries, which all populations with a grid share.
Entries DeviceArrays::place_cells(Arena& arena) {
  std::size_t count = 0;
  std::size_t rows = 0;
  std::size_t covered = 0;
  for (const Layout::Population& population : layout_.populations) {
    if (population.cells == 0) continue;
    count += population.cells;
    rows += stride_of(population);
    if (population.rule->requirements.cover_column >= 0) covered = (rows / kLongRun + 1) * kLongRun;
  }
  if (rows > kMaxRows) throw DeviceMemoryError("the GPU's grid holds at most 2,000,000,000 agents");
  const std::size_t scratch = scan_scratch_bytes(count);
  cells = {arena.take<std::uint32_t>(count), arena.take<std::uint32_t>(count), count,
           arena.take<std::byte>(scratch), scratch};
  return {cells.starts,
          arena.take<Vec2<float>>(std::max(rows, covered)),
          arena.take<std::uint32_t>(rows),
          arena.take<float>(covered),
          arena.take<Bounds>(covered / kRun),
          arena.take<Bounds>(covered / kLongRun)};
}

DevicePopulation DeviceArrays::place_population(Arena& arena, const Layout::Population& population,
                                                Entries entries) const {
  const std::size_t stride = stride_of(population);
  const bool gridded = population.cells > 0;
  const std::uint32_t largest = most_of(population, &Slot::capacity);
  const std::uint32_t smallest = std::ranges::min(population.slots, {}, &Slot::capacity).capacity;
  const bool by_cell = gridded && population.rule->requirements.sort_every > 0 &&
                       std::ranges::any_of(layout_.passes, [&](const StepPlan::Pass& pass) {
                         return pass.info->in_cell_order && pass.over() == population.key.index;
                       });
  const bool ordered = by_cell || (population.has_links() && largest > kMaxGroup);
  // The shared columns live in the pairs. Where they follow derived ones, their places among the columns are
  // never used, and overlap the pairs.
  const std::size_t unused = population.rule->first_shared() * stride;
  auto* pairs = arena.take<Vec2<float>>(2 * stride);
  auto* first_used = arena.take<float>((population.width() - 2) * stride - unused);
  return {.storage = {.pairs = pairs,
                      .columns = first_used == nullptr ? nullptr : first_used - unused,
                      .stride = stride,
                      .slots = arena.take<Slot>(population.slots.size()),
                      .parameters = arena.take<float>(population.parameters),
                      .ids = ordered ? arena.take<std::uint32_t>(stride) : nullptr,
                      .rows = ordered ? arena.take<std::uint32_t>(stride) : nullptr,
                      .buffers = arena.take<std::uint64_t>(population.rule->requirements.buffers * stride),
                      .entries = entries,
                      .key = population.key},
          .ranges = arena.take<SlotRange>(stride / kBlock),
          .blocks = static_cast<std::uint32_t>(stride / kBlock),
          .slots_in_block = std::min(batch.slots, std::min(kBlock, kBlock / smallest + 2)),
          .largest = largest,
          .most_cells = most_of(population, &Slot::cell_capacity),
          .counts = gridded ? cells.counts + (entries.starts - cells.starts) : nullptr,
          .cover_column = population.rule->requirements.cover_column,
          .stored_by_cell = by_cell};
}

/// Places all arrays in the arena, and returns the bytes used.
std::size_t DeviceArrays::place(Arena arena, std::size_t mailbox_bytes) {
  batch = place_batch(layout_, arena);
  mailbox = arena.take<std::byte>(mailbox_bytes);
  Slot* no_slots = arena.take<Slot>(layout_.slots());
  Entries entries = place_cells(arena);
  populations.clear();
  staging.clear();
  std::uint32_t first_entry = 0;
  for (const Layout::Population& population : layout_.populations) {
    DevicePopulation& placed = populations.emplace_back(place_population(arena, population, entries));
    placed.first_entry = first_entry;
    if (population.cells > 0) first_entry += placed.storage.stride;
    if (entries.starts != nullptr) entries.starts += population.cells;
    staging.push_back(arena.take<float>(population.width() * placed.largest));
  }
  if (program) program->place(arena, populations, batch);
  no_population = {.storage = {.pairs = populations.front().storage.pairs, .slots = no_slots}};
  return arena.used();
}

DeviceMemory DeviceArrays::allocate(std::size_t bytes) {
  void* block = nullptr;
  const cudaError_t status = cudaMalloc(&block, bytes);
  if (status == cudaErrorMemoryAllocation) {
    cudaGetLastError();
    std::size_t free = 0;
    std::size_t total = 0;
    check(cudaMemGetInfo(&free, &total), "asking for its free memory");
    const auto megabytes = [](std::size_t size) {
      return std::to_string((size + 999'999) / 1'000'000) + " MB";
    };
    throw DeviceMemoryError("the GPU is out of memory: this needs " + megabytes(bytes) +
                            " of device memory, and " + device_name_ + " has " + megabytes(free) + " free");
  }
  check(status, "allocating memory");
  bytes_ += bytes;
  return DeviceMemory(block);
}

}  // namespace drover::cuda
