// A program with every kind of instruction and loop. It is put together here, since the probe lacks the
// compiler.
#include <cstring>

#include "kernels/core/search_grid.h"
#include "tests/probe/probe.h"

namespace drover::probe {
namespace {

using program::kNoValue;
using program::Op;
using program::ValueId;

enum : std::uint32_t {
  kGridGlobal = 2,
  kResults = kGridGlobal + 3 * program::kAxisWords,
  kGlobals = kResults + 6
};

constexpr std::array kProgramColumns{Column{"x", "m", ColumnKind::kShared, ""},
                                     Column{"y", "m", ColumnKind::kShared, ""},
                                     Column{"value", "1", ColumnKind::kPrivate, ""}};
constexpr RuleInfo kProgrammedRule{"", kProgramColumns, kWordsOf<CommonParameters>};

struct Assembler {
  ValueId operator()(Op op, ValueId a = kNoValue, ValueId b = kNoValue, ValueId c = kNoValue,
                     std::uint32_t k = 0) {
    code.instructions.push_back({op, {}, {a, b, c}, k});
    return static_cast<ValueId>(code.instructions.size() - 1);
  }
  ValueId source(Op op, std::uint32_t k) { return (*this)(op, kNoValue, kNoValue, kNoValue, k); }
  ValueId real(float value) { return source(Op::kConstant, lane::to_bits(value)); }

  program::Code code;
};

program::Code reducing_code() {
  Assembler add;
  const ValueId value = add.source(Op::kLoad, 2);
  add(Op::kSum, add(Op::kMultiply, value, add(Op::kExp, value)), kNoValue, kNoValue, kResults);
  add(Op::kSumWhole, add(Op::kToWhole, value), kNoValue, kNoValue, kResults + 2);
  add(Op::kLeast, add(Op::kCos, value), kNoValue, kNoValue, kResults + 4);
  return add.code;
}

program::Code stepping_code() {
  Assembler add;
  const ValueId id = add(Op::kId);
  const std::array origin{add.source(Op::kLoad, 0), add.source(Op::kLoad, 1), kNoValue};
  const std::array period{add.real(100), add.real(0.01f)};
  const ValueId first_word = add(Op::kRandom, id, id);
  const ValueId second_word = add(Op::kSecond);
  const ValueId drawn = add(Op::kIntegerBelow, add.source(Op::kConstant, 1000), first_word, second_word);
  std::vector<ValueId> parts{add(Op::kUnitInterval, first_word),
                             add(Op::kToReal, add(Op::kDivideWhole, drawn, add.source(Op::kConstant, 7))),
                             add(Op::kLog, add(Op::kAbs, add.source(Op::kGlobal, kResults))),
                             add(Op::kToReal, add.source(Op::kGlobal, kResults + 2)),
                             add(Op::kToReal, add.source(Op::kGlobal, kResults + 5))};
  for (const program::Loop::Kind kind : {program::Loop::Kind::kNear, program::Loop::Kind::kNearest}) {
    const ValueId reach = kind == program::Loop::Kind::kNear ? add.real(6) : add.source(Op::kConstant, 4);
    add.code.loops.push_back({kind, 0, add.source(Op::kConstant, ~0U), id, reach, origin});
    add.source(Op::kLoop, static_cast<std::uint32_t>(add.code.loops.size() - 1));
    const ValueId x = add(Op::kOffset, origin[0], period[0], period[1], 0);
    const ValueId y = add(Op::kOffset, origin[1], period[0], period[1], 1);
    const ValueId value = add.source(Op::kOther, 2);
    const ValueId term =
        add(Op::kFma, add(Op::kAtan2, y, x), add(Op::kTanh, x), add(Op::kLength, x, y, value));
    parts.push_back(add(Op::kSum, term, add(Op::kLess, x, y)));
    add(Op::kLeast, value);
    const ValueId best = add(Op::kSecond);
    add(Op::kEndLoop);
    parts.push_back(add(Op::kToReal, best));
  }
  ValueId sum = add.real(0);
  for (const ValueId part : parts) sum = add(Op::kAdd, sum, add(Op::kSin, part));
  add(Op::kStore, sum, kNoValue, kNoValue, 2);
  add(Op::kMove, origin[1], origin[0]);
  return add.code;
}

Setup set_up_program(Table& table) {
  Setup setup = random_setup(kProgrammedRule.parameter_words);
  ProgramSetup numbers{std::vector<std::uint32_t>(kGlobals)};
  const program::SearchGrid grid =
      program::plan_search_grid({}, {100, 100}, 2, program::Edges::kPeriodic, table.rows(), 6);
  std::memcpy(&numbers.globals[kGridGlobal], &grid, sizeof(grid));
  setup.program = std::make_shared<const ProgramSetup>(numbers);
  return setup;
}

const bool kHasProgram = add_cases(
    "program",
    {{{{{"agents", &kProgrammedRule}, &set_up_program}},
      1500,
      std::make_shared<const program::Program>(program::Program{
          .periodic = true,
          .globals = kGlobals,
          .indices = {{.key = program::Index::Key::kCell,
                       .population = 0,
                       .searches_itself = true,
                       .grid = kGridGlobal,
                       .columns = {0, 1, 2}}},
          .before = {{.index = 0}, {.for_agent = reducing_code()}, {.for_agent = stepping_code()}}})}});

}  // namespace
}  // namespace drover::probe
