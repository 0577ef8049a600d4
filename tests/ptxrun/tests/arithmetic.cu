// Arithmetic, conversions and bit operations against the host, bit for bit. Build with --fmad=false.
#include <cuda_fp16.h>

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <limits>

#include "check.h"

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned;
using u64 = unsigned long long;
using s8 = signed char;
using s16 = short;
using s32 = int;
using s64 = long long;
using u128 = unsigned __int128;

template <class To, class From>
To bits_as(From from) {
  To to{};
  std::memcpy(&to, &from, std::min(sizeof to, sizeof from));
  return to;
}

template <class T>
std::vector<T> edge_values() {
  using Limits = std::numeric_limits<T>;
  std::vector<T> values{0, 1, 2, 3, 7, 16, 31, 32, 33, 63, 64, Limits::max()};
  if constexpr (std::is_floating_point_v<T>) {
    values = {0,
              1,
              3,
              T(0.1),
              0.5,
              1.5,
              2.5,
              65520,
              0x1p31,
              0x1p32,
              0x1p63,
              0x1p64,
              0x1p-25,
              T(0x1.8p-149),
              1 + Limits::epsilon(),
              Limits::max(),
              Limits::min(),
              Limits::denorm_min(),
              Limits::min() - Limits::denorm_min(),
              Limits::infinity(),
              Limits::quiet_NaN()};
  } else {
    values.push_back(T(u64(1) << (8 * sizeof(T) - 1))), values.push_back(T(0x100000101));
  }
  for (size_t i = 0, n = values.size(); i < n; ++i) values.push_back(-values[i]);
  return values;
}

// Every triple of edge values, then random bits, then random values of similar sizes.
template <class T>
struct Inputs {
  std::vector<T> a, b, c;
  Inputs() {
    const auto edges = edge_values<T>();
    for (T x : edges) {
      for (T y : edges) {
        for (T z : edges) a.push_back(x), b.push_back(y), c.push_back(z);
      }
    }
    for (auto* column : {&a, &b, &c}) {
      for (u64 bits : random_values<u64>(20011)) column->push_back(bits_as<T>(bits));
      for (s64 bits : random_values<s64>(20000)) {
        column->push_back(std::is_integral_v<T> ? T(bits >> (bits & 63)) : T(bits * 0x1p-54));
      }
    }
  }
};

template <class T, class Result, class F>
__global__ void evaluate(F f, const T* a, const T* b, const T* c, Result* out, int n) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < n) out[i] = f(a[i], b[i], c[i]);
}

// Hosts and devices make different NaNs, so any two agree.
template <class T, class Result, class Device>
void compare(const char* name, Device on_device, Result (*on_host)(T, T, T)) {
  static const Inputs<T> in;
  const int n = in.a.size();
  Buffer<T> a(in.a), b(in.b), c(in.c);
  Buffer<Result> out(n);
  evaluate<<<(n + 199) / 200, 200>>>(on_device, a.data, b.data, c.data, out.data, n);
  const auto got = out.get();
  int wrong = 0;
  for (int i = 0; i < n; ++i) {
    const Result expected = on_host(in.a[i], in.b[i], in.c[i]);
    if (bits_as<u64>(expected) == bits_as<u64>(got[i]) || (expected != expected && got[i] != got[i]) ||
        ++wrong > 3) {
      continue;
    }
    std::printf("  (%llx, %llx, %llx) gave %llx, not %llx\n", bits_as<u64>(in.a[i]), bits_as<u64>(in.b[i]),
                bits_as<u64>(in.c[i]), bits_as<u64>(got[i]), bits_as<u64>(expected));
  }
  check(name, wrong == 0);
}

#define AGREE(T, Result, device, host)                                                             \
  compare<T, Result>(                                                                              \
      #T " to " #Result ": " #device,                                                              \
      [] __device__(T a, [[maybe_unused]] T b, [[maybe_unused]] T c) -> Result { return device; }, \
      [](T a, [[maybe_unused]] T b, [[maybe_unused]] T c) -> Result { return host; })
#define SAME(T, Result, expression) AGREE(T, Result, expression, expression)

// One PTX instruction, on registers of the kind given by an asm constraint.
// NOLINTBEGIN(bugprone-macro-parentheses): the operands of asm cannot have them
#define PTX(kind, text)                                  \
  ({                                                     \
    decltype(a) r;                                       \
    asm(text : "=" kind(r) : kind(a), kind(b), kind(c)); \
    r;                                                   \
  })
// NOLINTEND(bugprone-macro-parentheses)

// Evaluates an expression of a, b and c in another rounding mode.
#define ROUNDED(mode, Result, expression)                          \
  ({                                                               \
    const volatile auto x = a, y = b, z = c;                       \
    std::fesetround(mode);                                         \
    const auto a = x, b = y, c = z;                                \
    const volatile Result result = ((void)b, (void)c, expression); \
    std::fesetround(FE_TONEAREST);                                 \
    +result;                                                       \
  })

template <class Integer, class Real>
Integer saturated(Real x) {
  using Limits = std::numeric_limits<Integer>;
  if (x != x) {
    return sizeof(Integer) == 8 || sizeof(Real) == 8 ? Integer(u64(1) << (8 * sizeof(Integer) - 1)) : 0;
  }
  return Integer(std::clamp<long double>(x, Limits::min(), Limits::max()));
}

template <class T>
T smaller(T a, T b) {
  return a != a ? b : b != b ? a : a == b ? (std::signbit(a) ? a : b) : std::min(a, b);
}

float ftz(float x) { return std::fpclassify(x) == FP_SUBNORMAL ? x * 0 : x; }

// The nearest half, found by searching the positive ones.
float half_value(u32 h) {
  return h >> 10 ? std::ldexp(1024.f + (h & 1023), int(h >> 10) - 25) : std::ldexp(float(h), -24);
}
float through_half(float x) {
  if (!(std::fabs(x) < 65520)) return x * INFINITY;
  u32 low = 0;
  for (u32 step = 1 << 14; step; step /= 2) {
    if (low + step < 0x7C00 && half_value(low + step) <= std::fabs(x)) low += step;
  }
  const float middle = (half_value(low) + half_value(low + 1)) / 2;
  return std::copysign(half_value(low + (std::fabs(x) > middle || (std::fabs(x) == middle && (low & 1)))), x);
}

template <class F>
u64 bit_by_bit(int bits, F bit) {
  u64 result = 0;
  for (int i = 0; i < bits; ++i) result |= u64(bit(i) & 1) << i;
  return result;
}

u32 extracted(u32 a, u32 at, u32 n, bool is_signed) {
  const u32 sign = is_signed && n ? a >> std::min(at + n - 1, 31u) : 0;
  return bit_by_bit(32, [&](u32 i) { return i < n && at + i < 32 ? a >> (at + i) : sign; });
}

template <class T>
__host__ __device__ bool divisible(T a, T b) {
  return b != 0 && !(T(-1) < 0 && b == T(-1) && a < 0);
}

template <class T>
__host__ __device__ u32 relations(T a, T b) {
  return (a == b) | (a != b) << 1 | (a < b) << 2 | (a <= b) << 3 | (a > b) << 4 | (a >= b) << 5 |
         !(a < b) << 6 | !(a >= b) << 7;
}

void test_floats() {
  SAME(float, float, a + b);
  SAME(float, float, a - b);
  SAME(float, float, a* b + c);
  SAME(float, float, a / b);
  SAME(float, float, 1 / a);
  SAME(float, float, fmaf(a, b, c));
  SAME(float, float, sqrtf(a));
  SAME(float, float, -fabsf(a) + copysignf(b, c));
  SAME(float, float, floorf(a));
  SAME(float, float, ceilf(a));
  SAME(float, float, truncf(a));
  SAME(float, float, rintf(a));
  SAME(float, float, roundf(a));
  SAME(float, u32, relations(a, b));
  AGREE(float, u32, isnan(a) + 2 * isinf(a) + 4 * isfinite(a),
        std::isnan(a) + 2 * std::isinf(a) + 4 * std::isfinite(a));
  AGREE(float, float, fminf(a, b), smaller(a, b));
  AGREE(float, float, fmaxf(a, b), -smaller(-a, -b));
  AGREE(float, float, __saturatef(a), a > 0 ? std::min(a, 1.f) : 0);
  AGREE(float, u32, __float_as_uint(__fadd_rn(a, b)), a + b != a + b ? 0x7FFFFFFF : bits_as<u32>(a + b));
  AGREE(float, float, PTX("f", "min.NaN.f32 %0, %1, %2;"), a != a || b != b ? NAN : smaller(a, b));
  AGREE(float, float, PTX("f", "fma.rn.ftz.f32 %0, %1, %2, %3;"), ftz(fmaf(ftz(a), ftz(b), ftz(c))));
  AGREE(float, float, PTX("f", "add.rn.sat.f32 %0, %1, %2;"), a + b > 0 ? std::min(a + b, 1.f) : 0);
  AGREE(float, float, PTX("f", "set.ltu.f32.f32 %0, %1, %2;"), !(a >= b));
  AGREE(float, float, PTX("f", "set.ne.ftz.f32.f32 %0, %1, %2;"), ftz(a) < ftz(b) || ftz(a) > ftz(b));
  AGREE(float, float, PTX("f", "set.gtu.f32.f32 %0, %1, %2;"), !(a <= b));
  AGREE(float, float, PTX("f", "slct.f32.f32 %0, %1, %2, %3;"), c >= 0 ? a : b);
  AGREE(float, float, __fadd_rd(a, b), ROUNDED(FE_DOWNWARD, float, a + b));
  AGREE(float, float, __fmul_ru(a, b), ROUNDED(FE_UPWARD, float, a* b));
  AGREE(float, float, __fmaf_rz(a, b, c), ROUNDED(FE_TOWARDZERO, float, fmaf(a, b, c)));
  AGREE(float, float, __fdiv_ru(a, b), ROUNDED(FE_UPWARD, float, a / b));
  AGREE(float, float, __fsqrt_rd(a), ROUNDED(FE_DOWNWARD, float, sqrtf(a)));

  SAME(double, double, a - b);
  SAME(double, double, a* b + c);
  SAME(double, double, a / b);
  SAME(double, double, 1 / a);
  SAME(double, double, fma(a, b, c));
  SAME(double, double, sqrt(a));
  SAME(double, double, floor(a) + rint(b) * copysign(trunc(c), a));
  SAME(double, u32, relations(a, b));
  AGREE(double, double, fmin(a, b), smaller(a, b));
  AGREE(double, double, fmax(a, b), -smaller(-a, -b));
  AGREE(double, double, __fma_rd(a, b, c), ROUNDED(FE_DOWNWARD, double, fma(a, b, c)));
}

void test_conversions() {
  SAME(float, double, a);
  SAME(double, float, a);
  SAME(s16, float, a);
  SAME(u8, float, a);
  SAME(s32, float, a);
  SAME(u32, float, a);
  SAME(s64, float, a);
  SAME(u64, float, a);
  SAME(u32, double, a);
  SAME(s64, double, a);
  SAME(u64, double, a);
  SAME(s8, u64, a);
  SAME(u64, s64, s16(a) + s64(s32(b)) + u8(c));
  AGREE(double, float, __double2float_rz(a), ROUNDED(FE_TOWARDZERO, float, a));
  AGREE(u32, float, __uint2float_rd(a), ROUNDED(FE_DOWNWARD, float, a));
  AGREE(u64, float, __ull2float_ru(a), ROUNDED(FE_UPWARD, float, a));
  AGREE(s64, double, __ll2double_rz(a), ROUNDED(FE_TOWARDZERO, double, a));
  AGREE(float, s32, __float2int_rz(a), saturated<s32>(a));
  AGREE(float, s32, __float2int_rn(a), saturated<s32>(rintf(a)));
  AGREE(float, s32, __float2int_rd(a), saturated<s32>(floorf(a)));
  AGREE(float, u32, __float2uint_ru(a), saturated<u32>(ceilf(a)));
  AGREE(float, s64, __float2ll_rz(a), saturated<s64>(a));
  AGREE(float, u64, __float2ull_rz(a), saturated<u64>(a));
  AGREE(double, s32, __double2int_rz(a), saturated<s32>(a));
  AGREE(double, u32, __double2uint_rz(a), saturated<u32>(a));
  AGREE(double, s64, __double2ll_rn(a), saturated<s64>(rint(a)));
  AGREE(double, u64, __double2ull_rz(a), saturated<u64>(a));
  AGREE(float, float, __half2float(__float2half_rn(a)), through_half(a));
  AGREE(float, float, __low2float(__floats2half2_rn(a, b)) - __high2float(__floats2half2_rn(b, c)),
        through_half(a) - through_half(c));
  AGREE(s32, s32, PTX("r", "cvt.sat.s8.s32 %0, %1;"), std::clamp(a, -128, 127));
  AGREE(s32, s32, PTX("r", "cvt.sat.u16.s32 %0, %1;"), std::clamp(a, 0, 65535));
  AGREE(s32, s32, PTX("r", "cvt.rzi.s16.f32 %0, %1;"), saturated<s16>(bits_as<float>(a)));
}

void test_integers() {
  SAME(u16, u16, u32(a) * b - c + (a >> (b & 15)));
  SAME(s16, s16, (divisible(a, b) ? a / b + a % b : 0) + (a >> (c & 15)) + (a < c ? a : c));
  SAME(s8, u32, relations(a, b));
  SAME(u32, u32, (a * b + c) ^ (~a & -b | c));
  SAME(u32, u64, u64(a) * b + c);
  SAME(s32, s64, s64(a) * b + c);
  SAME(u64, u64, (a * b + c) ^ (~a & -b | c));
  SAME(u32, u32, divisible(a, b) ? a / b ^ c % b : 0);
  SAME(s32, s32, divisible(a, b) && divisible(c, b) ? a / b ^ c % b : 0);
  SAME(u64, u64, divisible(a, b) ? a / b ^ c % b : 0);
  SAME(s64, s64, divisible(a, b) && divisible(c, b) ? a / b ^ c % b : 0);
  SAME(s32, s32, a / 7 ^ b % 1000 ^ u32(c) / 3);
  SAME(u32, u32, relations(a, b) << 8 | relations(s32(a), s32(c)));
  SAME(u64, u32, relations(a, b) << 8 | relations(s64(a), s64(c)));
  SAME(u64, u64, a << (b & 63) ^ a >> (c & 63) ^ s64(b) >> (a & 63));
  SAME(u64, u64, u64(((u128(a) << 64 | b) * (u128(c) << 64 | a) + (u128(b) << 64 | c) - a) >> 37));
  AGREE(u32, u32, __umulhi(a, b), u64(a) * b >> 32);
  AGREE(s32, s32, __mulhi(a, b), s64(a) * b >> 32);
  AGREE(u64, u64, __umul64hi(a, b), u128(a) * b >> 64);
  AGREE(s64, s64, __mul64hi(a, b), __int128(a) * b >> 64);
  AGREE(u32, u32, __umul24(a, b), (a & 0xFFFFFF) * (b & 0xFFFFFF));
  AGREE(s32, u32, __sad(a, b, c), std::abs(s64(a) - b) + c);
  AGREE(s64, s64, min(a, b) ^ max(u64(b), u64(c)) ^ abs(c | 1),
        std::min(a, b) ^ std::max<u64>(b, c) ^ std::abs(c | 1));
  AGREE(s32, s32, PTX("r", "add.sat.s32 %0, %1, %2;"), std::clamp<s64>(s64(a) + b, INT32_MIN, INT32_MAX));
  AGREE(u32, u32, PTX("r", "{.reg .u32 t; add.cc.u32 t, %1, %2; addc.cc.u32 t, %2, %3; addc.u32 %0, t, 0;}"),
        ({
          const u64 t = u64(b) + c + ((u64(a) + b) >> 32);
          t + (t >> 32);
        }));
  AGREE(u32, u32, PTX("r", "{.reg .u32 t; sub.cc.u32 t, %1, %2; subc.cc.u32 t, %2, %3; subc.u32 %0, t, 0;}"),
        ({
          const s64 t = s64(b) - c - (a < b);
          t - (t < 0);
        }));
  AGREE(u32, u32, PTX("r", "{.reg .u32 t; mad.lo.cc.u32 t, %1, %2, %3; madc.hi.u32 %0, %1, %2, 0;}"),
        (u64(a) * b + c) >> 32);
  AGREE(s32, s32, __dp4a(a, b, c), ({
          u32 sum = c;
          for (int k = 0; k < 32; k += 8) sum += s8(a >> k) * s8(b >> k);
          sum;
        }));
}

void test_bits() {
  AGREE(u32, u32, PTX("r", "shl.b32 %0, %1, %2;"), b < 32 ? a << b : 0);
  AGREE(u32, u32, PTX("r", "shr.u32 %0, %1, %2;"), b < 32 ? a >> b : 0);
  AGREE(u32, u32, PTX("r", "shr.s32 %0, %1, %2;"), s32(a) >> std::min(b, 31u));
  AGREE(u32, u32, __funnelshift_l(a, b, c), (u64(b) << 32 | a) << (c & 31) >> 32);
  AGREE(u32, u32, __funnelshift_lc(a, b, c), c >= 32 ? a : c ? b << c | a >> (32 - c) : b);
  AGREE(u32, u32, __funnelshift_r(a, b, c), (u64(b) << 32 | a) >> (c & 31));
  AGREE(u32, u32, __funnelshift_rc(a, b, c), c >= 32 ? b : c ? a >> c | b << (32 - c) : a);
  AGREE(u32, u32, __popc(a) << 16 | __clz(b) << 8 | __ffs(c),
        __builtin_popcount(a) << 16 | (b ? __builtin_clz(b) : 32) << 8 | __builtin_ffs(c));
  AGREE(u64, u32, __popcll(a) << 16 | __clzll(b) << 8 | __ffsll(c),
        __builtin_popcountll(a) << 16 | (b ? __builtin_clzll(b) : 64) << 8 | __builtin_ffsll(c));
  AGREE(u32, u32, __brev(a), bit_by_bit(32, [&](int i) { return a >> (31 - i); }));
  AGREE(u64, u64, __brevll(a), bit_by_bit(64, [&](int i) { return a >> (63 - i); }));
  AGREE(u32, u32, __byte_perm(a, b, c),
        bit_by_bit(32, [&](int i) { return (u64(b) << 32 | a) >> (8 * (c >> i / 8 * 4 & 7) + i % 8); }));
  AGREE(u32, u32, PTX("r", "bfe.u32 %0, %1, %2, %3;"), extracted(a, b & 255, c & 255, false));
  AGREE(u32, u32, PTX("r", "bfe.s32 %0, %1, %2, %3;"), extracted(a, b & 255, c & 255, true));
  AGREE(u32, u32, PTX("r", "bfi.b32 %0, %1, %2, %3, 9;"),
        bit_by_bit(32, [&](u32 i) { return i - (c & 255) < 9 ? a >> (i - (c & 255)) : b >> i; }));
  AGREE(u32, u32, PTX("r", "bmsk.clamp.b32 %0, %1, %2;"),
        bit_by_bit(32, [&](u32 i) { return i >= a && i - a < b; }));
  AGREE(s32, s32, PTX("r", "bfind.s32 %0, %1;"), 30 - __builtin_clrsb(a));
  AGREE(u32, u32, PTX("r", "lop3.b32 %0, %1, %2, %3, 0x1A;"), (a & b | c) ^ a);
  AGREE(u32, u32, PTX("r", "{.reg .b16 l, h; mov.b32 {l, h}, %1; mov.b32 %0, {h, l};}"), a << 16 | a >> 16);
}

int main() {
  test_floats();
  test_conversions();
  test_integers();
  test_bits();
  return failures != 0;
}
