// Floating-point arithmetic. Approximate instructions get the correctly rounded result, or nearly.
#include "floats.h"

namespace ptxrun {

Ref FloatModifiers::round(Ref value) const {
  static constexpr int modes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
  if (rounding > 0) d.last().traits |= kDirectedRounding, d.last().rounding = modes[rounding];
  return value;
}

Ref FloatModifiers::flush(Ref value, Type type) const {
  return ftz && type == kF32 ? d.apply([](float a) { return flushed(a); }, value) : value;
}

void FloatModifiers::finish(Ref value, Type type) const {
  value = flush(value, type);
  if (sat) {
    value = with_float(type, [&]<class T>(T) {
      return d.apply([](T a) -> T { return a > 0 ? (a < 1 ? a : 1) : 0; }, value);
    });
  }
  d.assign(value, type);
}

namespace {

struct Arithmetic : FloatModifiers {
  explicit Arithmetic(Decoder& d) : FloatModifiers(d), type(d.take_type()) {
    if (type.is_wide()) d.add_traits(kDoublePrecision);
  }
  Ref source(size_t index) const { return flush(d.source(index, type), type); }
  template <class Make>
  void compute(Make make) const {
    finish(round(with_float(type, make)), type);
  }

  const Type type;
};

bool take_approximate(Decoder& d, const char* modifier = "approx") {
  return d.take(modifier) && (d.add_traits(kApproximate), true);
}

// add, sub and mul. Fusion needs an unrounded product, so that is what counts as contractible.
void decode_binary(Decoder& d) {
  const Arithmetic op(d);
  const Ref a = op.source(1), b = op.source(2);
  if (d.opcode() == "mul" && !op.is_rounded()) d.add_traits(kContractible);
  op.compute([&]<class T>(T) {
    return d.opcode() == "add"   ? d.apply([](T a, T b) { return canonical(a + b); }, a, b)
           : d.opcode() == "sub" ? d.apply([](T a, T b) { return canonical(a - b); }, a, b)
                                 : d.apply([](T a, T b) { return canonical(a * b); }, a, b);
  });
}

void decode_fused_multiply_add(Decoder& d) {
  const Arithmetic op(d);
  Decoder::require(op.is_rounded());
  const Ref a = op.source(1), b = op.source(2), c = op.source(3);
  op.compute([&]<class T>(T) {
    return d.apply([](T a, T b, T c) { return canonical(std::fma(a, b, c)); }, a, b, c);
  });
}

void decode_divide(Decoder& d) {
  const Arithmetic op(d);
  const Ref a = op.source(1), b = op.source(2);
  if (op.type == kF32 && take_approximate(d)) {
    return op.finish(
        d.apply(
            [](float a, float b) { return canonical(std::abs(b) > 0x1p126f ? a * flushed(1 / b) : a / b); },
            a, b),
        kF32);
  }
  Decoder::require(op.is_rounded() || take_approximate(d, "full"));
  op.compute([&]<class T>(T) { return d.apply([](T a, T b) { return canonical(a / b); }, a, b); });
}

// The fast double-precision approximations work on the upper word alone.
double upper_word(double x) {
  return std::bit_cast<double>(std::isnan(x) ? u64(0x7FFFFFFF) << 32
                                             : std::bit_cast<u64>(flushed(x)) >> 32 << 32);
}

// rcp, sqrt and rsqrt.
void decode_root(Decoder& d) {
  const Arithmetic op(d);
  const std::string_view name = d.opcode();
  Decoder::require(take_approximate(d) || (op.is_rounded() && name != "rsqrt"));
  const Ref a = op.source(1);
  if (op.type == kF64 && op.ftz) {
    Decoder::require(name != "sqrt" && !op.is_rounded());
    return d.assign(name == "rcp"
                        ? d.apply([](double a) { return upper_word(1 / upper_word(a)); }, a)
                        : d.apply([](double a) { return upper_word(1 / std::sqrt(upper_word(a))); }, a),
                    kF64);
  }
  op.compute([&]<class T>(T) {
    return name == "rcp"    ? d.apply([](T a) { return canonical(1 / a); }, a)
           : name == "sqrt" ? d.apply([](T a) { return canonical(std::sqrt(a)); }, a)
                            : d.apply([](T a) { return canonical(T(1 / std::sqrt(double(a)))); }, a);
  });
}

template <double (*Evaluate)(double)>
void transcendental(Warp& warp, const Instr& in, Mask lanes) {
  for_each_lane(lanes, [&](int l) {
    warp.row<float>(in.op[0])[l] = canonical(float(Evaluate(warp.row<float>(in.op[1])[l])));
  });
}

template <double (*Evaluate)(double)>
void decode_transcendental(Decoder& d) {
  const Arithmetic op(d);
  Decoder::require(op.type == kF32 && take_approximate(d) && !op.is_rounded());
  op.finish(d.compute(transcendental<Evaluate>, 32, {op.source(1)}), kF32);
}

// abs and neg.
void decode_sign(Decoder& d) {
  const Arithmetic op(d);
  const Ref a = op.source(1);
  op.compute([&]<class T>(T) {
    return d.opcode() == "abs" ? d.apply([](T a) { return std::abs(a); }, a)
                               : d.apply([](T a) { return -a; }, a);
  });
}

void decode_copy_sign(Decoder& d) {
  const Arithmetic op(d);
  const Ref sign = op.source(1), value = op.source(2);
  op.compute([&]<class T>(T) {
    return d.apply([](T sign, T value) { return std::copysign(value, sign); }, sign, value);
  });
}

// A NaN loses to a number, and -0 is less than +0.
template <bool kMaximum, class T>
T extreme(T a, T b) {
  using Bits = std::conditional_t<sizeof(T) == 8, u64, u32>;
  const Bits x = std::bit_cast<Bits>(a), y = std::bit_cast<Bits>(b);
  const T of_equals = std::bit_cast<T>(kMaximum ? x & y : x | y),
          of_others = ((kMaximum ? a > b : a < b) | std::isnan(b)) ? a : b;
  return canonical(a == b ? of_equals : of_others);
}

template <bool kMaximum>
void decode_extreme(Decoder& d) {
  const Arithmetic op(d);
  Decoder::require(d.operand_count() == 3);
  const Ref a = op.source(1), b = op.source(2);
  if (op.type == kF32 && d.take("NaN")) {
    return op.finish(d.apply(
                         [](float a, float b) {
                           return std::isnan(a) || std::isnan(b) ? canonical(NAN) : extreme<kMaximum>(a, b);
                         },
                         a, b),
                     kF32);
  }
  op.compute([&]<class T>(T) { return d.apply([](T a, T b) { return extreme<kMaximum>(a, b); }, a, b); });
}

void decode_classify(Decoder& d) {
  constexpr u32 kNan = 1, kInfinite = 2, kSubnormal = 4, kNormal = 8;  // zero counts as normal
  static constexpr u32 classes[] = {kSubnormal | kNormal, kInfinite, ~kNan, kNan, kNormal, kSubnormal};
  const Ref wanted = d.constant(
      classes[d.require_one_of({"finite", "infinite", "number", "notanumber", "normal", "subnormal"})]);
  const Type type = d.take_type();
  const Ref result = with_float(type, [&]<class T>(T) {
    auto test = [](T a, u32 wanted) {
      return (wanted & (std::isnan(a)     ? kNan
                        : std::isinf(a)   ? kInfinite
                        : flushed(a) != a ? kSubnormal
                                          : kNormal)) != 0;
    };
    return d.apply(test, d.source(1, type), wanted);
  });
  d.assign(result, kPred);
}

}  // namespace

Ref compare_floats(Decoder& d, Type type, Ref a, Ref b) {
  enum { kEq, kNe, kLt, kLe, kGt, kGe, kEqu, kNeu, kLtu, kLeu, kGtu, kGeu, kNum, kNan };
  int relation = d.require_one_of(
      {"eq", "ne", "lt", "le", "gt", "ge", "equ", "neu", "ltu", "leu", "gtu", "geu", "num", "nan"});
  const FloatModifiers modifiers(d);
  a = modifiers.flush(a, type), b = modifiers.flush(b, type);
  if (type.is_wide()) d.add_traits(kDoublePrecision);
  if (relation % 6 >= kGt) std::swap(a, b), relation -= 2;
  return with_float(type, [&]<class T>(T) {
    switch (relation) {
      case kEq: return d.apply([](T a, T b) { return a == b; }, a, b);
      case kNe: return d.apply([](T a, T b) -> bool { return (a < b) | (a > b); }, a, b);
      case kLt: return d.apply([](T a, T b) { return a < b; }, a, b);
      case kLe: return d.apply([](T a, T b) { return a <= b; }, a, b);
      case kEqu: return d.apply([](T a, T b) { return !((a < b) | (a > b)); }, a, b);
      case kNeu: return d.apply([](T a, T b) { return a != b; }, a, b);
      case kLtu: return d.apply([](T a, T b) { return !(a >= b); }, a, b);
      case kLeu: return d.apply([](T a, T b) { return !(a > b); }, a, b);
      case kNum: return d.apply([](T a, T b) -> bool { return !std::isunordered(a, b); }, a, b);
      default: return d.apply([](T a, T b) -> bool { return std::isunordered(a, b); }, a, b);
    }
  });
}

OpcodeTable float_opcodes() {
  return {{"add", decode_binary},
          {"sub", decode_binary},
          {"mul", decode_binary},
          {"fma", decode_fused_multiply_add},
          {"mad", decode_fused_multiply_add},
          {"div", decode_divide},
          {"rcp", decode_root},
          {"sqrt", decode_root},
          {"rsqrt", decode_root},
          {"abs", decode_sign},
          {"neg", decode_sign},
          {"copysign", decode_copy_sign},
          {"min", decode_extreme<false>},
          {"max", decode_extreme<true>},
          {"testp", decode_classify},
          {"sin", decode_transcendental<::sin>},
          {"cos", decode_transcendental<::cos>},
          {"tanh", decode_transcendental<::tanh>},
          {"lg2", decode_transcendental<::log2>},
          {"ex2", decode_transcendental<::exp2>}};
}

}  // namespace ptxrun
