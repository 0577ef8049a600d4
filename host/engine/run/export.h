// A run's frames, or its last state, as tidy CSV.
#pragma once

#include <functional>
#include <string>

#include "host/io/text/file.h"
#include "host/io/text/words.h"

namespace drover {

struct ExportRequest {
  Path folder;
  std::string type;    ///< the name of one population, or empty for all
  bool final = false;  ///< the last state with every column, in place of the frames
};

/// The run's trajectory.h5, which is made first if the run was killed. Throws InputError if the run is under
/// way or has no frames.
Path assembled_trajectory(const Path& folder, const Notify& notify);

/// Checks the request, throwing InputError, and returns the function that writes the CSV.
std::function<void(const TextSink&)> prepare_export(const ExportRequest& request, const Notify& notify);

}  // namespace drover
