// Writes the scores of herding games as JSON and CSV, for programs and spreadsheets.
#pragma once

#include "host/models/herding/scores.h"

namespace drover {

inline constexpr const char* kScoresFile = "scores.json";

Value scores_value(const Scores& scores, const GameSetup& game_setup);

/// Writes games.csv, policies.csv, and the trials' mean paths in mean_paths/.
void write_score_tables(const Path& folder, const Scores& scores);

}  // namespace drover
