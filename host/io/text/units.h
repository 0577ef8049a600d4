// The units that a table's header may state, looked up by their spellings in lower case.
#pragma once

#include <optional>
#include <string_view>

namespace drover {

struct Unit {
  std::string_view base;  ///< "m", "s", "m/s" or "rad"; or "px" or "frames", which have no fixed size
  double factor;          ///< how many of the base unit make one of this

  bool operator==(const Unit&) const = default;
};

/// Returns the unit with that spelling, or nothing if it is not known.
std::optional<Unit> find_unit(std::string_view spelling);

/// Returns the factor that converts the spelled unit to `base`, or nothing if the unit is unknown or measures
/// another quantity.
std::optional<double> unit_factor(std::string_view spelling, std::string_view base);

/// Whether two spellings, such as "m" and "metres", mean the same.
bool is_same_unit(std::string_view one, std::string_view other);

}  // namespace drover
