// The keys of a study file, besides its scenario.
#pragma once

#include <functional>

#include "host/engine/scenario/keys.h"
#include "host/study/design.h"

namespace drover::study {

/// Whether the scenario takes only whole numbers for the key at this place of Design::keys. The design has
/// the ends of its ranges as their levels.
using IsWhole = std::function<bool(const Design& outline, std::size_t key)>;

/// Reads replicates, seed, [sweep] and [search]. Throws InputError.
Design read_design(Keys& top, const IsWhole& is_whole);

/// Those keys, with every range as a list.
Value design_value(const Design& design);

/// Whether setting one dotted key changes what the other sets.
bool overlap(std::string_view one, std::string_view other);

}  // namespace drover::study
