#include "host/io/tracks/suspect_tracks.h"

#include <fmt/format.h>

#include <algorithm>

namespace drover {

// For a single animal, the distance to an earlier point grows with the lag, or stays the same if it rests. If
// the rows of several animals are interleaved, a point is nearest to the same animal's previous one, which is
// some rows back.
bool alternates(std::span<const Vec2d> points) {
  constexpr std::size_t kMostLag = 64, kLeastSteps = 12, kMostSteps = 200;
  const std::size_t lags = std::min(kMostLag, points.size() / 3);
  if (lags < 2 || points.size() < lags + kLeastSteps) return false;
  const auto median_square = [&](std::size_t lag) {
    std::vector<double> squares;
    for (std::size_t at = lags; at < points.size(); at += 1 + points.size() / kMostSteps) {
      squares.push_back(std::norm(points[at] - points[at - lag]));
    }
    std::nth_element(squares.data(), &squares[squares.size() / 2], squares.data() + squares.size());
    return squares[squares.size() / 2];
  };
  const double next = median_square(1);
  // Someone who walks laps also comes back, but only after being much further away than a step.
  for (std::size_t lag = 2; lag <= lags; ++lag) {
    const double square = median_square(lag);
    if (square < next / 6) return true;
    if (lag == 2 && square > 3 * next) return false;
  }
  return false;
}

void warn_of_merged_tracks(Tracks& tracks) {
  constexpr std::size_t kMostPoints = 20'000;
  for (const Individual& one : tracks.individuals) {
    const std::size_t count = std::min(one.fixes.size(), kMostPoints);
    std::vector<Vec2d> points;
    points.reserve(count);
    for (const Fix& fix : std::span(one.fixes).subspan((one.fixes.size() - count) / 2, count)) {
      points.emplace_back(fix.x, fix.y);
    }
    if (!alternates(points)) continue;
    tracks.log.note(
        fmt::format("warning: {} jumps to and fro, as if it were several animals or periods in one; "
                    "--columns id=NAME names the column that tells animals apart",
                    in_quotes(one.name)));
    return;
  }
}

void warn_of_jumps(Tracks& tracks, double speed, std::string_view consequence) {
  std::size_t count = 0;
  std::string first;
  for (const Individual& one : tracks.individuals) {
    for (std::size_t at = 1; at < one.fixes.size(); ++at) {
      if (is_jump(one.fixes[at - 1], one.fixes[at], speed) && count++ == 0) {
        first = fmt::format("{} at {} s", in_quotes(one.name), one.fixes[at].t);
      }
    }
  }
  if (count == 0) return;
  tracks.log.note(fmt::format("warning: {} at more than {:g} m/s ({}{}) {} {}", counted(count, "step"), speed,
                              count > 1 ? "first: " : "", first, count > 1 ? "are" : "is", consequence));
}

}  // namespace drover
