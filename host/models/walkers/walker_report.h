// Presents a fit of walkers to the user, as text and as an HTML page.
#pragma once

#include "host/io/text/text_table.h"
#include "host/models/walkers/walker_fit.h"

namespace drover {

std::string walker_fit_headline(const WalkerFit& fit);
TextTable walker_fit_measures(const WalkerFit& fit);
std::string walker_fit_page(const Path& folder, const WalkerFit& fit);

}  // namespace drover
