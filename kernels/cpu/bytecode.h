// A program's Code with registers in place of values, as the CPU interprets it.
//
// One instruction handles many SIMD vectors, so that its dispatch costs little. Outside a loop, these are the
// vectors of a tile of agents. Inside a loop, they are one vector of agents paired with others in many
// rounds.
#pragma once

#include <vector>

#include "kernels/core/program.h"

namespace drover::cpu {

/// The most rounds of pairs that one pass through a loop's instructions handles.
inline constexpr std::uint32_t kPairsAtOnce = 64;

/// A place in the interpreter's scratch memory, in SIMD vectors.
struct Register {
  std::uint32_t first = 0;
  std::uint8_t stride = 0;    ///< 1 if it has a vector for each that the instruction handles, or else 0
  std::uint8_t by_agent = 0;  ///< 1 if a loop must add the number of its vector of agents
  bool exists = false;
};

struct Bytecode {
  struct Step {
    program::Op op;
    bool uniform;  ///< whether its result is the same for the whole tile, and so is computed once
    Register result, second;
    std::array<Register, 3> operands;
    std::uint32_t k, index;
  };
  struct Loop {
    program::Loop::Kind kind;
    std::uint32_t index;
    std::uint32_t first_reduction, end;  ///< the numbers of these steps
    Register guard, id, reach;
    std::array<Register, 3> origin;

    /// Whether it is a search by `near` that reads up to three columns, and then adds each to a sum of its
    /// own.
    bool only_sums_columns = false;
    static constexpr std::size_t kMostColumnsSummed = 3;
  };

  /// A tile has at most `tile_vectors`. With `one_replica`, all of them must belong to the same replica.
  Bytecode(const program::Code& given, std::uint32_t tile_vectors, bool one_replica);

  std::vector<Step> steps;
  std::vector<Loop> loops;
  std::uint32_t scratch_vectors = 0;
};

}  // namespace drover::cpu
