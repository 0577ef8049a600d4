// The intermediate form of users' rules, metrics and stop conditions. host/language makes it, the CPU
// interprets it, and the CUDA back end translates it to PTX.
//
// Code is in static single assignment form and has no branches: both sides of a condition are computed, and
// one is selected. Its only control flow is a loop over other agents.
//
// An agent changes only its own columns, in place. It reads other agents from an Index, which is a sorted
// copy of their columns from before the phase. So no order of threads can change a result.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace drover::program {

/// Each value has 32 bits.
enum class Type : std::uint8_t { kReal, kWhole, kMask };

/// The operands are called a, b and c. `k` and `index` are the other members of the Instruction.
enum class Op : std::uint8_t {
  // Functions of their operands alone. operations.h defines them.
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kFma,
  kNegate,
  kAbs,
  kMin,
  kMax,
  kFloor,
  kSqrt,
  kExp,
  kLog,
  kSin,
  kCos,
  kTanh,
  kAtan2,
  kLength,
  kShortLength,
  kWrap,
  kLess,
  kLessEqual,
  kEqual,
  kAddWhole,
  kSubtractWhole,
  kMultiplyWhole,
  kDivideWhole,
  kLessWhole,
  kEqualWhole,
  kToReal,
  kToWhole,
  kUnitInterval,
  kIntegerBelow,
  kAnd,
  kOr,
  kNot,
  kSelect,
  kSelectWhole,

  kConstant,    ///< the bits k
  kGlobal,      ///< the replica's global k
  kStep,        ///< the lower (k = 0) or upper word of the number of steps before this one
  kSumReaches,  ///< whether the replica's sum `index` is at least the 64-bit integer in the globals k and k +
                ///< 1
  kId,          ///< the agent's own id
  kLoad,        ///< its column k; a shared column as it was before the step
  kLoadMoved,   ///< its shared column k after the step
  kGather,      ///< the copied column k of the agent with the id a, in an index that is in id order
  kRandom,      ///< a random word from the id a, the number b and the stream k; kSecond is another
  kSecond,      ///< the second result of the instruction just before

  // The instructions after kLoop, up to kEndLoop, run for each agent of Code::loops[k].
  kLoop,
  kOtherId,
  kOther,   ///< the other agent's copied column k
  kOffset,  ///< that column minus a; in a periodic world, b is the width and c its inverse
  kEndLoop,

  // Reductions of a, over the agents for which b holds. In a loop, the result is the instruction's value.
  // Outside a loop, they run over the stage's population, and the result is the global k.
  kSum,
  kSumWhole,
  kLeast,  ///< the least a; its second result, or the global k + 1, is the lowest id that has it, or -1

  kStore,      ///< sets the agent's column k to a
  kMove,       ///< sets x and y after the step to a and b
  kCheck,      ///< ends the run with the fault k if a holds
  kSetGlobal,  ///< sets the global k to a
  kSetSum,     ///< sets the replica's sum k to `to_ordered(a)`
};

constexpr bool is_pure(Op op) { return op < Op::kConstant; }
constexpr bool reads_other(Op op) { return op >= Op::kOtherId && op <= Op::kOffset; }
constexpr bool is_reduction(Op op) { return op >= Op::kSum && op <= Op::kLeast; }

/// A value is named by the number of the instruction that computes it.
using ValueId = std::uint32_t;
inline constexpr ValueId kNoValue = ~0U;

struct Instruction {
  Op op;
  Type type = Type::kReal;
  std::array<ValueId, 3> operands{kNoValue, kNoValue, kNoValue};
  std::uint32_t k = 0, index = 0;

  bool operator==(const Instruction&) const = default;
};

/// A loop meets agents in the order of its index. Float sums are taken in that order on every back end.
struct Loop {
  enum class Kind : std::uint8_t {
    kAll,
    kNear,     ///< those closer than `reach`
    kNearest,  ///< the `reach` nearest; that many must exist
    kLinking,  ///< those whose link is `id`
  };
  Kind kind;
  std::uint32_t index;
  ValueId guard;  ///< the loop meets nobody unless this holds
  ValueId id;     ///< for a search, the id to leave out, or -1
  ValueId reach = kNoValue;
  std::array<ValueId, 3> origin{kNoValue, kNoValue, kNoValue};

  bool operator==(const Loop&) const = default;
};

struct Code {
  std::vector<Instruction> instructions;
  std::vector<Loop> loops;

  bool operator==(const Code&) const = default;
};

/// A copy of some columns of a population, sorted by a key and then by id. Its entries are numbered like the
/// rows of the population.
struct Index {
  enum class Key : std::uint8_t {
    kNone,
    kCell,  ///< the cell in a SearchGrid; the first copied columns are then the position
    kLink,  ///< the id in a link column
  };
  Key key;
  std::uint32_t population;
  bool moved = false;            ///< whether it has the positions after the step
  bool searches_itself = false;  ///< whether its own agents search it, and so had best run in its order
  std::uint32_t grid = 0;        ///< for kCell, the first global of the SearchGrid
  std::uint32_t link = 0;        ///< for kLink, the column
  std::uint32_t keyed_by = 0;    ///< the population whose count bounds the number of keys
  std::vector<std::uint32_t> columns{};

  bool operator==(const Index&) const = default;
};

/// The most reductions over the population of one stage. Each takes registers in every thread of a GPU.
inline constexpr std::size_t kMostReductions = 8;

/// A part of a step, which ends before the next begins.
struct Stage {
  std::uint32_t population = 0;
  std::uint32_t number = 0;  ///< its place among all stages, by which faults are ordered

  /// If this is not kNoValue, the stage fills that index and has no code.
  std::uint32_t index = kNoValue;
  bool sorts = true;  ///< false if the index keeps its order, and only its columns are copied again

  Code for_agent{};
  Code for_replica{};                ///< runs once for each replica, after the reductions of `for_agent`
  std::uint32_t only_if = kNoValue;  ///< a replica skips the stage if this global is 0

  bool operator==(const Stage&) const = default;
};

/// Each replica has the same number of globals, which are 32-bit words: parameters, counts, grids and the
/// results of reductions. They begin with the first row of each population, and then the count of each, which
/// the back end fills in.
struct Program {
  std::uint32_t dimensions = 2;
  bool periodic = false;
  bool at_start = false;  ///< whether it makes a start state, so that no built-in pass runs
  std::uint32_t globals = 0;
  std::uint32_t own_sums = 0;  ///< the sums after those of the populations
  std::vector<Index> indices;
  std::vector<Stage> before;  ///< these run before the passes of built-in rules
  std::vector<Stage> after;   ///< these run after them, in steps that are measured

  bool operator==(const Program&) const = default;
};

/// Where the keys of a replica begin in an index's array of starts. A replica has at most one key for each
/// agent of Index::keyed_by, one for the agents without a link, and then the end of its entries.
template <class Word>
constexpr Word first_key(Word first_row, Word slot) {
  return first_row + slot + slot;
}

}  // namespace drover::program
