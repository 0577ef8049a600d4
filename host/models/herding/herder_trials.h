#pragma once

#include "host/models/herding/herder_fit.h"

namespace drover {

/// Each trial's mean path and start: that of its number in the file of starts, or else that of its logs.
std::vector<HerderFit::Trial> read_herder_trials(const std::vector<Path>& files, const Path& starts,
                                                 const Arena& arena, const Notify& notify);

}  // namespace drover
