// Compresses agents' columns over time, for embedding in a run's page. page/tracks.js unpacks them.
#pragma once

#include <cstdint>
#include <future>
#include <string>
#include <vector>

#include "host/io/text/value.h"

namespace drover {

/// The values of one column over time: all rows of one frame, then those of the next.
struct ColumnSeries {
  enum class Kind {
    kByte,
    kInteger,
    kFloat,
    kRounded,  ///< floats, quantised to 65,535 levels from the least to the greatest
    kCoarse,   ///< floats, quantised to 255 levels
  };
  Kind kind;
  std::size_t rows;
  std::vector<std::uint32_t> cells;
  bool smooth = false;  ///< values change at a nearly steady rate, so they are predicted linearly
};

/// Collects the HTML elements that hold a page's packed tracks.
class PackedColumns {
 public:
  /// Returns the description that the page needs to find and unpack the track. Packing may happen later or on
  /// another thread, so the track must live until `html` returns.
  Value add(const ColumnSeries& track);

  /// Waits until all tracks are packed, and returns their elements.
  std::string html();

 private:
  std::vector<std::future<std::string>> packed_;
};

}  // namespace drover
