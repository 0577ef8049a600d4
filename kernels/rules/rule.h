// What a rule declares. docs/architecture.md explains how the back ends use it.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <utility>

#include "kernels/math/exact_sum.h"

namespace drover {

/// How a step uses a column. Links are int32 and the others float32.
enum class Role {
  kShared,    ///< rewritten, and read by other agents; exactly the first two columns
  kPrivate,   ///< rewritten, and read by its own agent alone
  kConstant,  ///< only read
  kLink,      ///< the id of an agent whose shared columns the rule receives
};

/// No length is greater, so that products of four lengths stay finite in float32.
inline constexpr double kMaxLength = 1e8;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Column {
  const char* name;
  const char* unit;
  Role role;
  double low = -kMaxLength;  ///< allowed values; a link's are the ids that exist
  double high = kMaxLength;
  double preset = 0;  ///< the default, where the start does not draw one
};

struct Metric {
  const char* name;
  const char* unit;
  int word = -1;  ///< the one word of Sums that it rises with, if there is one; stop rules compare that
};

/// The numbers that a rule reads and that each replica has its own of.
inline constexpr int kMaxParameters = 8;
using Parameters = std::array<float, kMaxParameters>;

/// One agent's columns, by the rule's indices. A link's entry is unused.
template <class Rule, Lane Real>
using Row = std::array<Real, Rule::kColumns.size()>;

/// Everything that a step of one agent reads.
template <class Rule, Lane Real>
struct Inputs {
  Row<Rule, Real> self;
  std::array<Vec2<Real>, Rule::kLinks.size()> linked;  ///< shared columns of the agents in kLinks
  std::array<Real, Rule::kParameters> parameters;
};

/// Two neighbouring columns or parameters as a vector.
template <Lane Real, std::size_t kSize>
DROVER_HOST_DEVICE Vec2<Real> pair(const std::array<Real, kSize>& values, int first) {
  return {values[first], values[first + 1]};
}

template <Lane Real, std::size_t kSize>
DROVER_HOST_DEVICE void set_pair(std::array<Real, kSize>& values, int first, Vec2<Real> v) {
  values[first] = v.x;
  values[first + 1] = v.y;
}

template <int kFirst, class Body, int... kOffset>
DROVER_HOST_DEVICE void for_each_offset(Body& body, std::integer_sequence<int, kOffset...> /*offsets*/) {
  (body.template operator()<kFirst + kOffset>(), ...);
}

/// Calls `body.template operator()<I>()` for I = kFirst .. kEnd - 1.
template <int kEnd, int kFirst = 0, class Body>
DROVER_HOST_DEVICE void for_each_index(Body body) {
  for_each_offset<kFirst>(body, std::make_integer_sequence<int, kEnd - kFirst>());
}

}  // namespace drover
