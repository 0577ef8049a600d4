#pragma once

#include <stdexcept>

namespace drover {

/// Bad usage or input. The message names the file, line and cause. Nothing has been changed.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace drover
