// The space-time diagram: the followers' distances along the track against time, coloured by speed.
#pragma once

#include "host/viz/render/canvas.h"
#include "host/viz/view/recording.h"

namespace drover {

/// The recording must have two frames or more.
Figure space_time_figure(Recording& recording, std::size_t population,
                         const std::optional<std::string>& title);

}  // namespace drover
