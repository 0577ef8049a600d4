// Counter-based random numbers: a draw depends on (seed, agent id, step, purpose) and on nothing else.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/math/elementary.h"

namespace drover {

using RandomBits = std::array<std::uint32_t, 4>;

/// Philox4x32-10: Salmon, Moraes, Dror and Shaw (2011), "Parallel random numbers: as easy as 1, 2, 3".
DROVER_HOST_DEVICE RandomBits philox(RandomBits counter, std::uint64_t key) {
  auto key0 = static_cast<std::uint32_t>(key);
  auto key1 = static_cast<std::uint32_t>(key >> 32);
  for (int round = 0; round < 10; ++round) {
    const std::uint64_t a = std::uint64_t{0xD2511F53} * counter[0];
    const std::uint64_t b = std::uint64_t{0xCD9E8D57} * counter[2];
    counter = {static_cast<std::uint32_t>(b >> 32) ^ counter[1] ^ key0, static_cast<std::uint32_t>(b),
               static_cast<std::uint32_t>(a >> 32) ^ counter[3] ^ key1, static_cast<std::uint32_t>(a)};
    key0 += 0x9E3779B9;
    key1 += 0xBB67AE85;
  }
  return counter;
}

/// Names what a draw is for, such as "swarm.speed". A hash (FNV-1a) of the name, so that adding a
/// purpose changes no other draw.
constexpr std::uint32_t purpose(const char* name) {
  std::uint32_t hash = 2166136261;
  for (; *name != 0; ++name) hash = (hash ^ static_cast<unsigned char>(*name)) * 16777619;
  return hash;
}

DROVER_HOST_DEVICE RandomBits draw(std::uint64_t seed, std::uint32_t id, std::uint64_t step,
                                   std::uint32_t purpose) {
  return philox({id, static_cast<std::uint32_t>(step), static_cast<std::uint32_t>(step >> 32), purpose},
                seed);
}

/// Uniform in [0, 1), on a grid of 2^-24.
DROVER_HOST_DEVICE float unit_interval(std::uint32_t bits) {
  return static_cast<float>(bits >> 8) * 0x1p-24f;
}

/// Uniform in 0 .. bound - 1, from 64 bits, so that the bias stays below 2^-32.
DROVER_HOST_DEVICE std::uint32_t integer_below(std::uint32_t bound, std::uint32_t high, std::uint32_t low) {
  return static_cast<std::uint32_t>((std::uint64_t{high} * bound + (std::uint64_t{low} * bound >> 32)) >> 32);
}

/// Two independent standard normal values (Box-Muller).
DROVER_HOST_DEVICE Vec2<float> normal_pair(RandomBits bits) {
  const float radius = lane::sqrt(-2.0f * lane::log(1.0f - unit_interval(bits[0])));
  return radius * lane::direction(unit_interval(bits[1]));
}

}  // namespace drover
