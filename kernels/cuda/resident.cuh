// A replica is resident if one block has it to itself, and takes all steps of a call in one launch.
#pragma once

#include "kernels/cuda/sums.cuh"

namespace drover::cuda {

/// Keeps the clock, the sums and the stop conditions in shared memory. All threads of a block must make the
/// same calls.
class Resident {
 public:
  __device__ Resident(const DeviceBatch& batch, int steps) : batch_(batch), left_(steps) {
    alignas(Shared) __shared__ std::byte memory[sizeof(Shared)];
    shared_ = reinterpret_cast<Shared*>(memory);
    if (threadIdx.x == 0) {
      for (std::uint32_t word = 0; word < batch.words; ++word) shared_->sums[word] = 0;
      for (std::uint32_t at = 0; at < batch.populations; ++at) {
        shared_->stops[at] = batch.stops_of(blockIdx.x)[at];
      }
      progress() = batch.replicas[blockIdx.x].progress;
      plan_step();
    }
    __syncthreads();
  }

  __device__ Progress& progress() const { return shared_->progress; }
  __device__ std::int64_t* sums() const { return shared_->sums; }
  __device__ bool runs() const { return shared_->runs; }
  __device__ bool measuring() const { return shared_->measuring; }
  __device__ bool odd() const { return (progress().clock.step & 1) != 0; }

  __device__ void finish_step() {
    __syncthreads();
    --left_;
    if (threadIdx.x < kWarp) {
      end_step(batch_, blockIdx.x, {progress(), sums(), shared_->stops}, measuring(), left_ == 0);
      __syncwarp();  // all lanes have read what the first now changes
    }
    if (threadIdx.x == 0) {
      plan_step();
      if (!runs()) batch_.replicas[blockIdx.x].progress = progress();
    }
    __syncthreads();
  }

 private:
  struct Shared {
    Progress progress;
    std::int64_t sums[ResidentModel::kMostPopulations * kMaxSumWords];
    StopCondition stops[ResidentModel::kMostPopulations];
    bool runs, measuring;
  };

  __device__ void plan_step() {
    shared_->runs = left_ > 0 && running(progress().clock, progress().schedule);
    shared_->measuring = measures(progress().clock, progress().schedule, left_ == 1);
  }

  const DeviceBatch& batch_;
  Shared* shared_;
  int left_;
};

}  // namespace drover::cuda
