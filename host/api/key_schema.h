// JSON Schemas (draft 7) from the declarations of keys. They check types and ranges, but not how keys depend
// on each other.
#pragma once

#include "host/engine/scenario/population_type.h"

namespace drover {

/// The JSON Schema of a table with those keys.
Value table_schema(const KeyList& keys);

/// The JSON Schema of a whole scenario, in which any table with a `rule` is a population.
Value scenario_schema();

}  // namespace drover
