// Some of a study's groups, arranged by their keys.
#pragma once

#include "host/study/results.h"

namespace drover {

/// A selection of a study's groups. Its functions take a key as its index in Design::keys.
class Slice {
 public:
  using Groups = std::vector<const study::Group*>;

  struct Part {
    std::string label;  ///< the values that tell it from the other parts
    Groups groups;
  };

  /// The groups that have each KEY=VALUE. Throws InputError for a key or a value that the study lacks.
  Slice(const study::Results& results, const Names& where);

  const Groups& groups() const { return groups_; }
  const Names& keys() const { return keys_; }

  /// Returns the index of a key. Throws an InputError that starts with `option` if the study does not vary
  /// it.
  std::size_t find_key(std::string_view option, std::string_view name) const;

  Value level(const study::Group& group, std::size_t key) const;

  /// Returns the levels of a key that its groups have, each once: numbers in ascending order, others as
  /// listed.
  std::vector<Value> levels(std::size_t key) const;

  /// Returns the keys that have several levels here, the best for an axis first: the searched key, the count,
  /// numeric keys, and then those with the most levels.
  std::vector<std::size_t> varying() const;

  /// Splits the groups by the levels of those keys, and keeps the order of the study.
  std::vector<Part> split(const std::vector<std::size_t>& by) const;

 private:
  const study::Design& design_;
  Names keys_;
  Groups groups_;
};

}  // namespace drover
