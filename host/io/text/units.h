// The units that a header may state, by their spellings in lower case.
#pragma once

#include <optional>
#include <string_view>

namespace drover {

struct Unit {
  std::string_view base;  ///< "m", "s", "m/s" or "rad"; or "px" or "frames", which have no fixed size
  double factor;          ///< how many of the base unit make one of this

  bool operator==(const Unit&) const = default;
};

/// Nothing for a spelling that is not known.
std::optional<Unit> find_unit(std::string_view spelling);

/// How many of the `base` unit make one of that spelling; nothing if it measures something else.
std::optional<double> unit_factor(std::string_view spelling, std::string_view base);

/// Whether two spellings, such as "m" and "metres", mean the same.
bool is_same_unit(std::string_view one, std::string_view other);

}  // namespace drover
