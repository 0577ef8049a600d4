// The sentence at the top of the page of a run.
#pragma once

#include "host/viz/view/style.h"

namespace drover {

/// What happened, in one sentence.
std::string outcome_sentence(const Recording& recording, const Scene& scene);

}  // namespace drover
