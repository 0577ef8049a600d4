// Turns parsed statements into Instrs. The ops_*.cpp files hold one decoding function per opcode.
#pragma once
#include "warp.h"

namespace ptxrun {

void decode_function(const FunctionSyntax& syntax, Function& function);

// Thrown while decoding; the instruction then fails with this reason if it is ever executed.
struct Unsupported {
  std::string reason;
};

// Makes a Handler from a function of scalars. A bool result is a predicate.
template <class F, class Signature = decltype(&F::operator())>
struct Lanewise;
template <class F, class Result, class... Arguments>
struct Lanewise<F, Result (F::*)(Arguments...) const> {
  static constexpr bool kPredicate = std::is_same_v<Result, bool>;
  static constexpr int kResultBits = kPredicate ? 1 : 8 * sizeof(Result);
  static_assert((kPredicate || kResultBits >= 32) && ((sizeof(Arguments) >= 4) && ...));

  [[gnu::flatten]] static void run(Warp& warp, const Instr& in, Mask lanes) {
    bind(warp, in, lanes, std::index_sequence_for<Arguments...>{});
  }

 private:
  template <size_t... I>
  static void bind(Warp& warp, const Instr& in, Mask lanes, std::index_sequence<I...>) {
    loop(warp, in.op[0], lanes, warp.row<const Arguments>(in.op[I + 1])...);
  }
  // Inactive lanes are computed too, so F must accept any input.
  static void loop(Warp& warp, Ref output, Mask lanes, const Arguments*... inputs) {
    if constexpr (kPredicate) {
      Mask result = 0;
      for (int l = 0; l < kLanes; ++l) result |= kLaneBit[l] & -Mask(F{}(inputs[l]...));
      warp.set_predicate(output, result, lanes);
    } else {
      alignas(64) Result results[kLanes];
      for (int l = 0; l < kLanes; ++l) results[l] = F{}(inputs[l]...);
      warp.set_row(output, results, lanes);
    }
  }
};

class Decoder {
 public:
  Decoder(const FunctionSyntax& syntax, Function& function) : function(function), syntax_(syntax) {}
  void decode_all();

  // Modifiers. Any that is left over makes the instruction unsupported.
  std::string_view opcode() const { return opcode_; }
  bool has(const char* modifier) const;
  bool take(const char* modifier);
  int take_one_of(std::initializer_list<const char*> choices);  // index, or -1
  int require_one_of(std::initializer_list<const char*> choices);
  void drop_with_prefix(std::string_view prefix);
  Type take_type();
  bool has_float_type() const;
  static void require(bool condition, const char* reason = "this form is not implemented");

  // Reading operands.
  size_t operand_count() const { return statement_->operands.size(); }
  const Operand& operand(size_t index) const;
  Ref source(const Operand& operand, Type type);
  Ref source(size_t index, Type type) { return source(operand(index), type); }
  Ref extend(Ref value, Type type);  // 8 or 16 bits to 32
  Ref widen(Ref value, Type type);   // up to 32 bits to 64
  Ref narrow(Ref value);             // 64 bits to 32
  Ref extended_source(size_t index, Type type) { return extend(source(index, type), type); }
  Ref constant(u64 value, int bits = 32);
  Ref carry_flag();

  // Writing operands. A register wider than `type` receives the extended value.
  void assign(const Operand& destination, Ref value, Type type);
  void assign(Ref value, Type type) { assign(operand(0), value, type); }
  Ref output(const Operand& destination, Type type);  // for passing to emit()
  Ref second_output();                                // p in d|p
  Ref temporary(int bits);

  // Emitting.
  Instr& emit(Handler run, const std::vector<Ref>& outputs, const std::vector<Ref>& inputs);
  Ref compute(Handler run, int result_bits, std::initializer_list<Ref> inputs);
  template <class F, class... Refs>
  Ref apply(F, Refs... inputs) {
    return compute(Lanewise<F>::run, Lanewise<F>::kResultBits, {inputs...});
  }
  Instr& last() { return function.code.back(); }
  void add_traits(u8 traits) { traits_ |= traits; }

  // Names.
  struct Symbol {
    Space space = Space::Generic;
    u64 value = 0;  // register number, frame offset or address
    u32 size = 0;
    bool in_frame = false;
  };
  std::optional<Symbol> look_up(std::string_view name);
  int register_bits(const Symbol& symbol) const { return registers_[symbol.value].bits; }
  u32 label(std::string_view name) const;
  const std::vector<std::string_view>& branch_table(std::string_view name) const;
  bool in_kernel() const { return syntax_.is_kernel; }

  Function& function;

 private:
  struct Pending {
    Operand destination;
    Ref value;
    Type type;
  };
  void declare_all();
  Symbol declare(const Declaration& declaration);
  Symbol declare_shared(const Declaration& declaration);
  void decode(const Statement& statement);
  void dispatch();
  std::optional<Ref> special_register(std::string_view name, Type type);
  Symbol register_named(std::string_view name);

  const FunctionSyntax& syntax_;
  std::vector<std::map<std::string_view, Symbol>> symbols_, register_ranges_;  // by scope
  std::vector<VirtualRegister> registers_;
  std::map<std::pair<u64, bool>, Ref> constants_;
  std::optional<Ref> carry_;

  // The statement being decoded.
  const Statement* statement_ = nullptr;
  std::string_view opcode_;
  std::vector<std::string_view> modifiers_;
  std::vector<Pending> pending_;
  Instr prototype_;
  u8 traits_ = 0;
};

using OpcodeTable = std::map<std::string_view, void (*)(Decoder&)>;
OpcodeTable integer_opcodes();
OpcodeTable bit_opcodes();
OpcodeTable float_opcodes();  // consulted first when the type is floating point
OpcodeTable move_opcodes();
OpcodeTable memory_opcodes();
OpcodeTable control_opcodes();
OpcodeTable warp_opcodes();

// Calls make(T{}) with the C++ type that holds values of `type` in a register.
template <class Make>
auto with_bits(Type type, Make make) {
  return type.is_wide() ? make(u64{}) : make(u32{});
}
template <class Make>
auto with_integer(Type type, Make make) {
  return type.is_signed() ? (type.is_wide() ? make(s64{}) : make(s32{})) : with_bits(type, make);
}
template <class Make>
auto with_float(Type type, Make make) {
  Decoder::require(type == kF32 || type == kF64, "only f32 and f64 arithmetic is implemented");
  return type.is_wide() ? make(double{}) : make(float{});
}

// Shared between the ops_*.cpp files.
inline void do_nothing(Warp&, const Instr&, Mask) {}
Type take_integer(Decoder& d);
Ref copy_value(Decoder& d, Ref value, int bits);
Ref add_values(Decoder& d, Type type, Ref a, Ref b);
Ref invert_predicate(Decoder& d, Ref predicate);
Ref combine_predicates(Decoder& d, int and_or_xor, Ref a, Ref b);
Ref compare_floats(Decoder& d, Type type, Ref a, Ref b);
Ref compare_integers(Decoder& d, Type type, Ref a, Ref b);
void decode_convert(Decoder& d);
void decode_warp_barrier(Decoder& d);
Handler builtin_function(std::string_view name);

}  // namespace ptxrun
