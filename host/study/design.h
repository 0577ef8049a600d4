// Which runs a study consists of.
#pragma once

#include <optional>
#include <set>

#include "host/engine/scenario/population_type.h"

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

/// One value for each varied key. The replicates of a case differ only in their seeds.
struct Case {
  std::uint32_t combination = 0;  ///< the index of a combination of levels; the last factor changes fastest
  std::uint32_t probe = 0;        ///< the index of the search's value, if there is a search
};

struct Design {
  std::uint64_t seed = 1;
  std::uint32_t replicates = 1;
  std::vector<Factor> factors;
  std::optional<Search> search;

  /// The types of the scenario's populations, by name. If a rule is swept, this holds the first level's type.
  std::map<std::string, const PopulationType*, std::less<>> types{};

  /// The populations that have a varied key, and those that such a population names or is named by, as a team
  /// names the herd that it drives.
  std::set<std::string, std::less<>> affected{};
  std::set<std::string, std::less<>> own_metrics{};  ///< the keys of the table [metrics]

  /// Sets `types` and `affected` from the scenario, with the first level of each factor applied.
  void find_types(Value scenario, const Path& folder);

  /// The unit of "<population>.<metric or final result>"; null if there is no such thing.
  const char* unit_of(std::string_view quantity) const;

  /// Whether a quantity is measured during a run, and not only at its end.
  bool is_metric(std::string_view quantity) const;

  std::size_t combinations() const;

  /// Returns the keys of the factors, followed by that of the search.
  Names keys() const;
  std::vector<Value> levels(Case at) const;

  /// `level_index` tells which of a factor's levels a combination has. `stride` is the difference between the
  /// indices of combinations that are one level of that factor apart.
  std::size_t level_index(std::size_t combination, std::size_t factor) const;
  std::size_t stride(std::size_t factor) const;

  /// Returns the factor that varies the size of a run: the last swept count with two or more levels. The
  /// count of a population that `serves_others` is only taken if there is no other.
  std::optional<std::size_t> count_factor() const;

  /// Hashes a case's keys and values alone, so its id stays the same when levels are added or reordered.
  std::uint64_t id(Case at) const;

  /// Derives a replicate's seed from the study's seed, or from the case's if the seed is swept. The result
  /// has at most the 15 digits that a spreadsheet keeps.
  std::uint64_t seed_of(Case at, std::uint32_t replicate) const;

  /// Returns a text such as "dt = 0.1, red.count = 100", without the keys whose indices are `omitted`.
  std::string describe(Case at, std::initializer_list<std::size_t> omitted = {}) const;

 private:
  /// The type of the population with whose name a dotted name starts, or null.
  const PopulationType* type_of(std::string_view dotted) const;
};

/// A level as a table shows it, and as --set takes it.
std::string cell_of(const Value& level);

/// Turns every whole number into an integer, so that 1e3 and 1000 are one value.
Value canonical(Value value);

/// Rounds to that many significant digits, which removes rounding errors and differences between maths
/// libraries.
double to_digits(double value, int digits);

}  // namespace drover::study
