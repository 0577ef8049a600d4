// Writes a file that the user names, from the folder of a run or a study.
#pragma once

#include "host/engine/run/export.h"

namespace drover {

/// Throws InputError if `path` cannot be a file, or is one of the run's own.
void check_destination(const Path& path, const Path& run_folder = {});

/// Writes a file that appears whole or not at all. A link, a pipe or a device is written to directly instead.
void write_text(const Path& path, const std::function<void(const TextSink&)>& write);

}  // namespace drover
