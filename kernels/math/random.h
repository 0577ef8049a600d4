// Counter-based random numbers: a draw depends on (seed, agent id, step, purpose) and on nothing else.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/math/elementary.h"
#include "kernels/math/unroll.h"

namespace drover {

using RandomBits = std::array<std::uint32_t, 4>;

/// Philox4x32-10: Salmon, Moraes, Dror and Shaw (2011), "Parallel random numbers: as easy as 1, 2, 3".
template <WordLane Word = std::uint32_t>
DROVER_HOST_DEVICE std::array<Word, 4> philox(std::array<Word, 4> counter, std::uint64_t key) {
  auto key0 = static_cast<std::uint32_t>(key);
  auto key1 = static_cast<std::uint32_t>(key >> 32);
  for_each_index<10>([&]<int>() {
    const auto a = lane::wide_product(counter[0], 0xD2511F53);
    const auto b = lane::wide_product(counter[2], 0xCD9E8D57);
    counter = {b.high ^ counter[1] ^ key0, b.low, a.high ^ counter[3] ^ key1, a.low};
    key0 += 0x9E3779B9;
    key1 += 0xBB67AE85;
  });
  return counter;
}

/// Names what a draw is for, such as "swarm.speed". A hash (FNV-1a) of the name, so that adding a
/// purpose changes no other draw.
constexpr std::uint32_t purpose(const char* name) {
  std::uint32_t hash = 2166136261;
  for (; *name != 0; ++name) hash = (hash ^ static_cast<unsigned char>(*name)) * 16777619;
  return hash;
}

template <WordLane Word = std::uint32_t>
DROVER_HOST_DEVICE std::array<Word, 4> draw(std::uint64_t seed, lane::Same<Word> id, std::uint64_t step,
                                            std::uint32_t purpose) {
  return philox<Word>({id, static_cast<std::uint32_t>(step), static_cast<std::uint32_t>(step >> 32), purpose},
                      seed);
}

/// Uniform in [0, 1), on a grid of 2^-24.
template <WordLane Word>
DROVER_HOST_DEVICE auto unit_interval(Word bits) {
  return lane::to_real(bits >> 8) * 0x1p-24f;
}

/// Uniform in 0 .. bound - 1, from 64 bits, so that the bias stays below 2^-32.
DROVER_HOST_DEVICE std::uint32_t integer_below(std::uint32_t bound, std::uint32_t high, std::uint32_t low) {
  return static_cast<std::uint32_t>((std::uint64_t{high} * bound + (std::uint64_t{low} * bound >> 32)) >> 32);
}

/// Two independent standard normal values (Box-Muller).
template <WordLane Word = std::uint32_t>
DROVER_HOST_DEVICE auto normal_pair(const std::array<Word, 4>& bits) {
  const auto radius = lane::sqrt(-2.0f * lane::log(1.0f - unit_interval(bits[0])));
  return radius * lane::direction(unit_interval(bits[1]));
}

}  // namespace drover
