// The numbers that a rule reads. Each replica has its own.
//
// A rule declares them as a struct `Parameters` that extends CommonParameters. Its members are of the types
// float, Vec2<float>, std::uint32_t, Flag, or an enum over std::uint32_t, so each fills whole 32-bit words.
// Tables of any length may follow the struct, at offsets that its members hold.
#pragma once

#include <array>
#include <cstddef>
#include <cstring>
#include <span>
#include <vector>

#include "kernels/core/world.h"
#include "kernels/math/word.h"

namespace drover {

inline constexpr std::size_t kWordBytes = 4;

/// The size of a type in 32-bit words, the unit of all offsets among parameters.
template <class Type>
inline constexpr std::uint32_t kWordsOf = sizeof(Type) / kWordBytes;

/// A truth value that fills a word.
struct Flag {
  Flag() = default;
  Flag(bool on) : word(on ? 1 : 0) {}  // NOLINT(google-explicit-constructor): it stands in for bool
  explicit operator bool() const { return word != 0; }

  std::uint32_t word;
};

/// The base of every rule's parameter struct. The engine fills it in.
struct CommonParameters {
  Vec2<float> world_min, world_max;  ///< the walls of this population [m]
  float dt;                          ///< the time step [s]
  float per_dt;                      ///< 1 / dt [1/s]
};

/// The offset of a member in its struct, in words. Compilers reduce it to a constant.
template <class Record, class Type>
DROVER_HOST_DEVICE int word_offset(Type Record::*member) {
  Record record;
  return static_cast<int>(reinterpret_cast<const char*>(&(record.*member)) -
                          reinterpret_cast<const char*>(&record)) /
         static_cast<int>(kWordBytes);
}

/// Loads a stored `Type` into lanes: a float as Real, a point as Vec2<Real>, a Flag as a mask, and anything
/// else as a word. `load(n)` must give the bits of the value's nth word as a Real.
template <class Type, class Load>
DROVER_HOST_DEVICE auto in_lanes(Load load) {
  if constexpr (std::is_same_v<Type, float>) {
    return load(0);
  } else if constexpr (std::is_same_v<Type, Vec2<float>>) {
    return Vec2<decltype(load(0))>{load(0), load(1)};
  } else if constexpr (std::is_same_v<Type, Flag>) {
    return lane::to_bits(load(0)) != 0U;
  } else {
    static_assert(sizeof(Type) == kWordBytes);
    return lane::to_bits(load(0));
  }
}

/// A struct of parameters with its own value in each lane: `record[&Record::member]`.
template <class Record, Lane Real>
struct LaneRecord {
  template <class Base, class Type>
  DROVER_HOST_DEVICE auto operator[](Type Base::*member) const {
    static_assert(std::is_base_of_v<Base, Record>);
    return in_lanes<Type>([&](int word) { return words[word_offset(member) + word]; });
  }

  std::array<Real, kWordsOf<Record>> words;
};

/// The parameters of one population of one replica, on the host. Words that have not been set are zero.
class ParameterBlock {
 public:
  std::size_t words() const { return bytes_.size() / kWordBytes; }
  std::span<const std::byte> bytes() const { return bytes_; }

  /// The struct or table entry at a word offset. References last until the block grows.
  template <class Type>
  const Type& at(std::size_t offset = 0) const {
    return *reinterpret_cast<const Type*>(bytes_.data() + offset * kWordBytes);
  }
  template <class Type>
  Type& at(std::size_t offset = 0) {
    return *reinterpret_cast<Type*>(bytes_.data() + offset * kWordBytes);
  }

  /// Grows to at least that many words.
  void extend_to(std::size_t size) {
    if (size > words()) bytes_.resize(size * kWordBytes);
  }

  /// Appends a table of `count` zeroed entries, aligned for their type, and returns its offset.
  template <class Entry>
  std::uint32_t append(std::size_t count) {
    const std::size_t offset = (bytes_.size() + alignof(Entry) - 1) / alignof(Entry) * alignof(Entry);
    bytes_.resize(offset + count * sizeof(Entry));
    return static_cast<std::uint32_t>(offset / kWordBytes);
  }

  /// Appends a copy of a table, and returns its offset.
  template <class Entry>
  std::uint32_t append(const std::vector<Entry>& entries) {
    const std::uint32_t offset = append<Entry>(entries.size());
    if (!entries.empty()) std::memcpy(&at<Entry>(offset), entries.data(), entries.size() * sizeof(Entry));
    return offset;
  }

 private:
  std::vector<std::byte> bytes_;
};

/// A table that steps only read. Unlike the parameters, its size may depend on the start state.
using LookupBuffer = std::vector<Vec2<float>>;

}  // namespace drover
