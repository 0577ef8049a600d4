// The exception for bad usage or input.
#pragma once

#include <stdexcept>
#include "drover/export.h"

namespace drover {

/// Bad usage or input. The message gives the cause and, for an error in a file, its name and line. Nothing
/// has been changed.
struct DROVER_API InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace drover
