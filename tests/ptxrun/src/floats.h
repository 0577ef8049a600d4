// How the device's floating point differs from the host's, and the modifiers that control it.
#pragma once
#include <cfenv>
#include <cmath>
#include <limits>

#include "decoder.h"

namespace ptxrun {

// Single-precision arithmetic has one NaN; double precision keeps payloads as the host does.
inline float canonical(float x) { return x != x ? std::bit_cast<float>(0x7FFFFFFF) : x; }
inline double canonical(double x) { return x; }

template <class T>
T flushed(T x) {
  return std::abs(x) < std::numeric_limits<T>::min() ? std::copysign(T(0), x) : x;
}

struct FloatModifiers {
  explicit FloatModifiers(Decoder& d)
      : d(d), rounding(d.take_one_of({"rn", "rz", "rm", "rp"})), ftz(d.take("ftz")), sat(d.take("sat")) {}
  bool is_rounded() const { return rounding >= 0; }
  // Makes the instruction that has just computed `value` round as asked.
  Ref round(Ref value) const;
  Ref flush(Ref value, Type type) const;
  // Flushes and saturates `value`, and writes it to the destination.
  void finish(Ref value, Type type) const;

  Decoder& d;
  const int rounding;
  const bool ftz, sat;
};

}  // namespace ptxrun
