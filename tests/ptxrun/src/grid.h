// Runs a kernel: schedules the blocks of a grid and the warps of each block.
#pragma once
#include "warp.h"

namespace ptxrun {

// A kernel's shared variables, including those of the functions it calls.
struct SharedLayout {
  std::vector<SharedRange> ranges;  // by slot
  u32 bytes = 0;
};
SharedLayout lay_out_shared(const Function& kernel);

int blocks_per_multiprocessor(u32 threads, size_t shared_bytes);

struct KernelCall {
  const Function* kernel;
  const SharedLayout* shared;
  Dim grid, block;
  u32 dynamic_shared_bytes;
  std::vector<char> parameters;
  int device;
};
void run_kernel(const KernelCall& call);

}  // namespace ptxrun
