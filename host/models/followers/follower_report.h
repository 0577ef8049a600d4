// Presents a fit of followers to the user, as text and as an HTML page.
#pragma once

#include "host/io/text/text_table.h"
#include "host/models/followers/follower_fit.h"

namespace drover {

std::string follower_fit_headline(const FollowerFit& fit);
TextTable follower_fit_laws(const FollowerFit& fit);
std::string follower_fit_page(const Path& folder, const FollowerFit& fit);

}  // namespace drover
