// Fits of followers and of walkers, for people.
#pragma once

#include "host/fit/follower_fit.h"
#include "host/fit/walker_fit.h"
#include "host/text/text_table.h"

namespace drover {

std::string follower_fit_headline(const FollowerFit& fit);
TextTable follower_fit_laws(const FollowerFit& fit);
std::string follower_fit_page(const Path& folder, const FollowerFit& fit);

std::string walker_fit_headline(const WalkerFit& fit);
TextTable walker_fit_measures(const WalkerFit& fit);
std::string walker_fit_page(const Path& folder, const WalkerFit& fit);

}  // namespace drover
