#include "host/models/herding/herder_trials.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "drover/error.h"
#include "host/io/text/csv_reader.h"

namespace drover {
namespace {

using Starts = std::map<std::int64_t, HerderFit::Trial>;

Starts read_starts(const Path& path, const GameSetup& game_setup, const Notify& notify) {
  const Names required{"trial", "herder_x", "herder_y", "target_x", "target_y"};
  CsvReader csv(path, required);
  for (const std::string& name : required) {
    if (!csv.find(name)) {
      csv.fail(csv.line(), fmt::format("there is no column {}; starts have {}, and may have heading_deg",
                                       name, list_of(required, "and")));
    }
  }
  const auto number = [&](std::string_view name, std::string_view unit) {
    const double value = csv.number_in(*csv.find(name), unit, notify);
    if (std::abs(value) > kMaxLength) csv.fail(csv.line(), fmt::format("{}: {} is too large", name, value));
    return value;
  };
  const auto read_position = [&](const std::string& who) {
    return Vec2d{number(who + "_x", "m"), number(who + "_y", "m")} - game_setup.centre;
  };
  const bool has_heading = csv.find("heading_deg").has_value();
  if (!has_heading && csv.find("heading")) {
    notify(fmt::format("warning: {}:{}: the column heading is skipped; heading_deg is read, in degrees",
                       csv.name(), csv.line()));
  }
  Starts starts;
  while (csv.next()) {
    const HerderFit::Trial start{.herder = read_position("herder"),
                                 .target = read_position("target"),
                                 .heading_deg = has_heading ? number("heading_deg", "deg") : NAN};
    const double trial = csv.number(*csv.find("trial")).value;
    if (trial != std::floor(trial) || std::abs(trial) > 1e15) {
      csv.fail(csv.line(), fmt::format("trial: must be a whole number of at most 15 digits, not {}", trial));
    }
    if (!starts.emplace(std::llround(trial), start).second) {
      csv.fail(csv.line(), fmt::format("trial {} is listed twice", trial));
    }
  }
  return starts;
}

/// Returns the direction of a route's first metre, in degrees anticlockwise from +x.
double first_heading(const Route& route) {
  const auto ahead =
      std::ranges::find_if(route, [&](Vec2d point) { return std::abs(point - route[0]) >= 1; });
  return std::arg((ahead != route.end() ? *ahead : route.back()) - route[0]) * 180 / std::numbers::pi;
}

}  // namespace

std::vector<HerderFit::Trial> read_herder_trials(const std::vector<Path>& files, const Path& starts,
                                                 const GameSetup& game_setup, const Notify& notify) {
  const Starts listed = starts.empty() ? Starts() : read_starts(starts, game_setup, notify);
  std::vector<Game> games;
  for (const Path& file : files) {
    const Game& game = games.emplace_back(read_game(file, game_setup, notify));
    if (game.targets.size() > 1) {
      throw InputError(
          fmt::format("{}: a fit is of games with one target, but this has {}; `drover score` takes it",
                      game.name, game.targets.size()));
    }
    if (starts.empty()) continue;
    const std::optional<std::int64_t> number = trial_number(file);
    if (!number) {
      throw InputError(
          game.name +
          ": the name has no trial number, by which --starts is matched; call it trial_01.csv or the like");
    }
    if (!listed.contains(*number)) {
      throw InputError(fmt::format("{}: {} has no trial {}", game.name, starts.string(), *number));
    }
  }
  std::vector<HerderFit::Trial> trials;
  for (const GameTrial& played : sort_into_trials(games, !starts.empty())) {
    const Game& first = *played.games.front();
    if (starts.empty() && first.targets.empty()) {
      throw InputError(
          first.name +
          ": this file has only the herder's path, so --starts FILE must say where its target starts");
    }
    HerderFit::Trial& trial = trials.emplace_back(
        starts.empty() ? HerderFit::Trial{"", first.herder[0], first.targets[0].route[0], NAN}
                       : listed.at(*played.number));
    trial.name = played.name;
    trial.mean = played.mean;
    if (std::isnan(trial.heading_deg)) trial.heading_deg = first_heading(trial.mean);
    if (const double gap = std::abs(trial.herder - trial.mean[0]); gap > 1) {
      notify(fmt::format("warning: {} begins {:.1f} m from the start of trial {} in {}", first.name, gap,
                         trial.name, starts.string()));
    }
  }
  return trials;
}

}  // namespace drover
