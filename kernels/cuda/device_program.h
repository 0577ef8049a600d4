// A model's program on the device: its kernels, and the memory that they need beside the columns.
#pragma once

#include "kernels/cuda/driver.h"
#include "kernels/cuda/resources.h"
#include "kernels/cuda/stage.h"

namespace drover::cuda {

class DeviceProgram {
 public:
  /// Keeps the reference. Has the driver compile the kernels, unless it has done so for this process before.
  explicit DeviceProgram(const Layout& layout);

  /// Places its arrays. A later call replaces an earlier one, which may only have measured them.
  void place(Arena& arena, std::span<const DevicePopulation> populations, const DeviceBatch& batch);
  void send_addresses(cudaStream_t stream) const;

  std::uint32_t* globals_of(std::size_t slot) const { return common_.globals.of(slot); }

  /// The stages before the built-in passes, and those after them. The last of these ends the step.
  void enqueue_before(bool closing, cudaStream_t stream) const {
    enqueue(0, program_.before.size(), closing, stream);
  }
  void enqueue_after(bool closing, cudaStream_t stream) const {
    enqueue(program_.before.size(), stages_.size(), closing, stream);
  }

 private:
  DeviceIndex place_index(Arena& arena, const program::Index& index) const;
  void enqueue(std::size_t first, std::size_t end, bool closing, cudaStream_t stream) const;

  const Layout& layout_;
  const program::Program& program_;
  std::vector<const program::Stage*> stages_;
  std::vector<CUfunction> kernels_;  ///< for each stage that has code
  std::vector<DevicePopulation> populations_;
  std::vector<DeviceIndex> indices_;
  std::vector<std::uint64_t> addresses_;
  StageArguments common_{};
};

}  // namespace drover::cuda
