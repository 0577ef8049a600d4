// The agents of a page: as many of them, in as many frames, as fit.
#pragma once

#include "host/viz/view/style.h"

namespace drover {

struct PackedFilm {
  std::vector<std::int64_t> steps;
  Value data;          ///< for the page's script
  std::string tracks;  ///< the elements to which that refers
  Names notes;         ///< on what was left out
};

/// `tracks` has at most `most_bytes`.
PackedFilm pack_film(Recording& recording, const Scene& scene, std::size_t most_bytes);

}  // namespace drover
