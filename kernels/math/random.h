// Counter-based random numbers: a draw depends on (seed, agent id, step, stream) and on nothing else.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/math/elementary.h"
#include "kernels/math/unroll.h"

namespace drover {

using RandomBits = std::array<std::uint32_t, 4>;

DROVER_HOST_DEVICE std::uint32_t low_half(std::uint64_t value) { return static_cast<std::uint32_t>(value); }
DROVER_HOST_DEVICE std::uint32_t high_half(std::uint64_t value) {
  return static_cast<std::uint32_t>(value >> 32);
}

/// Philox4x32-10: Salmon, Moraes, Dror and Shaw (2011), "Parallel random numbers: as easy as 1, 2, 3".
/// The key is the same in all lanes, or has a value for each.
template <WordLane Word = std::uint32_t, WordLane Key>
DROVER_HOST_DEVICE std::array<Word, 4> philox(std::array<Word, 4> counter, Key key0, Key key1) {
  for_each_index<10>([&]<int>() {
    const auto a = lane::wide_product(counter[0], 0xD2511F53);
    const auto b = lane::wide_product(counter[2], 0xCD9E8D57);
    counter = {b.high ^ counter[1] ^ key0, b.low, a.high ^ counter[3] ^ key1, a.low};
    key0 = key0 + 0x9E3779B9U;
    key1 = key1 + 0xBB67AE85U;
  });
  return counter;
}

/// One step of the hash FNV-1a.
DROVER_HOST_DEVICE constexpr std::uint32_t hash_letter(std::uint32_t hash, char letter) {
  return (hash ^ static_cast<unsigned char>(letter)) * 16777619;
}

/// The number of the random stream with this name. It is a hash, so adding a stream changes no other.
constexpr std::uint32_t stream_id(const char* name) {
  std::uint32_t hash = 2166136261;
  for (; *name != 0; ++name) hash = hash_letter(hash, *name);
  return hash;
}

/// Returns the stream_id of "<population>.<purpose>", given the stream_id of the population's name.
template <std::size_t kSize>
DROVER_HOST_DEVICE std::uint32_t substream_id(std::uint32_t population, const char (&purpose)[kSize]) {
  std::uint32_t hash = hash_letter(population, '.');
  for_each_index<kSize - 1>([&]<int kAt>() { hash = hash_letter(hash, purpose[kAt]); });
  return hash;
}

/// Draws on the host the same bits that Agent::random gives in a kernel.
inline RandomBits draw(std::uint64_t seed, std::uint32_t id, std::uint64_t step, std::uint32_t stream) {
  return philox({id, low_half(step), high_half(step), stream}, low_half(seed), high_half(seed));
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
