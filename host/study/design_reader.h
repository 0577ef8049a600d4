// The keys of a study file, besides its scenario.
#pragma once

#include <functional>

#include "host/engine/scenario/keys.h"
#include "host/study/design.h"

namespace drover::study {

/// The keys at the top of a study file.
const KeyList& study_keys();

/// Tells whether the scenario takes only whole numbers for the key with this index in Design::keys. In
/// `outline`, a factor that is a range has only its two ends as levels.
using IsWhole = std::function<bool(const Design& outline, std::size_t key)>;

/// Reads replicates, seed, [sweep] and [search]. Throws InputError.
Design read_design(Keys& top, const IsWhole& is_whole);

/// Returns those keys as a table, with every range written out as a list.
Value design_value(const Design& design);

/// Whether setting one dotted key changes what the other sets.
bool overlap(std::string_view one, std::string_view other);

}  // namespace drover::study
