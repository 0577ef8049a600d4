// Packs a run's agents for the player of its page: as many agents, in as many frames, as fit a size limit.
#pragma once

#include "host/viz/view/style.h"

namespace drover {

struct PackedFilm {
  std::vector<std::int64_t> steps;
  Value data;          ///< the description that the page's script reads
  std::string tracks;  ///< the HTML elements with the packed columns, to which `data` refers
  Names notes;         ///< notes for the reader on what was left out
};

/// Packs a recording so that PackedFilm::tracks is at most `most_bytes` long.
PackedFilm pack_film(Recording& recording, const Scene& scene, std::size_t most_bytes);

}  // namespace drover
