#include "drover/version.h"

namespace drover {

const char* version() { return DROVER_VERSION; }

}  // namespace drover
