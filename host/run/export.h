// A run's frames, or its last state, as tidy CSV.
#pragma once

#include <functional>
#include <string>

#include "host/text/file.h"
#include "host/text/words.h"

namespace drover {

struct ExportRequest {
  Path folder;
  std::string type;    ///< one population; all if empty
  bool final = false;  ///< the last state with every column, in place of the frames
};

using TextSink = std::function<void(std::string_view)>;

/// Checks the request, throwing InputError, and returns the function that writes the CSV.
std::function<void(const TextSink&)> prepare_export(const ExportRequest& request, const Notify& notify);

}  // namespace drover
