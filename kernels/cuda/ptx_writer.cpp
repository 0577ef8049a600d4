#include "kernels/cuda/ptx_writer.h"

#include <map>
#include <optional>

#include "kernels/cuda/ptx_search.h"
#include "kernels/cuda/stage.h"

namespace drover::cuda {
namespace ptx {
namespace {

using program::Instruction;
using program::kNoValue;
using program::Op;
using program::ValueId;

class CodeTranslator {
 public:
  CodeTranslator(const program::Program& program, const program::Stage& stage, const program::Code& code,
                 std::span<const RuleInfo* const> rules)
      : program_(program),
        code_(code),
        population_(stage.population),
        populations_(static_cast<std::uint32_t>(rules.size())),
        first_shared_(static_cast<std::uint32_t>(rules[stage.population]->first_shared())),
        values_(code.instructions.size()) {}

  std::string run(bool for_agent) {
    Text& text = Text::current() = {};
    for (std::uint32_t term = 0; for_agent && term < program::kMostReductions; ++term) {
      assign(term_register(term), 0U);
    }
    if (for_agent) assign(Word("%counting"), 0U);
    for (ValueId value = 0; value < values_.size(); ++value) {
      if (code_.instructions[value].op == Op::kLoop) {
        value = translate_loop(value);
      } else {
        translate(value);
      }
    }
    const auto declare = [](const char* registers, std::uint32_t count) {
      return std::string(".reg ") + registers + '<' + std::to_string(count + 1) + ">;\n";
    };
    return "{\n" + declare(".b32 %v", text.words) + declare(".pred %q", text.predicates) +
           declare(".b64 %a", text.addresses) + text.prologue + text.body + "}\n";
  }

 private:
  static Word term_register(std::uint32_t term) { return Word("%term" + std::to_string(term)); }
  static Word global(std::uint32_t number) {
    return compute<Word>("ld.global.b32", Address{{"%globals"}}.at(4 * number));
  }

  /// Real numbers are kept as words, since PTX registers hold either.
  template <class Type>
  Type get(ValueId value) const {
    if constexpr (std::is_same_v<Type, Mask>) {
      return {{values_[value]}};
    } else if constexpr (std::is_same_v<Type, Word>) {
      return Word(values_[value]);
    } else {
      return lane::from_bits(Word(values_[value]));
    }
  }
  static std::string kept(const Operand& value) { return value.text; }
  static std::string kept(const Real& value) { return lane::to_bits(value).text; }

  /// Computes an address once, before all branches.
  template <class Make>
  Address once(const std::array<std::uint32_t, 3>& key, Make make) {
    if (const auto known = addresses_.find(key); known != addresses_.end()) return known->second;
    Text& text = Text::current();
    const std::string body = std::exchange(text.body, {});
    Address address = make();
    text.prologue += std::exchange(text.body, body);
    return addresses_[key] = address;
  }
  static Address table_word(std::uint32_t owner, std::uint32_t word) {
    return compute<Address>("ld.global.nc.u64",
                            Address{{"%addresses"}}.at(8 * (owner * kAddressesEach + word)));
  }
  static Address pointer(std::uint32_t owner, std::uint32_t word) {
    return compute<Address>("cvta.to.global.u64", table_word(owner, word));
  }

  /// Populations and indices keep their columns and the size of those in the same two words.
  Address column_of(std::uint32_t owner, std::uint32_t place) {
    static_assert(+kThirdColumn == +kFirstCopy && +kBytesOfColumn == +kBytesOfCopy);
    return once({owner, kFirstCopy, place}, [&] {
      const Address bytes = table_word(owner, kBytesOfCopy);
      return compute<Address>("mad.lo.u64", bytes, std::to_string(place), pointer(owner, kFirstCopy));
    });
  }
  Address array_of(std::uint32_t index, IndexAddress array) {
    return once({populations_ + index, array, 0}, [&] { return pointer(populations_ + index, array); });
  }
  Address own_pair(bool moved) {
    return once({population_, kEvenPairs, moved ? 1U : 0U}, [&] {
      const Mask second = (Word("%step0") & 1U) == (moved ? 0U : 1U);
      const Address even = pointer(population_, kEvenPairs);
      const auto pairs = compute<Address>("selp.b64", pointer(population_, kOddPairs), even, second);
      return compute<Address>("mad.wide.u32", "%row", "8", pairs);
    });
  }
  std::string own_cell(std::uint32_t column, bool moved) {
    if (column - first_shared_ < 2) return own_pair(moved).at(4 * (column - first_shared_));
    return cell_at(column_of(population_, column - 2), Word("%row")).at();
  }
  Word copied(std::uint32_t index, std::uint32_t place, const Word& entry) {
    return load_constant(cell_at(column_of(populations_ + index, place), entry));
  }

  void translate(ValueId value) {
    const Instruction& instruction = code_.instructions[value];
    if (is_pure(instruction.op)) {
      values_[value] = program::visit_operation<Real>(instruction.op, [&]<class Function>(Function function) {
        const auto operand = [&]<class Type>(std::size_t place) {
          return get<Type>(instruction.operands[place]);
        };
        return kept(program::call_with(function, operand, program::OperandsOf<Function>()));
      });
    } else if (is_reduction(instruction.op)) {
      entry_ ? accumulate(value) : hand_over(instruction);
    } else if (instruction.op >= Op::kStore) {
      write(instruction);
    } else if (instruction.op != Op::kSecond) {
      values_[value] = read(value);
    }
  }

  std::string read(ValueId value) {
    const auto& [op, type, operands, k, index] = code_.instructions[value];
    switch (op) {
      case Op::kConstant: return type == program::Type::kMask ? kept(Word(k) != 0U) : kept(Word(k));
      case Op::kGlobal: return kept(global(k));
      case Op::kStep: return "%step" + std::to_string(k);
      case Op::kId: return "%id";
      case Op::kLoad:
      case Op::kLoadMoved: return kept(compute<Word>("ld.global.b32", own_cell(k, op == Op::kLoadMoved)));
      case Op::kGather:
        return kept(copied(index, k, global(program_.indices[index].population) + get<Word>(operands[0])));
      case Op::kOtherId: return kept(load_constant(cell_at(array_of(index, kEntryIds), *entry_)));
      case Op::kOther: return kept(copied(index, k, *entry_));
      case Op::kOffset: {
        if (search_) return kept(search_->offsets.at(k));
        const Real difference = lane::from_bits(copied(index, k, *entry_)) - get<Real>(operands[0]);
        return kept(operands[1] == kNoValue
                        ? difference
                        : program::wrapped(difference, get<Real>(operands[1]), get<Real>(operands[2])));
      }
      case Op::kSumReaches: {
        const Word low = global(k);
        const auto limit = compute<Address>("mov.b64", '{' + low.text + ", " + global(k + 1).text + '}');
        return kept(compute<Mask>(
            "setp.ge.s64", compute<Address>("ld.global.b64", Address{{"%sums"}}.at(8 * index)), limit));
      }
      default: {
        const std::array words = program::random_words<Word, Word>(
            get<Word>(operands[0]), get<Word>(operands[1]), k, {Word("%step0"), Word("%step1")},
            {Word("%seed0"), Word("%seed1")});
        if (has_second(value)) values_[value + 1] = kept(words[1]);
        return kept(words[0]);
      }
    }
  }
  bool has_second(ValueId value) const {
    return value + 1 < values_.size() && code_.instructions[value + 1].op == Op::kSecond;
  }

  void write(const Instruction& instruction) {
    const std::string& a = values_[instruction.operands[0]];
    const std::uint32_t k = instruction.k;
    switch (instruction.op) {
      case Op::kStore: return emit("st.global.b32", {own_cell(k, false), a});
      case Op::kMove: {
        const Word x = variable(Word(a));
        return emit("st.global.v2.b32",
                    {own_cell(0, true),
                     '{' + x.text + ", " + variable(get<Word>(instruction.operands[1])).text + '}'});
      }
      case Op::kCheck: return emit('@' + a + " min.u32", {"%failed", "%failed", std::to_string(k)});
      case Op::kSetGlobal: return emit("st.global.b32", {Address{{"%globals"}}.at(4 * k), a});
      default: {
        const Word ordered = to_ordered(get<Real>(instruction.operands[0]));
        emit("st.global.b64", {Address{{"%sums"}}.at(8 * k), compute<Address>("cvt.u64.u32", ordered).text});
      }
    }
  }

  /// Gives the term of a reduction over the population to the kernel round the code.
  void hand_over(const Instruction& reduction) {
    assign(term_register(terms_), get<Word>(reduction.operands[0]));
    const std::string guard =
        reduction.operands[1] == kNoValue ? "" : '@' + values_[reduction.operands[1]] + ' ';
    emit(guard + "or.b32", {"%counting", "%counting", std::to_string(1U << terms_++)});
  }

  void accumulate(ValueId value) {
    const Instruction& reduction = code_.instructions[value];
    const ValueId term = reduction.operands[0];
    const ValueId condition = reduction.operands[1];
    const std::string& total = values_[value];
    if (reduction.op != Op::kLeast) {
      const std::string guard = condition == kNoValue ? "" : '@' + values_[condition] + ' ';
      return reduction.op == Op::kSum ? emit(guard + "add.rn.f32", {total, total, get<Real>(term).text})
                                      : emit(guard + "add.u32", {total, total, values_[term]});
    }
    const Word id = load_constant(cell_at(array_of(loop_index_, kEntryIds), *entry_));
    Mask better = program::is_better(get<Real>(term), id, get<Real>(value), get<Word>(value + 1));
    if (condition != kNoValue) better = better && get<Mask>(condition);
    emit('@' + better.text + " mov.b32", {total, values_[term]});
    emit('@' + better.text + " mov.b32", {values_[value + 1], id.text});
  }

  /// Returns the loop's last instruction.
  ValueId translate_loop(ValueId first) {
    const program::Loop& loop = code_.loops[code_.instructions[first].k];
    ValueId end = first + 1;
    for (; code_.instructions[end].op != Op::kEndLoop; ++end) {
      const Op op = code_.instructions[end].op;
      if (is_reduction(op)) values_[end] = kept(variable(Real(op == Op::kLeast ? INFINITY : 0.0f)));
      if (op == Op::kLeast) values_[end + 1] = kept(variable(Word(~0U)));
    }
    loop_index_ = loop.index;
    if_then(get<Mask>(loop.guard), [&] {
      for_others(loop, [&](const Word& entry) {
        entry_ = entry;
        for (ValueId value = first + 1; value < end; ++value) translate(value);
      });
    });
    entry_.reset();
    search_.reset();
    return end;
  }

  void for_others(const program::Loop& loop, const EntryBody& body) {
    using Kind = program::Loop::Kind;
    const program::Index& index = program_.indices[loop.index];
    const Word first_row = global(index.keyed_by);
    const Word count = global(populations_ + index.population);
    if (loop.kind == Kind::kAll) return for_entries(first_row, first_row + count, body);
    const Address starts =
        cell_at(array_of(loop.index, kKeyStarts), program::first_key(first_row, Word("%slot")));
    if (loop.kind == Kind::kLinking) {
      const Word id = get<Word>(loop.id);
      const Word begin = load_constant(cell_at(starts, id));
      return for_entries(begin, load_constant(cell_at(starts, id + 1U)), body);
    }
    search_ = {program_.dimensions, program_.periodic, starts, array_of(loop.index, kEntryIds),
               get<Word>(loop.id)};
    for (std::uint32_t axis = 0; axis < program_.dimensions; ++axis) {
      search_->axes[axis] = program::load_axis<Real>([&](std::uint32_t word) {
        return lane::from_bits(global(index.grid + axis * program::kAxisWords + word));
      });
      search_->origin[axis] = get<Real>(loop.origin[axis]);
      search_->coordinates[axis] = column_of(populations_ + loop.index, axis);
    }
    loop.kind == Kind::kNear ? search_->for_near(get<Real>(loop.reach), body)
                             : search_->for_nearest(get<Word>(loop.reach), count, body);
  }

  const program::Program& program_;
  const program::Code& code_;
  std::uint32_t population_, populations_, first_shared_;
  std::vector<std::string> values_;
  std::map<std::array<std::uint32_t, 3>, Address> addresses_;
  std::uint32_t terms_ = 0;

  // These are set within a loop.
  std::optional<Word> entry_;
  std::optional<GridSearch> search_;
  std::uint32_t loop_index_ = 0;
};

}  // namespace
}  // namespace ptx

std::string stage_ptx(const program::Program& program, const program::Stage& stage,
                      std::span<const RuleInfo* const> rules) {
  std::string module = stage_template();
  for (const bool for_agent : {true, false}) {
    const std::string_view mark = for_agent ? "// DROVER_AGENT_CODE" : "// DROVER_REPLICA_CODE";
    const std::string code =
        ptx::CodeTranslator(program, stage, for_agent ? stage.for_agent : stage.for_replica, rules)
            .run(for_agent);
    for (std::size_t at = module.find(mark); at != std::string::npos;
         at = module.find(mark, at + code.size())) {
      module.replace(at, mark.size(), code);
    }
  }
  return module;
}

}  // namespace drover::cuda
