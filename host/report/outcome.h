#pragma once

#include "host/view/look.h"

namespace drover {

/// What happened, in one sentence.
std::string outcome_sentence(const Recording& recording, const Scenery& scene);

}  // namespace drover
