// Gives a compiled program the numbers of one scenario.
#pragma once

#include "host/language/compiler.h"

namespace drover::language {

/// Throws InputError if a check of the program fails for these numbers, whatever the agents do.
std::shared_ptr<const ProgramSetup> set_up(const CompiledProgram& compiled, const Context& context,
                                           ScenarioReader& reader);

}  // namespace drover::language
