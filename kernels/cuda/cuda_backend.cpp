#include "kernels/cuda/cuda_backend.h"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include "kernels/core/tree_order.h"
#include "kernels/cuda/device_program.h"
#include "kernels/cuda/launches.h"
#include "kernels/cuda/resources.h"

namespace drover::cuda {
namespace {

template <class Item>
void copy(Item* to, const Item* from, std::size_t count, const Stream& stream) {
  if (count == 0) return;
  check(cudaMemcpyAsync(to, from, count * sizeof(Item), cudaMemcpyDefault, stream.get()), "copying");
}

void wait(const Stream& stream) { check(cudaStreamSynchronize(stream.get()), "running its work"); }

std::uint32_t most_of(const Layout::Population& population, std::uint32_t Slot::*member) {
  return std::ranges::max(population.slots, {}, member).*member;
}

/// Whether each replica is small enough for one block to take many steps of it.
bool is_resident(const Layout& layout) {
  const Layout::Population& first = layout.populations.front();
  if (layout.populations.size() == 1 && first.fused_only) return most_of(first, &Slot::capacity) <= kMaxGroup;
  return layout.has_tiny_replicas() && layout.populations.size() <= ResidentModel::kMostPopulations &&
         layout.passes.size() <= ResidentModel::kMostPasses &&
         std::ranges::all_of(
             layout.passes, [](const StepPlan::Pass& pass) { return resident_pass_number(*pass.info) >= 0; });
}

class CudaBackend final : public Backend {
 public:
  CudaBackend(Layout layout, Device device) : layout_(std::move(layout)), device_(std::move(device)) {
    use_device();
    stream_ = make_stream();
    copy_stream_ = make_stream();
    staged_ = make_event();
    if (layout_.program) program_.emplace(layout_);
    allocate();
    if (program_) program_->send_addresses(stream_.get());
    for (std::size_t index = 0; index < populations_.size(); ++index) {
      copy(storage(index).slots, layout_.populations[index].slots.data(), batch_.slots, stream_);
      enqueue_slot_ranges(populations_[index], batch_, stream_.get());
    }
    if (is_resident(layout_)) return;
    for (int steps = 1; steps < kMaxStepsPerCall; steps *= 2) graphs_.push_back(capture_steps(steps, false));
    closing_graph_ = capture_steps(1, true);
  }

  std::string description() const override {
    return device_.name + ", device " + std::to_string(device_.index);
  }
  std::size_t bytes() const override { return bytes_; }

  /// Goes by the estimated work and not by the clock, so that the number of synchronisations is predictable.
  /// A call should take a small GPU less than a second, and a herd of a million cows still gets
  /// kMaxStepsPerCall.
  int steps_per_call() const override {
    constexpr double kWorkOfCall = 3e9;
    return static_cast<int>(std::clamp<double>(kWorkOfCall / layout_.work(), 1, kMaxStepsPerCall));
  }

  void load(std::size_t slot, const State& state, const Setups& setups, const Schedule& schedule,
            Clock clock) override {
    use_device();
    layout_.assign(slot, state, setups);
    DeviceReplica& replica = host_.replicas[slot];
    replica = {.progress = {clock, schedule}, .rows = program_ ? 1U : 0U, .rows_done = 0};
    host_.sample_counts[slot] = 0;
    // The asynchronous copies read these until the wait below.
    std::vector<std::vector<std::uint32_t>> orders;
    for (std::size_t index = 0; index < state.size(); ++index) {
      const Table& table = state[index];
      Slot& place = layout_.populations[index].slots[slot];
      replica.rows += place.capacity;
      if (!setups[index]) continue;
      const Setup& setup = *setups[index];
      if (setup.lookup) place.lookup = load_lookup(slot * state.size() + index, *setup.lookup);

      copy(storage(index).slots + slot, &place, 1, stream_);
      copy(storage(index).parameters + place.first_parameter, &setup.parameters.at<float>(),
           setup.parameters.words(), stream_);
      const StagingArea staged = stage(index, slot, table.width(), 0);
      copy(staged.cells + staged.first * table.rows(), table.floats(staged.first).data(),
           (staged.end - staged.first) * table.rows(), stream_);
      if (storage(index).ids != nullptr) {
        const auto& ids = orders.emplace_back(tree_order(table.integers(std::countr_zero(staged.links))));
        copy(storage(index).ids + place.first_row, ids.data(), ids.size(), stream_);
      }
      enqueue_store(staged, storage(index), stream_.get());
    }
    const std::vector<std::uint32_t> globals =
        program_ ? layout_.globals_for(slot, setups) : std::vector<std::uint32_t>();
    if (program_) copy(program_->globals_of(slot), globals.data(), globals.size(), stream_);
    copy(batch_.stops_of(slot), layout_.stop_conditions(slot), batch_.populations, stream_);
    copy(batch_.replicas + slot, &replica, 1, stream_);
    wait(stream_);
  }

  void advance(int steps) override {
    use_device();
    check(cudaMemsetAsync(batch_.sample_counts, 0, batch_.slots * sizeof(std::uint32_t), stream_.get()),
          "stepping");
    closing_graph_ ? launch_graphs(steps) : launch_resident(steps);
    std::int64_t samples = 0;
    for (const DeviceReplica& replica : std::span(host_.replicas, host_.slots)) {
      samples = std::max(samples, most_samples(replica.progress.schedule, steps));
    }
    copy(host_.replicas, batch_.replicas, batch_.slots, stream_);
    copy(host_.sample_counts, batch_.sample_counts, batch_.slots, stream_);
    copy(host_.samples, batch_.samples, batch_.sample(samples, 0) - batch_.samples, stream_);
    wait(stream_);
    for (std::size_t slot = 0; slot < host_.slots; ++slot) {
      if (const std::uint32_t count = host_.sample_counts[slot]; count > 0) {
        layout_.count_pairs(slot, host_.sample(count - 1, slot) + 1);
      }
    }
  }

  Clock clock(std::size_t slot) const override { return host_.replicas[slot].progress.clock; }

  std::vector<Sample> samples(std::size_t slot) const override {
    std::vector<Sample> samples(host_.sample_counts[slot]);
    for (std::size_t i = 0; i < samples.size(); ++i) {
      samples[i] = Sample::unpack(host_.sample(i, slot), host_.words);
    }
    return samples;
  }

  /// Copies within the device now, which is quick. The slow copy to the host then overlaps the next steps.
  std::function<void()> read(std::size_t slot, std::span<const ColumnSet> columns, State& state) override {
    use_device();
    struct Run {  // consecutive columns, which one transfer copies
      float *host, *staged;
      std::size_t cells;
    };
    std::vector<Run> runs;
    for (std::size_t index = 0; index < state.size(); ++index) {
      Table& table = state[index];
      ColumnSet skipped = 0;
      runs.push_back({table.floats(table.first_stored()).data(),
                      staging_[index] + table.first_stored() * table.rows(), 2 * table.rows()});
      const std::size_t end = columns[index] == kAllColumns ? table.width() : table.columns();
      for (std::size_t column = table.first_stored() + 2; column < end; ++column) {
        if (!table.is_read(columns[index], column)) {
          skipped |= ColumnSet{1} << column;
          continue;
        }
        float* staged = staging_[index] + column * table.rows();
        if (runs.back().staged + runs.back().cells != staged) {
          runs.push_back({table.floats(column).data(), staged, 0});
        }
        runs.back().cells += table.rows();
      }
      enqueue_fetch(stage(index, slot, end, skipped), storage(index), stream_.get());
    }
    check(cudaEventRecord(staged_.get(), stream_.get()), "copying");
    return [this, runs] {
      use_device();
      check(cudaStreamWaitEvent(copy_stream_.get(), staged_.get()), "copying");
      for (const Run& run : runs) copy(run.host, run.staged, run.cells, copy_stream_);
      wait(copy_stream_);
    };
  }

  void read_column(std::size_t slot, std::size_t population, std::size_t column,
                   std::span<std::byte> cells) override {
    use_device();
    const StagingArea staged = stage(population, slot, column + 1, ~(ColumnSet{1} << column));
    enqueue_fetch(staged, storage(population), stream_.get());
    copy(reinterpret_cast<float*>(cells.data()), staged.cells + column * staged.rows, staged.rows, stream_);
    wait(stream_);
  }

 private:
  void use_device() const { check(cudaSetDevice(device_.index), "opening the GPU"); }

  const Storage& storage(std::size_t index) const { return populations_[index].storage; }

  DeviceBatch place_batch(Arena& arena) const {
    const std::size_t slots = layout_.slots();
    const std::size_t populations = layout_.populations.size();
    return {arena.take<DeviceReplica>(slots),
            arena.take<std::uint32_t>(slots),
            arena.take<std::int64_t>(slots * kMaxStepsPerCall * (1 + layout_.words)),
            arena.take<std::int64_t>(slots * layout_.words),
            arena.take<StopCondition>(slots * populations),
            static_cast<std::uint32_t>(slots),
            static_cast<std::uint32_t>(populations),
            layout_.words};
  }

  static std::size_t stride_of(const Layout::Population& population) {
    return (population.rows + kBlock - 1) / kBlock * kBlock;
  }

  /// Places the grids' cells in the arena. Returns the entries, which all populations with a grid share.
  Entries place_cells(Arena& arena) {
    std::size_t cells = 0;
    std::size_t rows = 0;
    std::size_t covered = 0;
    for (const Layout::Population& population : layout_.populations) {
      if (population.cells == 0) continue;
      cells += population.cells;
      rows += stride_of(population);
      if (population.rule->requirements.cover_column >= 0) covered = (rows / kLongRun + 1) * kLongRun;
    }
    if (rows > kMaxRows) throw DeviceMemoryError("the GPU's grid holds at most 2,000,000,000 agents");
    const std::size_t scratch = scan_scratch_bytes(cells);
    cells_ = {arena.take<std::uint32_t>(cells), arena.take<std::uint32_t>(cells), cells,
              arena.take<std::byte>(scratch), scratch};
    return {cells_.starts,
            arena.take<Vec2<float>>(std::max(rows, covered)),
            arena.take<std::uint32_t>(rows),
            arena.take<float>(covered),
            arena.take<Bounds>(covered / kRun),
            arena.take<Bounds>(covered / kLongRun)};
  }

  /// Places all device arrays in the arena, and returns the bytes used.
  std::size_t place_on_device(Arena arena) {
    batch_ = place_batch(arena);
    Slot* no_slots = arena.take<Slot>(layout_.slots());
    Entries entries = place_cells(arena);
    populations_.clear();
    staging_.clear();
    for (const Layout::Population& population : layout_.populations) {
      const std::size_t columns = population.width();
      const std::size_t stride = stride_of(population);
      const bool gridded = population.cells > 0;
      const std::uint32_t largest = most_of(population, &Slot::capacity);
      const std::uint32_t smallest = std::ranges::min(population.slots, {}, &Slot::capacity).capacity;
      const bool ordered = population.has_links() && largest > kMaxGroup;
      // The shared columns live in the pairs. Where they follow derived ones, their places among the columns
      // are never used, and overlap the pairs.
      const std::size_t unused = population.rule->first_shared() * stride;
      auto* pairs = arena.take<Vec2<float>>(2 * stride);
      auto* first_used = arena.take<float>((columns - 2) * stride - unused);
      const Storage storage{
          .pairs = pairs,
          .columns = first_used == nullptr ? nullptr : first_used - unused,
          .stride = stride,
          .slots = arena.take<Slot>(population.slots.size()),
          .parameters = arena.take<float>(population.parameters),
          .ids = ordered ? arena.take<std::uint32_t>(stride) : nullptr,
          .rows = ordered ? arena.take<std::uint32_t>(stride) : nullptr,
          .buffers = arena.take<std::uint64_t>(population.rule->requirements.buffers * stride),
          .entries = entries,
          .key = population.key};
      populations_.push_back(
          {.storage = storage,
           .ranges = arena.take<SlotRange>(stride / kBlock),
           .blocks = static_cast<std::uint32_t>(stride / kBlock),
           .slots_in_block = std::min(batch_.slots, std::min(kBlock, kBlock / smallest + 2)),
           .largest = largest,
           .most_cells = most_of(population, &Slot::cell_capacity),
           .counts = gridded ? cells_.counts + (entries.starts - cells_.starts) : nullptr,
           .cover_column = population.rule->requirements.cover_column});
      if (entries.starts != nullptr) entries.starts += population.cells;
      staging_.push_back(arena.take<float>(columns * largest));
    }
    if (program_) program_->place(arena, populations_, batch_);
    no_population_ = {.storage = {.pairs = storage(0).pairs, .slots = no_slots}};
    return arena.used();
  }

  /// Allocates on the device, and adds the size to `bytes_`.
  DeviceMemory take_memory(std::size_t bytes) {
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
                              " of device memory, and " + device_.name + " has " + megabytes(free) + " free");
    }
    check(status, "allocating memory");
    bytes_ += bytes;
    return DeviceMemory(block);
  }

  const Vec2<float>* load_lookup(std::size_t place, const LookupBuffer& lookup) {
    auto& [memory, capacity] = lookups_[place];
    if (const std::size_t size = std::span(lookup).size_bytes(); size > capacity) {
      memory.reset();
      bytes_ -= std::exchange(capacity, 0);
      memory = take_memory(size);
      capacity = size;
    }
    auto* pairs = static_cast<Vec2<float>*>(memory.get());
    copy(pairs, lookup.data(), lookup.size(), stream_);
    return pairs;
  }

  /// Allocates all but the lookup buffers, in one block on the device and one on the host.
  void allocate() {
    device_memory_ = take_memory(place_on_device(Arena()));
    void* block = device_memory_.get();
    place_on_device(Arena(block));
    check(cudaMemsetAsync(block, 0, bytes_, stream_.get()), "clearing memory");

    Arena measure;
    place_batch(measure);
    check(cudaMallocHost(&block, measure.used()), "allocating pinned memory");
    pinned_memory_.reset(block);
    Arena arena(block);
    host_ = place_batch(arena);
    std::fill_n(host_.replicas, host_.slots, DeviceReplica{});
    std::fill_n(host_.sample_counts, host_.slots, 0);
  }

  Graph capture_steps(int steps, bool closing) {
    return capture(stream_.get(), [&] {
      for (int step = 0; step < steps; ++step) {
        if (program_) program_->enqueue_before(closing, stream_.get());
        enqueue_grids(populations_, cells_, batch_, stream_.get());
        for (const StepPlan::Pass& pass : layout_.passes) enqueue(pass, closing);
        if (program_) program_->enqueue_after(closing, stream_.get());
      }
    });
  }

  void enqueue(const StepPlan::Pass& pass, bool closing) {
    DeviceRoles roles{};
    std::ranges::transform(pass.roles, roles.begin(), [&](int population) {
      return population == kNoPopulation ? no_population_ : populations_[population];
    });
    pass.info->fused ? enqueue_fused_step(*pass.info, roles[kOwner], batch_, closing, stream_.get())
                     : enqueue_pass(*pass.info, roles, batch_, closing, stream_.get());
  }

  void launch_graphs(int steps) {
    const auto launch = [&](const Graph& graph) {
      check(cudaGraphLaunch(graph.get(), stream_.get()), "stepping");
    };
    // One graph runs for each set bit of steps - 1, and then the last step, which is measured.
    for (auto left = static_cast<unsigned>(steps - 1); left != 0; left &= left - 1) {
      launch(graphs_.at(std::countr_zero(left)));
    }
    launch(closing_graph_);
  }

  void launch_resident(int steps) {
    if (const PassInfo& first = *layout_.passes.front().info; first.fused) {
      return enqueue_resident_steps(first, populations_.front(), batch_, steps, stream_.get());
    }
    ResidentModel model{};
    std::ranges::transform(populations_, model.populations.begin(), &DevicePopulation::storage);
    model.populations.back() = no_population_.storage;
    for (const StepPlan::Pass& pass : layout_.passes) {
      ResidentModel::Pass& entry = model.passes.at(model.pass_count++) = {resident_pass_number(*pass.info)};
      std::ranges::replace_copy(pass.roles, entry.roles.begin(), kNoPopulation,
                                static_cast<int>(ResidentModel::kMostPopulations));
    }
    enqueue_resident_passes(model, batch_, steps, stream_.get());
  }

  /// The staging area for the columns before `end`, without those that are `skipped`.
  StagingArea stage(std::size_t index, std::size_t slot, std::size_t end, ColumnSet skipped) const {
    const RuleInfo& rule = *layout_.populations[index].rule;
    const Slot& place = layout_.populations[index].slots[slot];
    return {staging_[index],
            place.first_row,
            place.count,
            static_cast<std::uint32_t>(rule.first_shared()),
            static_cast<std::uint32_t>(end),
            skipped,
            rule.columns_of(ColumnKind::kLink),
            clock(slot).step % 2 != 0};
  }

  Layout layout_;
  Device device_;
  std::size_t bytes_ = 0;
  DeviceMemory device_memory_;
  PinnedMemory pinned_memory_;
  std::map<std::size_t, std::pair<DeviceMemory, std::size_t>> lookups_;  ///< with their sizes in bytes
  DeviceCells cells_{};
  DeviceBatch batch_{};
  DeviceBatch host_{};  ///< a copy of `batch_`, as of the last advance
  std::vector<DevicePopulation> populations_;
  DevicePopulation no_population_{};  ///< stands in for roles that have no population
  std::vector<float*> staging_;       ///< for each population, one replica's columns as in a Table
  std::optional<DeviceProgram> program_;
  Stream stream_, copy_stream_;
  Event staged_;
  std::vector<Graph> graphs_;  ///< graphs of 1, 2, 4, ... steps
  Graph closing_graph_;        ///< one step that is always measured; null for a resident batch
};

}  // namespace

std::unique_ptr<Backend> make_backend(Layout layout, const Device& device) {
  return std::make_unique<CudaBackend>(std::move(layout), device);
}

}  // namespace drover::cuda
