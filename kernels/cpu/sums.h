// Exact sums of a tile's integer terms, for one SIMD level.
#pragma once

#include "kernels/cpu/load_store.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

#if defined(DROVER_PLAIN_FLOAT)

inline std::int64_t sum_cells(const std::int32_t* cells, std::size_t count) {
  std::int64_t sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += cells[i];
  return sum;
}

inline std::int64_t sum_squares(const std::int32_t* x, const std::int32_t* y, std::size_t count) {
  std::int64_t sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += std::int64_t{x[i]} * x[i] + std::int64_t{y[i]} * y[i];
  return sum;
}

#else

/// Calls `add` for each register of `count` cells; the last is filled up with zeros. Reads past the end.
template <class Add>
void for_registers(const std::int32_t* cells, std::size_t count, Add add) {
  std::size_t at = 0;
#pragma GCC unroll 4
  for (; at + kWidth <= count; at += kWidth) add(hn::LoadU(IntTag(), cells + at));
  if (at < count) add(hn::IfThenElseZero(hn::FirstN(IntTag(), count - at), hn::LoadU(IntTag(), cells + at)));
}

/// Adds up the cells in 32-bit lanes: their upper halves exactly, and the whole modulo 2^32, from which the
/// lower halves follow.
inline std::int64_t sum_cells(const std::int32_t* cells, std::size_t count) {
  auto upper = hn::Zero(IntTag());
  auto whole = hn::Zero(IntTag());
  for_registers(cells, count, [&](hn::Vec<IntTag> value) {
    upper = hn::Add(upper, hn::ShiftRight<16>(value));
    whole = hn::Add(whole, value);
  });
  const auto lower = hn::Sub(whole, hn::ShiftLeft<16>(upper));
  return std::int64_t{hn::GetLane(hn::SumOfLanes(IntTag(), upper))} * 65536 +
         hn::GetLane(hn::SumOfLanes(IntTag(), lower));
}

inline std::int64_t sum_squares(const std::int32_t* x, const std::int32_t* y, std::size_t count) {
  const hn::RepartitionToWide<IntTag> wide;
  auto sum = hn::Zero(wide);
  const auto add = [&](hn::Vec<IntTag> value) {
    const auto odd = hn::Shuffle2301(value);
    sum = hn::Add(sum, hn::Add(hn::MulEven(value, value), hn::MulEven(odd, odd)));
  };
  for_registers(x, count, add);
  for_registers(y, count, add);
  return hn::GetLane(hn::SumOfLanes(wide, sum));
}

#endif

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
