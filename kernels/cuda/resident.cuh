// A block that has one small replica to itself takes all steps of a call in one launch.
#pragma once

#include "kernels/cuda/sums.cuh"

namespace drover::cuda {

/// Keeps the clock and the sums in shared memory. All threads of a block must make the same calls.
class Resident {
 public:
  __device__ Resident(const DeviceBatch& batch, int steps) : batch_(batch), left_(steps) {
    alignas(Shared) __shared__ std::byte room[sizeof(Shared)];
    shared_ = reinterpret_cast<Shared*>(room);
    if (threadIdx.x == 0) {
      replica() = batch.replicas[blockIdx.x];
      plan_step();
    }
    __syncthreads();
  }

  __device__ DeviceReplica& replica() const { return shared_->replica; }
  __device__ bool runs() const { return shared_->runs; }
  __device__ bool measuring() const { return shared_->measuring; }
  __device__ bool odd() const { return (replica().progress.clock.step & 1) != 0; }

  __device__ void finish_step() {
    __syncthreads();
    --left_;
    if (threadIdx.x == 0) {
      end_step(batch_, replica(), blockIdx.x, measuring(), left_ == 0);
      plan_step();
      if (!runs()) batch_.replicas[blockIdx.x].progress = replica().progress;
    }
    __syncthreads();
  }

 private:
  struct Shared {
    DeviceReplica replica;
    bool runs, measuring;
  };

  __device__ void plan_step() {
    const Progress& progress = replica().progress;
    shared_->runs = left_ > 0 && running(progress.clock, progress.schedule);
    shared_->measuring = measures(progress.clock, progress.schedule, left_ == 1);
  }

  const DeviceBatch& batch_;
  Shared* shared_;
  int left_;
};

}  // namespace drover::cuda
