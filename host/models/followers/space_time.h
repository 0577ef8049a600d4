// The followers' places against time, coloured by speed.
#pragma once

#include "host/viz/render/canvas.h"
#include "host/viz/view/recording.h"

namespace drover {

/// None for a run without followers or without frames.
std::optional<Figure> space_time_figure(Recording& recording, const std::optional<std::string>& title = {});

}  // namespace drover
