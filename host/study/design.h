// Which runs a study consists of.
#pragma once

#include <optional>

#include "host/io/text/value.h"
#include "host/io/text/words.h"

namespace drover::study {

/// A scenario key and the values that it takes.
struct Factor {
  std::string key;
  std::vector<Value> levels;
};

/// The values that a search may probe are `low`, `low` + `step`, ... `high`.
struct Search {
  std::string key;
  double low, high, step, share;
  Place place;

  std::uint32_t last() const;
  Value level(std::uint32_t probe) const;
};

/// One value of each key: what replicates share.
struct Case {
  std::uint32_t combination = 0;  ///< of the factors' levels; the last factor changes fastest
  std::uint32_t probe = 0;        ///< of the search, if there is one
};

struct Design {
  std::uint64_t seed = 1;
  std::uint32_t replicates = 1;
  std::vector<Factor> factors;
  std::optional<Search> search;

  std::size_t combinations() const;

  /// Those of the factors, then that of the search.
  Names keys() const;
  std::vector<Value> levels(Case at) const;

  /// Which of a factor's levels a combination has, and how far apart the combinations with the next one are.
  std::size_t level_index(std::size_t combination, std::size_t factor) const;
  std::size_t stride(std::size_t factor) const;

  /// The factor whose levels are sizes: the last count of two or more, and of herders only if there is no
  /// other.
  std::optional<std::size_t> count_factor() const;

  /// Follows from the keys and values alone, so it lasts when levels are added or put in another order.
  std::uint64_t id(Case at) const;

  /// From the study's seed, or the case's if that is swept. It has at most the 15 digits that a spreadsheet
  /// keeps.
  std::uint64_t seed_of(Case at, std::uint32_t replicate) const;

  /// "swarm.goal = midpoint, swarm.count = 100", without the keys at the places `omitted`.
  std::string describe(Case at, std::initializer_list<std::size_t> omitted = {}) const;
};

/// A level as a table shows it, and as --set takes it.
std::string cell_of(const Value& level);

/// With every whole number as an integer, so that 1e3 and 1000 are one value.
Value canonical(Value value);

/// Rounded to so many significant digits, which drops the dust of arithmetic and of maths libraries.
double to_digits(double value, int digits);

}  // namespace drover::study
