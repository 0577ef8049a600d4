// The version of the library.
#pragma once

#include "drover/export.h"

namespace drover {

/// Returns the version, such as "0.1.0".
DROVER_API const char* version();

}  // namespace drover
