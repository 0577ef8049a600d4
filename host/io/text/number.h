// Numbers as people and spreadsheets spell them.
#pragma once

#include <optional>
#include <string_view>

namespace drover {

struct Number {
  double value = 0;
  float single = 0;       ///< rounded once, from the digits
  char mark = 0;          ///< the decimal mark, '.' or ','; 0 if there is none
  bool doubtful = false;  ///< as in 1,234: the mark could also group thousands
};

/// Takes either decimal mark, grouped thousands, a sign (also the typographic minus), an exponent and
/// infinity. NaN is not a number.
std::optional<Number> parse_number(std::string_view text);

}  // namespace drover
