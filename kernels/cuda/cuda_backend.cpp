#include "kernels/cuda/cuda_backend.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "kernels/core/tree_order.h"
#include "kernels/cuda/driver.h"
#include "kernels/cuda/step_launcher.h"
#include "kernels/cuda/transfers.h"

namespace drover::cuda {
namespace {

class CudaBackend final : public Backend {
 public:
  /// The device must be the calling thread's.
  CudaBackend(Layout layout, Device device) : layout_(std::move(layout)), device_(std::move(device)) {
    Arena measure;
    place_batch(layout_, measure);
    pinned_memory_ = allocate_pinned(measure.used());
    Arena arena(pinned_memory_.get());
    host_ = place_batch(layout_, arena);
    std::fill_n(host_.replicas, host_.slots, DeviceReplica{});
    std::fill_n(host_.sample_counts, host_.slots, 0);
  }

  ~CudaBackend() override {
    while_destroyed_.emplace(device_.index, std::nothrow);
    if (cudaStreamQuery(stream_.get()) == cudaErrorNotReady) cudaStreamSynchronize(stream_.get());
    cudaGetLastError();  // nothing can be done about a failure here, and no later call should report it
  }

  std::string description() const override {
    return device_.name + ", device " + std::to_string(device_.index);
  }
  std::size_t bytes() const override { return arrays_.bytes(); }

  /// Goes by the estimated work and not by the clock, so that the number of synchronisations is predictable.
  /// A call should take a small GPU less than a second, and a herd of a million cows still gets
  /// kMaxStepsPerCall.
  int steps_per_call() const override {
    constexpr double kWorkOfCall = 3e9;
    return static_cast<int>(std::clamp<double>(kWorkOfCall / layout_.work(), 1, kMaxStepsPerCall));
  }

  void load(std::size_t slot, const State& state, const Setups& setups, const Schedule& schedule,
            Clock clock) override {
    const DeviceScope scope(device_.index);
    layout_.assign(slot, state, setups);
    if (loaded_[slot]) transfers_.wait();  // the earlier replica may not have been sent yet
    loaded_[slot] = true;
    DeviceReplica& replica = host_.replicas[slot];
    replica = {.progress = {clock, schedule}, .rows = arrays_.program ? 1U : 0U, .rows_done = 0};
    host_.sample_counts[slot] = 0;
    for (std::size_t index = 0; index < state.size(); ++index) {
      replica.rows += layout_.populations[index].slots[slot].capacity;
      if (setups[index]) load_population(slot, index, state[index], *setups[index]);
    }
    if (arrays_.program) {
      const std::vector<std::uint32_t> globals = layout_.globals_for(slot, setups);
      transfers_.send(arrays_.program->globals_of(slot), globals.data(), globals.size());
    }
    transfers_.send(arrays_.batch.stops_of(slot), layout_.stop_conditions(slot), host_.populations);
    transfers_.send(arrays_.batch.replicas + slot, &replica, 1);
  }

  void advance(int steps) override {
    const DeviceScope scope(device_.index);
    const DeviceBatch& batch = arrays_.batch;
    const std::span replicas(host_.replicas, host_.slots);
    transfers_.flush();
    check(cudaMemsetAsync(batch.sample_counts, 0, batch.slots * sizeof(std::uint32_t), stream_.get()),
          "stepping");
    launcher_.launch(steps, replicas);
    std::int64_t samples = 0;
    for (const DeviceReplica& replica : replicas) {
      samples = std::max(samples, most_samples(replica.progress.schedule, steps));
    }
    enqueue_copy(host_.replicas, batch.replicas, batch.slots, stream_.get());
    enqueue_copy(host_.sample_counts, batch.sample_counts, batch.slots, stream_.get());
    enqueue_copy(host_.samples, batch.samples, batch.sample(samples, 0) - batch.samples, stream_.get());
    transfers_.wait();
    loaded_.assign(loaded_.size(), false);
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
    const DeviceScope scope(device_.index);
    struct Run {  // consecutive columns, which one transfer copies
      float *host, *staged;
      std::size_t cells;
    };
    std::vector<Run> runs;
    for (std::size_t index = 0; index < state.size(); ++index) {
      Table& table = state[index];
      ColumnSet skipped = 0;
      runs.push_back({table.floats(table.first_stored()).data(), arrays_.staging[index], 2 * table.rows()});
      const std::size_t end = columns[index] == kAllColumns ? table.width() : table.columns();
      for (std::size_t column = table.first_stored() + 2; column < end; ++column) {
        if (!table.is_read(columns[index], column)) {
          skipped |= ColumnSet{1} << column;
          continue;
        }
        float* staged = arrays_.staging[index] + (column - table.first_stored()) * table.rows();
        if (runs.back().staged + runs.back().cells != staged) {
          runs.push_back({table.floats(column).data(), staged, 0});
        }
        runs.back().cells += table.rows();
      }
      transfers_.fetch_to_staging(index, area_of(index, slot, end, skipped));
    }
    check(cudaEventRecord(staged_.get(), stream_.get()), "copying");
    return [this, runs] {
      const DeviceScope writers_scope(device_.index);
      check(cudaStreamWaitEvent(copy_stream_.get(), staged_.get()), "copying");
      for (const Run& run : runs) enqueue_copy(run.host, run.staged, run.cells, copy_stream_.get());
      finish(copy_stream_.get());
    };
  }

  void read_slots(std::span<const std::size_t> slots, std::span<State> states) override {
    const DeviceScope scope(device_.index);
    for (std::size_t at = 0; at < slots.size(); ++at) {
      for (std::size_t index = 0; index < states[at].size(); ++index) {
        Table& table = states[at][index];
        transfers_.fetch(index, area_of(index, slots[at], table.width(), 0), table.floats(0).data());
      }
    }
    transfers_.wait();
  }

  void read_column(std::size_t slot, std::size_t population, std::size_t column,
                   std::span<std::byte> cells) override {
    const DeviceScope scope(device_.index);
    const StagingArea area = area_of(population, slot, column + 1, ~(ColumnSet{1} << column));
    transfers_.fetch_to_staging(population, area);
    enqueue_copy(reinterpret_cast<float*>(cells.data()),
                 arrays_.staging[population] + (column - area.first) * area.rows, area.rows, stream_.get());
    transfers_.wait();
  }

 private:
  void load_population(std::size_t slot, std::size_t index, const Table& table, const Setup& setup) {
    const DevicePopulation& population = arrays_.populations[index];
    const Storage& storage = population.storage;
    Slot& place = layout_.populations[index].slots[slot];
    if (setup.lookup) {
      Vec2<float>* room = arrays_.room_for_lookup(slot, index, setup.lookup->size());
      transfers_.send(room, setup.lookup->data(), setup.lookup->size());
      place.lookup = room;
    }
    transfers_.send(storage.slots + slot, &place, 1);
    transfers_.send(storage.parameters + place.first_parameter, &setup.parameters.at<float>(),
                    setup.parameters.words());
    const StagingArea area = area_of(index, slot, table.width(), 0);
    if (storage.ids != nullptr && !population.stored_by_cell) {
      const std::vector<std::uint32_t> ids = tree_order(table.integers(std::countr_zero(area.links)));
      transfers_.send(storage.ids + place.first_row, ids.data(), ids.size());
    }
    transfers_.store(index, area, table.floats(0).data());
    launcher_.note_load(index);
  }

  /// Describes the stored columns before `end`, without those that are `skipped`.
  StagingArea area_of(std::size_t index, std::size_t slot, std::size_t end, ColumnSet skipped) const {
    const RuleInfo& rule = *layout_.populations[index].rule;
    const Slot& place = layout_.populations[index].slots[slot];
    return {.first_row = place.first_row,
            .rows = place.count,
            .first = static_cast<std::uint32_t>(rule.first_shared()),
            .end = static_cast<std::uint32_t>(end),
            .skipped = skipped,
            .links = rule.columns_of(ColumnKind::kLink),
            .odd = clock(slot).step % 2 != 0};
  }

  std::optional<DeviceScope> while_destroyed_;  ///< first, so that it outlives the resources
  Layout layout_;
  Device device_;
  Stream stream_ = make_stream(), copy_stream_ = make_stream();
  Event staged_ = make_event();
  std::size_t mailbox_bytes_ = Transfers::mailbox_bytes(layout_);
  DeviceArrays arrays_{layout_, mailbox_bytes_, device_.name, stream_.get()};
  Transfers transfers_{arrays_, mailbox_bytes_, stream_.get()};
  StepLauncher launcher_{layout_, arrays_, stream_.get()};
  PinnedMemory pinned_memory_;
  DeviceBatch host_{};  ///< a copy of the device's batch, as of the last advance
  std::vector<bool> loaded_ = std::vector<bool>(layout_.slots());  ///< since the last advance
};

}  // namespace

std::unique_ptr<Backend> make_backend(Layout layout, const Device& device) {
  const DeviceScope scope(device.index);
  return std::make_unique<CudaBackend>(std::move(layout), device);
}

}  // namespace drover::cuda
