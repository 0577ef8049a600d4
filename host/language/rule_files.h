// Finds the text of a rule that a scenario names.
#pragma once

#include <optional>

#include "host/engine/scenario/examples.h"
#include "host/io/text/file.h"
#include "host/io/text/value.h"

namespace drover::language {

/// The rules of examples/rules, built into the program.
std::span<const Example> shipped_rules();

/// Replaces the name of a shipped rule or of a file by the text, if there is such a rule. Returns the file,
/// if it read one.
std::optional<Path> insert_rule_text(Value& rule, const Path& folder);

}  // namespace drover::language
