// Lane types that write PTX instead of computing. The functions of kernels/math and kernels/core then expand
// into the same operations that a CPU runs. Every operation names its rounding, so the driver may fuse none
// of them.
#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <initializer_list>
#include <string>
#include <utility>

#include "kernels/math/word.h"

namespace drover::cuda::ptx {

/// The code that this thread is writing. Lane operations append to it.
struct Text {
  static Text& current() {
    thread_local Text text;
    return text;
  }

  std::string body;
  std::string prologue;  ///< it runs before the body, outside of any branch
  std::uint32_t words = 0, predicates = 0, addresses = 0, labels = 0;
};

inline void emit(const std::string& operation, std::initializer_list<std::string> operands) {
  std::string& body = Text::current().body;
  body += operation;
  for (const char* separator = " "; const std::string& operand : operands) {
    body += std::exchange(separator, ", ") + operand;
  }
  body += ";\n";
}

/// Emits an instruction whose result is a new register.
template <class Result, class... Operands>
Result compute(const std::string& operation, const Operands&... operands) {
  Result result = Result::fresh();
  emit(operation, {result.text, std::string(operands)...});
  return result;
}

inline std::string hexadecimal(const char* prefix, std::uint32_t bits) {
  std::array<char, 16> digits{};
  std::snprintf(digits.data(), digits.size(), "%s%08X", prefix, bits);
  return digits.data();
}

/// The name of a register, or a literal.
struct Operand {
  explicit operator std::string() const { return text; }
  bool is_literal() const { return text[0] == '0'; }

  std::string text;
};

struct Mask : Operand {
  static constexpr const char* kType = ".pred";
  static Mask fresh() { return {{"%q" + std::to_string(Text::current().predicates++)}}; }

  friend Mask operator&&(const Mask& a, const Mask& b) { return compute<Mask>("and.pred", a, b); }
  friend Mask operator||(const Mask& a, const Mask& b) { return compute<Mask>("or.pred", a, b); }
  friend Mask operator!(const Mask& a) { return compute<Mask>("not.pred", a); }
};

/// A 64-bit address or size.
struct Address : Operand {
  static Address fresh() { return {{"%a" + std::to_string(Text::current().addresses++)}}; }

  std::string at(std::uint32_t bytes = 0) const { return '[' + text + '+' + std::to_string(bytes) + ']'; }
};

struct Word;

struct Real : Operand {
  using Mask = ptx::Mask;
  using Word = ptx::Word;
  static constexpr const char* kType = ".f32";
  static Real fresh() { return Real("%v" + std::to_string(Text::current().words++)); }

  // NOLINTNEXTLINE(google-explicit-constructor): as for any lane
  Real(float value = 0) : Operand{hexadecimal("0f", lane::to_bits(value))} {}
  explicit Real(std::string name) : Operand{std::move(name)} {}

  friend Real operator+(const Real& a, const Real& b) { return compute<Real>("add.rn.f32", a, b); }
  friend Real operator-(const Real& a, const Real& b) { return compute<Real>("sub.rn.f32", a, b); }
  friend Real operator*(const Real& a, const Real& b) { return compute<Real>("mul.rn.f32", a, b); }
  friend Real operator/(const Real& a, const Real& b) { return compute<Real>("div.rn.f32", a, b); }
  friend Real operator-(const Real& a) { return compute<Real>("neg.f32", a); }
  friend Mask operator<(const Real& a, const Real& b) { return compute<Mask>("setp.lt.f32", a, b); }
  friend Mask operator<=(const Real& a, const Real& b) { return compute<Mask>("setp.le.f32", a, b); }
  friend Mask operator==(const Real& a, const Real& b) { return compute<Mask>("setp.eq.f32", a, b); }
  static Real abs(const Real& a) { return compute<Real>("abs.f32", a); }
  static Real floor(const Real& a) { return compute<Real>("cvt.rmi.f32.f32", a); }
  static Real sqrt(const Real& a) { return compute<Real>("sqrt.rn.f32", a); }
  static Real fma(const Real& a, const Real& b, const Real& c) {
    return compute<Real>("fma.rn.f32", a, b, c);
  }
  static Real select(const Mask& mask, const Real& a, const Real& b) {
    return compute<Real>("selp.f32", a, b, mask);
  }
  static Real keep(const Mask& mask, const Real& a) { return select(mask, a, 0.0f); }
};

struct Word : Operand {
  using Real = ptx::Real;
  static constexpr const char* kType = ".b32";
  static Word fresh() { return Word(Real::fresh().text); }

  // NOLINTNEXTLINE(google-explicit-constructor): as for any lane
  Word(std::uint32_t value = 0) : Operand{hexadecimal("0x", value)} {}
  explicit Word(std::string name) : Operand{std::move(name)} {}

  friend Word operator+(const Word& a, const Word& b) { return compute<Word>("add.u32", a, b); }
  friend Word operator-(const Word& a, const Word& b) { return compute<Word>("sub.u32", a, b); }
  friend Word operator*(const Word& a, const Word& b) { return compute<Word>("mul.lo.u32", a, b); }
  friend Word operator&(const Word& a, const Word& b) { return compute<Word>("and.b32", a, b); }
  friend Word operator^(const Word& a, const Word& b) { return compute<Word>("xor.b32", a, b); }
  friend Word operator<<(const Word& a, int by) { return compute<Word>("shl.b32", a, std::to_string(by)); }
  friend Word operator>>(const Word& a, int by) { return compute<Word>("shr.u32", a, std::to_string(by)); }
  friend Mask operator==(const Word& a, const Word& b) { return compute<Mask>("setp.eq.u32", a, b); }
  friend Mask operator!=(const Word& a, const Word& b) { return compute<Mask>("setp.ne.u32", a, b); }
  static Mask less_signed(const Word& a, const Word& b) { return compute<Mask>("setp.lt.s32", a, b); }
  static Word divide_signed(const Word& a, const Word& b) { return compute<Word>("div.s32", a, b); }
  static Word shift_signed(const Word& a, int by) { return compute<Word>("shr.s32", a, std::to_string(by)); }
  static Word half_product(const Word& a, const Word& b, bool upper) {
    return compute<Word>(upper ? "mul.hi.u32" : "mul.lo.u32", a, b);
  }
  static Word select(const Mask& mask, const Word& a, const Word& b) {
    return compute<Word>("selp.b32", a, b, mask);
  }
  static Word plus_one(const Word& a, const Mask& mask) { return a + select(mask, 1U, 0U); }
  static Word to_word(const Real& a) { return compute<Word>("cvt.rni.s32.f32", a); }
  static Real to_real(const Word& a) { return compute<Real>("cvt.rn.f32.s32", a); }
  static Word to_bits(const Real& a) { return Word(a.is_literal() ? "0x" + a.text.substr(2) : a.text); }
  static Real from_bits(const Word& a) { return Real(a.is_literal() ? "0f" + a.text.substr(2) : a.text); }
};

/// A register of its own that starts with a value, for `assign`.
template <class Value>
Value variable(const Value& start) {
  return compute<Value>(std::string("mov") + Value::kType, start);
}

template <class Value>
void assign(const Value& to, const lane::Same<Value>& value) {
  emit(std::string("mov") + Value::kType, {to.text, value.text});
}

/// The address of the 32-bit cell with that index.
inline Address cell_at(const Address& first, const Word& index) {
  return compute<Address>("mad.wide.u32", index, "4", first);
}

/// Loads from memory that no thread of the kernel writes.
inline Word load_constant(const Address& from) { return compute<Word>("ld.global.nc.b32", from.at()); }

inline std::string new_label() { return "$drover" + std::to_string(Text::current().labels++); }

template <class Body>
void if_then(const Mask& condition, Body body) {
  const std::string end = new_label();
  emit("@!" + condition.text + " bra", {end});
  body();
  Text::current().body += end + ":\n";
}

/// Repeats `body()` for as long as the mask that it returns holds.
template <class Body>
void do_while(Body body) {
  const std::string start = new_label();
  Text::current().body += start + ":\n";
  const Mask again = body();
  emit('@' + again.text + " bra", {start});
}

}  // namespace drover::cuda::ptx
