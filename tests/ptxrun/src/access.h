// Checks and counts each access to memory, and finds where it lands on the host.
#pragma once
#include "warp.h"

namespace ptxrun {

enum class Access { Read, Write, Atomic };

// Where each lane's access lands in the host's memory. The address is the first input.
struct Targets {
  Targets(Warp& warp, const Instr& in, Mask lanes, u32 bytes, Access access);

  alignas(64) char* lane[kLanes];

 private:
  void check_each(Warp& warp, const Instr& in, Mask lanes, const u64* addresses, u32 bytes, Access access);
};

// Checks and translates one thread's read of a generic address. It is not counted.
const char* read_generic(Warp& warp, const Instr& in, int lane, u64 address, u32 bytes);

// Counts a warp's reads of global memory that did not go through Targets.
void count_global_reads(Launch& launch, const u64* addresses, Mask lanes, u32 bytes);

// The state space that a generic address falls in.
Space space_of(Warp& warp, u64 address);

}  // namespace ptxrun
