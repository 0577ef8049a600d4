#pragma once

/// Marks what the library exports. All else is hidden, and may change.
#define DROVER_API __attribute__((visibility("default")))
