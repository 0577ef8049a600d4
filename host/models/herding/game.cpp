#include "host/models/herding/game.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "drover/error.h"
#include "host/engine/run/saved_run.h"
#include "host/engine/stepping/batch.h"
#include "host/io/tracks/track_files.h"
#include "host/models/herding/drive.h"
#include "kernels/rules/targets.h"

namespace drover {
namespace {

/// The indices of the two populations of a game.
struct Players {
  std::size_t herders, targets;
};

/// Returns nothing unless the scenario has exactly one team of herders, and that team drives targets which
/// flee from it.
std::optional<Players> find_players(const Scenario& scenario) {
  const auto is_team = [](const Population& population) { return population.has_rule<Herders>(); };
  if (std::ranges::count_if(scenario.populations, is_team) != 1) return std::nullopt;
  const Population& team = *std::ranges::find_if(scenario.populations, is_team);
  const Population& herd = *scenario.in_role(team, Herders::kHerd);
  if (!herd.has_rule<Targets>() || threat_to(scenario, herd) != &team) return std::nullopt;
  return Players{scenario.index_of(team), scenario.index_of(herd)};
}

Players players_of(const Scenario& scenario) {
  const std::optional<Players> players = find_players(scenario);
  if (!players) {
    throw InputError(
        "herders.drive: only herders that drive targets can be scored, and those must flee from them");
  }
  return *players;
}

Vec2d position_at(const Table& table, int column, std::size_t id) {
  return {table.floats(column)[id], table.floats(column + 1)[id]};
}

}  // namespace

GameSetup::GameSetup(const Scenario& scenario) {
  const Players players = players_of(scenario);
  const auto& targets = scenario.populations[players.targets].parameters<Targets::Parameters>();
  centre = {targets.centre.x, targets.centre.y};
  field = {displacement(targets.centre, scenario.world.min),
           displacement(targets.centre, scenario.world.max)};
  flee_radius = targets.flee_radius;
  rim = targets.rim;
  rest_speed = targets.rest_speed;
  collinear_angle = scenario.populations[players.herders].parameters<Herders::Parameters>().collinear_angle;
}

std::size_t Game::Target::first_chased() const {
  const auto first = std::ranges::find(chased, true);
  return first == chased.end() ? kNever : first - chased.begin();
}

Route Game::measured_route() const {
  if (simulated) return trimmed(herder);
  if (targets.size() != 1) return herder;
  const std::vector<bool>& chased = targets[0].chased;
  const auto end = std::find(std::ranges::find(chased, true), chased.end(), false);
  return {herder.begin(), herder.begin() + (end - chased.begin())};
}

std::vector<Game> play_games(const Processor& processor, std::span<const Scenario> scenarios,
                             bool with_targets) {
  std::vector<Game> games;
  std::vector<GameSetup> setups;
  const Players players = players_of(scenarios.front());
  for (const Scenario& scenario : scenarios) {
    games.push_back({.simulated = true, .dt = scenario.dt});
    games.back().targets.resize(with_targets ? scenario.populations[players.targets].count : 0);
    setups.emplace_back(scenario);
  }
  visit_every_step(
      processor, scenarios, with_targets ? kAllColumns : 0, [&](std::size_t index, const State& state) {
        Game& game = games[index];
        const GameSetup& game_setup = setups[index];
        game.herder.push_back(position_at(state[players.herders], 0, 0) - game_setup.centre);
        for (std::size_t id = 0; id < game.targets.size(); ++id) {
          const Table& table = state[players.targets];
          Game::Target& target = game.targets[id];
          const Vec2d x = target.route.emplace_back(position_at(table, 0, id) - game_setup.centre);
          target.chased.push_back(std::abs(x - game.herder.back()) < game_setup.flee_radius);
          if (std::abs(x) < game_setup.rim &&
              std::abs(position_at(table, Targets::kVx, id)) < game_setup.rest_speed) {
            target.contained = std::min(target.contained, target.route.size() - 1);
          }
        }
      });
  return games;
}

Game replay_game(const Path& folder, const Processor& processor, const Notify& notify) {
  constexpr double kMostTargetRows = 2e7;
  const std::int64_t steps = load_saved_run(folder, {}, notify).moment.clock.step;
  Scenario scenario = load_scenario(read_resolved(folder), [](const std::string& /*warning*/) {});
  const std::optional<Players> players = find_players(scenario);
  if (!players || scenario.populations[players->herders].count != 1 ||
      scenario.populations[players->targets].count == 0) {
    throw InputError(folder.string() +
                     ": only a run of one herder with targets can be scored, and those must flee from it");
  }
  if (static_cast<double>(steps) * static_cast<double>(scenario.agents()) > kMostTargetRows) {
    throw InputError(folder.string() +
                     ": this run is too large to score; its steps times its agents may be 20,000,000");
  }
  scenario.stop.reset();
  scenario.steps = steps;
  Game game = std::move(play_games(processor, {&scenario, 1}).front());
  game.name = folder.string();
  return game;
}

std::optional<std::int64_t> trial_number(const Path& path) {
  constexpr const char* kFigures = "0123456789";
  const std::string name = lower_case(unpacked_name(path).stem().string());
  std::size_t start = name.find_first_of(kFigures, name.find("trial"));
  if (const std::size_t last = name.find_last_of(kFigures);
      start == std::string::npos && last != std::string::npos) {
    start = name.find_last_not_of(kFigures, last) + 1;
  }
  std::int64_t number = 0;
  if (start == std::string::npos ||
      std::from_chars(&name[start], name.data() + name.size(), number).ec != std::errc()) {
    return std::nullopt;
  }
  return number;
}

}  // namespace drover
