#include "kernels/cuda/device_program.h"

#include <algorithm>

#include "kernels/cuda/cuda_backend.h"
#include "kernels/cuda/ptx_writer.h"

namespace drover::cuda {
namespace {

/// A program without metrics still needs a stage that ends the step.
std::vector<const program::Stage*> stages_of(const program::Program& program) {
  static const program::Stage kOnlyEndsStep;
  std::vector<const program::Stage*> stages;
  for (const program::Stage& stage : program.before) stages.push_back(&stage);
  for (const program::Stage& stage : program.after) stages.push_back(&stage);
  if (program.after.empty()) stages.push_back(&kOnlyEndsStep);
  return stages;
}

}  // namespace

std::vector<std::string> program_ptx(const Model& model) {
  std::vector<std::string> modules;
  if (!model.program) return modules;
  std::vector<const RuleInfo*> rules(model.populations.size());
  std::ranges::transform(model.populations, rules.begin(), &PopulationInfo::rule);
  for (const program::Stage* stage : stages_of(*model.program)) {
    if (stage->index == program::kNoValue) modules.push_back(stage_ptx(*model.program, *stage, rules));
  }
  return modules;
}

DeviceProgram::DeviceProgram(const Layout& layout)
    : layout_(layout), program_(*layout.program), stages_(stages_of(program_)) {
  std::vector<const RuleInfo*> rules(layout.populations.size());
  std::ranges::transform(layout.populations, rules.begin(), &Layout::Population::rule);
  for (const program::Stage* stage : stages_) {
    kernels_.push_back(stage->index == program::kNoValue
                           ? compile_kernel(stage_ptx(program_, *stage, rules), "drover_stage")
                           : nullptr);
  }
}

DeviceIndex DeviceProgram::place_index(Arena& arena, const program::Index& index) const {
  using Key = program::Index::Key;
  using Method = DeviceIndex::Method;
  const DevicePopulation& population = populations_[index.population];
  const std::size_t stride = population.storage.stride;
  const bool one_key =
      index.key == Key::kNone || (index.key == Key::kCell && population.largest <= program::kAgentsInOneCell);
  DeviceIndex placed{
      .population = population,
      .keyed_by = populations_[index.keyed_by].storage.slots,
      .globals = common_.globals,
      .arrays = {.ids = arena.take<std::uint32_t>(stride),
                 .columns = arena.take<std::uint32_t>(index.columns.size() * stride),
                 .stride = stride},
      .reader = program::ColumnReader::of(*layout_.populations[index.population].rule),
      .column_count = static_cast<std::uint32_t>(index.columns.size()),
      .dimensions = program_.dimensions,
      .grid = index.grid,
      .link = index.link,
      .key = index.key,
      .method = one_key                 ? Method::kById
                : index.searches_itself ? Method::kCounting
                                        : Method::kRadix,
      .moved = index.moved,
      .keys = program::first_key(static_cast<std::uint32_t>(layout_.populations[index.keyed_by].rows),
                                 common_.batch.slots)};
  std::ranges::copy(index.columns, placed.columns.begin());
  if (index.key != Key::kNone) placed.arrays.starts = arena.take<std::uint32_t>(placed.keys);
  if (one_key) return placed;
  const std::size_t chunks = chunks_for(placed.keys);
  for (std::uint32_t** for_keys : {&placed.counts, &placed.in_chunk}) {
    *for_keys = arena.take<std::uint32_t>(chunks * kKeysInChunk);
  }
  for (std::uint32_t** for_rows : {&placed.arrays.rows, &placed.key_of, &placed.tag_of, &placed.spare}) {
    *for_rows = arena.take<std::uint32_t>(stride);
  }
  placed.chunks = arena.take<std::uint32_t>(chunks + 1);
  if (placed.method == Method::kRadix) placed.scratch_bytes = radix_scratch_bytes(placed);
  placed.scratch = arena.take<std::byte>(placed.scratch_bytes);
  return placed;
}

void DeviceProgram::place(Arena& arena, std::span<const DevicePopulation> populations,
                          const DeviceBatch& batch) {
  const std::size_t slots = batch.slots;
  const std::uint32_t accumulators = program::accumulator_words(program_);
  populations_.assign(populations.begin(), populations.end());
  common_ = {
      .batch = batch,
      .globals = {arena.take<std::uint32_t>(slots * program_.globals), program_.globals},
      .addresses = arena.take<std::uint64_t>((populations.size() + program_.indices.size()) * kAddressesEach),
      .accumulators = arena.take<std::uint64_t>(slots * accumulators),
      .rows_done = arena.take<std::uint32_t>(slots),
      .accumulators_per_slot = accumulators};
  const auto address = [](const void* pointer) { return reinterpret_cast<std::uint64_t>(pointer); };
  addresses_.clear();
  indices_.clear();
  for (const DevicePopulation& population : populations) {
    const Storage& storage = population.storage;
    const std::size_t bytes = storage.stride * kCellBytes;
    addresses_.insert(addresses_.end(), {address(storage.pairs), address(storage.pairs) + 2 * bytes,
                                         address(storage.columns), bytes});
  }
  for (const program::Index& index : program_.indices) {
    const program::IndexArrays& arrays = indices_.emplace_back(place_index(arena, index)).arrays;
    addresses_.insert(addresses_.end(), {address(arrays.starts), address(arrays.ids), address(arrays.columns),
                                         arrays.stride * kCellBytes});
  }
}

void DeviceProgram::send_addresses(cudaStream_t stream) const {
  enqueue_copy(common_.addresses, addresses_.data(), addresses_.size(), stream);
}

void DeviceProgram::enqueue(std::size_t first, std::size_t end, bool closing, cudaStream_t stream) const {
  for (std::size_t number = first; number < end; ++number) {
    const program::Stage& stage = *stages_[number];
    if (stage.index != program::kNoValue) {
      enqueue_index(indices_[stage.index], stage.sorts, common_.batch, closing, stream);
      continue;
    }
    StageArguments arguments = common_;
    const DevicePopulation& population = arguments.population = populations_[stage.population];
    for (const program::Loop& loop : stage.for_agent.loops) {  // neighbours in a warp read the same entries
      const program::Index& index = program_.indices[loop.index];
      if (index.searches_itself && index.population == stage.population) {
        arguments.order = indices_[loop.index].arrays;
      }
    }
    arguments.reductions = program::Reductions::of(stage);
    arguments.number = stage.number;
    arguments.only_if = stage.only_if;
    arguments.has_agent_code = !stage.for_agent.instructions.empty();
    arguments.has_replica_work = arguments.reductions.count > 0 || !stage.for_replica.instructions.empty();
    arguments.only_if_measured = number >= program_.before.size();
    arguments.ends_step = number + 1 == stages_.size();
    arguments.closing = closing;
    const std::uint32_t blocks =
        arguments.has_agent_code ? population.blocks : (common_.batch.slots * kWarp + kBlock - 1) / kBlock;
    launch_kernel(kernels_[number], blocks, kBlock, &arguments, population.slots_in_block * sizeof(SlotView),
                  stream);
  }
}

}  // namespace drover::cuda
