// Tells a task of a ThreadPool which thread runs it. This header is light enough for the SIMD levels' code.
#pragma once

namespace drover::cpu {

/// Stands for the number of a thread that runs all tasks of a round by itself.
inline constexpr int kAlone = -1;

int thread_number();

}  // namespace drover::cpu
