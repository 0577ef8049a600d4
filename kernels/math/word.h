// Lanes of 32-bit integers: ids, indices, random bits and the bits of floats.
#pragma once

#include <bit>

#include "kernels/math/lane.h"

namespace drover::lane {

template <Lane Real>
DROVER_HOST_DEVICE auto to_bits(Real value) {
  if constexpr (std::is_same_v<Real, float>) {
    return std::bit_cast<std::uint32_t>(value);
  } else {
    return Real::Word::to_bits(value);
  }
}

template <Lane Real>
using Word = decltype(to_bits(Real()));

template <WordLane Bits>
DROVER_HOST_DEVICE auto from_bits(Bits bits) {
  if constexpr (std::is_integral_v<Bits>) {
    return std::bit_cast<float>(bits);
  } else {
    return Bits::from_bits(bits);
  }
}

/// Converts a word, read as a signed integer, to floating point.
template <WordLane Bits>
DROVER_HOST_DEVICE auto to_real(Bits word) {
  if constexpr (std::is_integral_v<Bits>) {
    return static_cast<float>(static_cast<std::int32_t>(word));
  } else {
    return Bits::to_real(word);
  }
}

/// Rounds each lane to the nearest integer, as `nearest_int` does.
template <Lane Real>
DROVER_HOST_DEVICE Word<Real> to_word(Real value) {
  if constexpr (std::is_same_v<Real, float>) {
    return static_cast<std::uint32_t>(nearest_int(value));
  } else {
    return Real::Word::to_word(value);
  }
}

/// A right shift that keeps the sign.
template <WordLane Bits>
DROVER_HOST_DEVICE Bits shift_signed(Bits word, int by) {
  if constexpr (std::is_integral_v<Bits>) {
    return static_cast<std::uint32_t>(static_cast<std::int32_t>(word) >> by);
  } else {
    return Bits::shift_signed(word, by);
  }
}

/// Compares words as signed integers.
template <WordLane Bits>
DROVER_HOST_DEVICE auto less_signed(Bits a, Same<Bits> b) {
  if constexpr (std::is_integral_v<Bits>) {
    return static_cast<std::int32_t>(a) < static_cast<std::int32_t>(b);
  } else {
    return Bits::less_signed(a, b);
  }
}

template <WordLane Bits>
DROVER_HOST_DEVICE auto less_unsigned(Bits a, Same<Bits> b) {
  return less_signed(a ^ 0x80000000U, b ^ 0x80000000U);
}

/// Divides signed integers, and rounds towards zero. The divisor must not be 0 or -1.
template <WordLane Bits>
DROVER_HOST_DEVICE Bits divide_signed(Bits a, Same<Bits> b) {
  if constexpr (std::is_integral_v<Bits>) {
    return static_cast<std::uint32_t>(static_cast<std::int32_t>(a) / static_cast<std::int32_t>(b));
  } else {
    return Bits::divide_signed(a, b);
  }
}

template <WordLane Bits>
struct WideProduct {
  Bits high, low;
};

template <WordLane Bits>
DROVER_HOST_DEVICE WideProduct<Bits> wide_product(Bits word, Same<Bits> factor) {
  if constexpr (std::is_integral_v<Bits>) {
    const std::uint64_t product = std::uint64_t{word} * factor;
    return {static_cast<std::uint32_t>(product >> 32), static_cast<std::uint32_t>(product)};
  } else {
    return {Bits::half_product(word, factor, true), Bits::half_product(word, factor, false)};
  }
}

/// Adds 1 in the `chosen` lanes.
template <WordLane Bits, class Condition>
DROVER_HOST_DEVICE Bits plus_one(Bits word, Condition chosen) {
  if constexpr (std::is_integral_v<Bits>) {
    return word + (chosen ? 1 : 0);
  } else {
    return Bits::plus_one(word, chosen);
  }
}

/// Applies `function`, which takes and returns std::uint32_t, to each lane.
template <WordLane Bits, class Function>
DROVER_HOST_DEVICE Bits map(Bits word, Function function) {
  if constexpr (std::is_integral_v<Bits>) {
    return function(word);
  } else {
    auto cells = word.cells();
    for (std::uint32_t& cell : cells) cell = function(cell);
    return Bits::from_cells(cells);
  }
}

/// Like `map`, with any number of arguments, but only in the `chosen` lanes. The other lanes get 0.
template <class Condition, class Function, WordLane Bits, WordLane... More>
DROVER_HOST_DEVICE Bits map_where(Condition chosen, Function function, Bits word, More... more) {
  if constexpr (std::is_integral_v<Bits>) {
    return chosen ? function(word, more...) : 0;
  } else {
    if (!any(chosen)) return 0U;
    decltype(word.cells()) results{};
    [&](const auto&... cells) {
      for (auto left = chosen.bits(); left != 0; left &= left - 1) {
        results[__builtin_ctz(left)] = function(cells[__builtin_ctz(left)]...);
      }
    }(word.cells(), more.cells()...);
    return Bits::from_cells(results);
  }
}

/// Loads `cells[index]` in every lane, so the index must be valid in all of them.
template <WordLane Bits>
DROVER_HOST_DEVICE auto gather(const float* cells, Bits index) {
  return from_bits(map(index, [&](std::uint32_t at) { return to_bits(cells[at]); }));
}

/// Calls `body(words...)` with the plain values of each of the `chosen` lanes.
template <class Condition, class Body, WordLane... Bits>
DROVER_HOST_DEVICE void each(Condition chosen, Body body, Bits... words) {
  if constexpr (std::is_same_v<Condition, bool>) {
    if (chosen) body(words...);
  } else {
    [&](const auto&... cells) {
      for (auto left = chosen.bits(); left != 0; left &= left - 1) body(cells[__builtin_ctz(left)]...);
    }(words.cells()...);
  }
}

/// Calls `body(value, lanes)` once for each distinct value in the `chosen` lanes. Agents that are stored
/// together mostly have the same class or table index, and reading that entry once is quicker than a gather.
template <class Condition, WordLane Bits, class Body>
DROVER_HOST_DEVICE void by_value(Condition chosen, Bits word, Body body) {
  if constexpr (std::is_integral_v<Bits>) {
    if (chosen) body(word, true);
  } else {
    for (const auto cells = word.cells(); any(chosen);) {
      const std::uint32_t value = cells[__builtin_ctz(chosen.bits())];
      const Condition lanes = chosen && word == value;
      body(value, lanes);
      chosen = chosen && !lanes;
    }
  }
}

}  // namespace drover::lane
