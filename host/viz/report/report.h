// Builds report.html, a self-contained page that plays a run.
#pragma once

#include "host/io/text/file.h"
#include "host/io/text/words.h"

namespace drover {

/// Returns the page of a run folder. Throws InputError if the folder holds no run.
std::string report_page(const Path& folder, const Notify& notify);

}  // namespace drover
