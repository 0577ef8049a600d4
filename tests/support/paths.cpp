// The only file that knows where the checkout is, so that the others compile to the same objects anywhere.
#include "tests/support/paths.h"

namespace drover::test {

const char* program_path() { return DROVER_PROGRAM; }
const char* source_path() { return DROVER_SOURCE; }
const char* shared_path() { return DROVER_SHARED; }

}  // namespace drover::test
