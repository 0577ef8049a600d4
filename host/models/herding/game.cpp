#include "host/models/herding/game.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "drover/error.h"
#include "host/engine/run/saved_run.h"
#include "host/engine/stepping/watch.h"
#include "host/io/tracks/track_files.h"

namespace drover {
namespace {

const Population* population_of(const Scenario& scenario, int type) {
  const auto found =
      std::ranges::find(scenario.populations, type, [](const Population& one) { return one.path.type; });
  return found == scenario.populations.end() ? nullptr : &*found;
}

const Table& table_of(const State& state, int type) {
  return *std::ranges::find(state, &kAgentTypes.at(type), [](const Table& table) { return &table.type(); });
}

Vec2d position_at(const Table& table, int column, std::size_t id) {
  return {table.floats(column)[id], table.floats(column + 1)[id]};
}

}  // namespace

Arena::Arena(const Scenario& scenario) {
  const Population* targets = population_of(scenario, kTypeOf<Targets>);
  if (targets == nullptr) throw InputError("herders.drive: scores are of herders with targets");
  const Parameters& numbers = targets->setup.parameters;
  const Vec2<float> middle{numbers[Drive::kCentreX], numbers[Drive::kCentreY]};
  centre = {middle.x, middle.y};
  field = {displacement(middle, scenario.world.min), displacement(middle, scenario.world.max)};
  flee_radius = numbers[Drive::kFleeRadius];
  rim = numbers[Drive::kRim];
  rest_speed = numbers[Targets::kRestSpeed];
  collinear_angle = numbers[Drive::kCollinearAngle];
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
  std::vector<Arena> arenas;
  for (const Scenario& scenario : scenarios) {
    games.push_back({.simulated = true, .dt = scenario.dt});
    games.back().targets.resize(with_targets ? population_of(scenario, kTypeOf<Targets>)->count : 0);
    arenas.emplace_back(scenario);
  }
  watch_runs(
      processor, scenarios, with_targets ? kAllColumns : 0, [&](std::size_t index, const State& state) {
        Game& game = games[index];
        const Arena& arena = arenas[index];
        game.herder.push_back(position_at(table_of(state, kTypeOf<Herders>), 0, 0) - arena.centre);
        for (std::size_t id = 0; id < game.targets.size(); ++id) {
          const Table& table = table_of(state, kTypeOf<Targets>);
          Game::Target& target = game.targets[id];
          const Vec2d x = target.route.emplace_back(position_at(table, 0, id) - arena.centre);
          target.chased.push_back(std::abs(x - game.herder.back()) < arena.flee_radius);
          if (std::abs(x) < arena.rim && std::abs(position_at(table, Targets::kVx, id)) < arena.rest_speed) {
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
  const Population* herders = population_of(scenario, kTypeOf<Herders>);
  const Population* targets = population_of(scenario, kTypeOf<Targets>);
  if (herders == nullptr || herders->count != 1 || targets == nullptr || targets->count == 0) {
    throw InputError(folder.string() + ": only a run of one herder with targets can be scored");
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
