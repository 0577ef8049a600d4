#pragma once

#include "drover/export.h"

namespace drover {

/// Such as "0.1.0".
DROVER_API const char* version();

}  // namespace drover
