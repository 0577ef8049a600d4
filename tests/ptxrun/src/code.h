// The decoded form of a PTX function.
#pragma once
#include "parser.h"

namespace ptxrun {

class Unit;
class Warp;
struct Function;
struct Instr;

constexpr int kLanes = 32;
using Mask = u32;  // one bit per lane
constexpr Mask kAllLanes = ~Mask(0);

// One register across a warp. Values of up to 32 bits take one row (bits above the value's
// width are arbitrary), 64-bit values take two, and a predicate is a single Mask.
struct alignas(64) Row {
  u32 lane[kLanes];
};

// An operand: a byte offset into a bank. Before allocation, a frame offset is a register number.
enum Bank : u32 { kConstantBank, kFrameBank, kSpecialBank };
struct Ref {
  u32 bank : 2 = kConstantBank;  // the default refers to a row of zeros
  u32 offset : 30 = 0;
};

struct SpecialRegisters {
  Row tid[3], ntid[3], ctaid[3], nctaid[3], laneid, warpid, smid, dynamic_shared_size;
  Row lanemask_eq, lanemask_lt, lanemask_le, lanemask_gt, lanemask_ge;
};

using Handler = void (*)(Warp&, const Instr&, Mask lanes);
enum class Flow : u8 { Next, Branch, IndexedBranch, Call, Return, Exit, Barrier, WarpSync };

// Properties that take an instruction off the fast path.
enum Trait : u8 {
  kDoublePrecision = 1,
  kApproximate = 2,
  kContractible = 4,
  kFloatAtomic = 8,
  kDirectedRounding = 16,
  kPolls = 32,  // may be part of a spin-wait
};

// A PTX instruction decodes to one or more of these; only the first is counted.
struct Instr {
  Handler run = nullptr;
  Ref op[6];  // outputs, then inputs
  Ref guard;
  Mask guard_flip = kAllLanes;
  s64 immediate = 0;  // address offset or variant
  u32 target = 0;     // branch target, or index into a table of the Function
  u32 origin = 0;
  int rounding = 0;  // <cfenv> mode, with kDirectedRounding
  Flow flow = Flow::Next;
  Space space = Space::Generic;
  u8 outputs = 0, traits = 0;
  bool counted = false, narrow_address = false;

  bool is_guarded() const { return guard.bank == kFrameBank; }
};

// Where a parameter lives in a stack frame or in the kernel parameter block.
struct Slot {
  u32 offset = 0, size = 0;
};

struct CallSite {
  const Function* callee = nullptr;  // null for built-in and indirect calls
  std::vector<Slot> arguments;
  Slot result;
};

// Each shared variable has an address range of its own, so that overruns are caught.
// The reserved slot is the scratch space of cooperative groups.
constexpr u32 kSharedSlotShift = 18, kDynamicSharedSlot = 1, kReservedSharedSlot = 2,
              kFirstStaticSharedSlot = 3;
struct SharedVariable {
  u32 slot, size, alignment;
  std::string_view name;
};

struct Function {
  Unit* unit = nullptr;
  std::string name;  // demangled
  std::vector<Instr> code;
  std::vector<Row> constants;
  std::vector<Origin> origins;
  std::vector<std::vector<u32>> branch_tables;
  std::vector<CallSite> calls;
  std::vector<std::string> messages;  // why instructions could not be decoded
  std::vector<SharedVariable> shared_variables;
  std::vector<Slot> parameters;
  Slot result;
  u32 register_rows = 0, frame_bytes = 0, local_bytes = 0, max_threads = 0;
  std::vector<u32> required_block;
  bool calls_indirectly = false;
};

// Register 0 of every frame holds the frame's address in local memory.
constexpr Ref kFrameAddress{kFrameBank, 0};

struct VirtualRegister {
  int bits;
  bool temporary;
};

// layout.cpp
void order_blocks(Function& function);
void allocate_registers(Function& function, const std::vector<VirtualRegister>& registers);

}  // namespace ptxrun
