#include "host/engine/fit/low_pass.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace drover {

// The straight line between the end values would pass unchanged, so only the remainder is filtered. The
// remainder is extended by odd reflection at both ends, to let the filter settle.
void low_pass(std::span<double> values, double cutoff) {
  if (values.size() < 3) return;
  const std::size_t last = values.size() - 1;
  const auto line = [first = values.front(), end = values.back(), last](std::size_t at) {
    return std::lerp(first, end, static_cast<double>(at) / static_cast<double>(last));
  };
  const auto margin = static_cast<std::size_t>(std::min(static_cast<double>(last), 6 / cutoff));
  std::vector<double> rest(values.size() + 2 * margin);
  for (std::size_t at = 0; at <= last; ++at) rest[margin + at] = values[at] - line(at);
  for (std::size_t out = 1; out <= margin; ++out) {
    rest[margin - out] = -rest[margin + out];
    rest[margin + last + out] = -rest[margin + last - out];
  }
  const double k = std::tan(std::numbers::pi * cutoff);  // the bilinear transform
  for (int pass = 0; pass < 2; ++pass) {
    for (const int eighths : {1, 3}) {  // one second-order section for each pair of poles
      const double damping = 2 * std::cos(std::numbers::pi * eighths / 8) * k;
      const double norm = 1 / (1 + damping + k * k);
      double first = 0;
      double second = 0;
      for (double& value : rest) {
        const double in = k * k * norm * value;
        value = in + first;
        first = 2 * in - 2 * (k * k - 1) * norm * value + second;
        second = in - (1 - damping + k * k) * norm * value;
      }
    }
    std::ranges::reverse(rest);
  }
  for (std::size_t at = 0; at <= last; ++at) values[at] = rest[margin + at] + line(at);
}

}  // namespace drover
