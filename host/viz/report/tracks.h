// Columns over time, packed for the page. page/tracks.js unpacks them.
#pragma once

#include <cstdint>
#include <future>
#include <string>
#include <vector>

#include "host/io/text/value.h"

namespace drover {

/// The cells of one column: all rows of one frame, then those of the next.
struct Track {
  enum class Kind {
    kByte,
    kInteger,
    kFloat,
    kRounded,  ///< floats, packed as 65,535 levels from the least to the greatest
    kCoarse,   ///< likewise, as 255 levels
  };
  Kind kind;
  std::size_t rows;
  std::vector<std::uint32_t> cells;
  bool smooth = false;  ///< its rate of change changes little from frame to frame
};

/// The elements of a page that hold its tracks.
class TrackStore {
 public:
  /// Returns what the page needs to find and unpack the track. It is packed meanwhile, and must outlive that.
  Value add(const Track& track);

  /// Waits for the packing.
  std::string html();

 private:
  std::vector<std::future<std::string>> packed_;
};

}  // namespace drover
