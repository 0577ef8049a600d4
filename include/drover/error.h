// The exception for bad usage or input.
#pragma once

#include <stdexcept>
#include "drover/export.h"

namespace drover {

/// Bad usage or input. The message names the file, line and cause. Nothing has been changed.
struct DROVER_API InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace drover
