// The keys that scenarios, studies and fits may have, as `drover keys` describes them.
#pragma once

#include <string>
#include <string_view>

#include "drover/export.h"

namespace drover {

enum class KeyFormat { kText, kJson, kSchema, kMarkdown };

/// Gives the type, unit, default, range and meaning of each key, and the columns and metrics of each rule.
/// `topic` is a rule, another table such as "stop", "study" or "fits"; if it is empty, all are described. A
/// JSON Schema is that of a whole scenario, unless there is a topic. Throws InputError for a topic that does
/// not exist.
DROVER_API std::string describe_keys(std::string_view topic = {}, KeyFormat format = KeyFormat::kText);

}  // namespace drover
