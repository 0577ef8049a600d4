#pragma once

namespace drover {

/// Such as "0.1.0".
const char* version();

}  // namespace drover
