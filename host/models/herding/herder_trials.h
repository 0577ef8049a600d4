// Reads the recorded games to which a herder is fitted, and groups them into trials.
#pragma once

#include "host/models/herding/herder_fit.h"

namespace drover {

/// Returns each trial's mean path and start. The start is looked up by trial number in the file `starts`, or
/// taken from the trial's logs if that path is empty. Throws InputError.
std::vector<HerderFit::Trial> read_herder_trials(const std::vector<Path>& files, const Path& starts,
                                                 const GameSetup& game_setup, const Notify& notify);

}  // namespace drover
