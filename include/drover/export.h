// The visibility of the public API.
#pragma once

/// Marks what the library exports. Everything else is hidden, and may change.
#define DROVER_API __attribute__((visibility("default")))
