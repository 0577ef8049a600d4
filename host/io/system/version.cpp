// Returns drover's version, which the build defines as DROVER_VERSION.
#include "drover/version.h"

namespace drover {

const char* version() { return DROVER_VERSION; }

}  // namespace drover
