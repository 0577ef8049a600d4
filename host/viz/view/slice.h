// Some of a study's groups, arranged by their keys.
#pragma once

#include "host/study/results.h"

namespace drover {

/// Keys are given by their places in Design::keys.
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

  /// `option` names the source of the text in the error.
  std::size_t find_key(std::string_view option, std::string_view name) const;

  Value level(const study::Group& group, std::size_t key) const;

  /// Those that its groups have, each once: numbers rising, anything else as listed.
  std::vector<Value> levels(std::size_t key) const;

  /// The keys with several levels here, the best for an axis first: the count, then numbers, then the
  /// longest.
  std::vector<std::size_t> varying() const;

  /// By the levels of those keys, in the order of the study.
  std::vector<Part> split(const std::vector<std::size_t>& by) const;

 private:
  const study::Design& design_;
  Names keys_;
  Groups groups_;
};

}  // namespace drover
