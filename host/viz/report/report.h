// report.html: one page that shows a run, and needs nothing else.
#pragma once

#include "host/io/text/file.h"
#include "host/io/text/words.h"

namespace drover {

/// The page of a run folder. Throws InputError if that holds no run.
std::string report_page(const Path& folder, const Notify& notify);

}  // namespace drover
