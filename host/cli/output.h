// The file that -o names.
#pragma once

#include "host/engine/run/export.h"

namespace drover::cli {

/// Throws InputError if `path` cannot be a file, or is one of the run's own.
void check_destination(const Path& path, const Path& run_folder);

/// "-" is standard output. A file appears whole or not at all; a link, a pipe or a device is written through.
void write_text(const Path& path, const std::function<void(const TextSink&)>& write);

}  // namespace drover::cli
