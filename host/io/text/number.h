// Parses numbers as people and spreadsheets write them.
#pragma once

#include <optional>
#include <string_view>

namespace drover {

struct Number {
  double value = 0;
  float single = 0;       ///< rounded to float32 directly from the digits, not from `value`
  char mark = 0;          ///< the decimal mark, '.' or ','; 0 if there is none
  bool doubtful = false;  ///< as in 1,234: the mark could also group thousands
};

/// Accepts a decimal point or comma, grouped thousands, a sign (also the typographic minus), an exponent and
/// infinity. Returns nothing for any other text, including "NaN".
std::optional<Number> parse_number(std::string_view text);

}  // namespace drover
