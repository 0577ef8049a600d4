// Translates a stage of a program to PTX.
#pragma once

#include "kernels/core/model.h"

namespace drover::cuda {

/// The PTX of stage.cu. The build generates this function.
const char* stage_template();

/// Returns a module with the kernel of stage.cu, and the stage's code in it.
std::string stage_ptx(const program::Program& program, const program::Stage& stage,
                      std::span<const RuleInfo* const> rules);

}  // namespace drover::cuda
