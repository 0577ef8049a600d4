// Presents a fit of a herder, and the scores of games, to the user as text and as HTML pages.
#pragma once

#include "host/io/text/text_table.h"
#include "host/models/herding/herder_fit.h"

namespace drover {

std::string herder_fit_headline(const HerderFit& fit);
TextTable herder_fit_keys(const HerderFit& fit);
std::string herder_fit_page(const Path& folder, const HerderFit& fit);

std::string scores_headline(const Scores& scores);
TextTable games_table(const Scores& scores);
TextTable policies_table(const Scores::Table& table);
std::string scores_page(const Scores& scores, const GameSetup& game_setup);

}  // namespace drover
