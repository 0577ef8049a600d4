// Reads herding games from CSV tables: the logs of the game and simulator of bin Kamruddin et al. (2024),
// drover's exports, and plain paths.
#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "host/engine/scenario/population_type.h"
#include "host/io/tracks/suspect_tracks.h"
#include "host/io/tracks/track_columns.h"
#include "host/models/herding/game.h"
#include "kernels/rules/targets.h"

namespace drover {
namespace {

/// The names of a position's two columns. The game engine's z axis is the field's y.
struct PairNames {
  std::string x, y;
};

class GameLog {
 public:
  GameLog(const Path& path, const GameSetup& game_setup, const Notify& notify)
      : game_setup_(game_setup),
        notify_(notify),
        csv_(path, {"p0x", "p0z", "p1xpos", "p1zpos", "herder_x", "herder_y", "x", "y", "time", "type", "id"},
             "such as p0x and p0z, P1xpos and P1zpos, or those of `drover export`") {}

  Game read() {
    csv_.find("type") && csv_.find("id") ? read_long() : read_wide();
    if (rows_.size() < 2) {
      csv_.fail(csv_.line(), fmt::format("too few rows: a game needs 2, but there are {}", rows_.size()));
    }
    std::ranges::stable_sort(rows_, {}, &Moment::time);
    Game game{.name = csv_.name()};
    if (timed_) {
      std::vector<double> gaps;
      for (std::size_t at = 1; at < rows_.size(); ++at) gaps.push_back(rows_[at].time - rows_[at - 1].time);
      std::ranges::sort(gaps);
      if (gaps[gaps.size() / 3] == 0) {
        csv_.fail(rows_[0].line,
                  "many rows have the same time; those of several agents need the columns type and id");
      }
      game.dt = std::round(gaps[gaps.size() / 2] * 1e4) / 1e4;  // the game's clock is float32
    }
    game.targets.resize(rows_[0].targets.size());
    for (const Moment& row : rows_) {
      game.herder.push_back(row.herder);
      for (std::size_t id = 0; id < game.targets.size(); ++id) add_target(row, id, game.targets[id]);
    }
    if (alternates(game.herder)) {
      csv_.fail(rows_[0].line,
                "the path jumps to and fro, so these rows seem to be of several animals or games; give a "
                "file for each game");
    }
    return game;
  }

 private:
  struct Sighting {
    Vec2d at{NAN, NAN};
    std::optional<bool> chased, contained;  ///< empty if the log has no such column
  };
  struct Moment {
    double time;
    Vec2d herder{NAN, NAN};
    std::vector<Sighting> targets;
    std::size_t line = 0;
  };
  struct Columns {
    std::size_t x, y;
    std::optional<std::size_t> chased, contained;
  };

  void add_target(const Moment& row, std::size_t id, Game::Target& target) const {
    const Sighting& seen = row.targets[id];
    const std::size_t index = target.route.size();
    const bool slow = index > 0 && std::abs(seen.at - target.route.back()) <
                                       game_setup_.rest_speed * (row.time - rows_[index - 1].time);
    if (seen.contained.value_or(slow && std::abs(seen.at) < game_setup_.rim)) {
      target.contained = std::min(target.contained, index);
    }
    target.chased.push_back(seen.chased.value_or(std::abs(seen.at - row.herder) < game_setup_.flee_radius));
    target.route.push_back(seen.at);
  }

  std::optional<Columns> find_pair(std::initializer_list<PairNames> choices) const {
    for (const auto& [x, y] : choices) {
      if (csv_.find(x) && csv_.find(y)) return Columns{*csv_.find(x), *csv_.find(y)};
      if (csv_.find(x) || csv_.find(y)) {
        csv_.fail(csv_.line(), fmt::format("there is a column {}, but no column {}", csv_.find(x) ? x : y,
                                           csv_.find(x) ? y : x));
      }
    }
    return std::nullopt;
  }

  double finite(std::size_t column, std::string_view unit) {
    const double value = csv_.number_in(column, unit, notify_);
    if (std::abs(value) > 1e12) {
      csv_.fail(csv_.line(), fmt::format("{}: {} is too large", csv_.header()[column].name, value));
    }
    return value;
  }

  Vec2d read_position(const Columns& columns) { return {finite(columns.x, "m"), finite(columns.y, "m")}; }

  std::optional<bool> flag(std::optional<std::size_t> column) const {
    if (!column) return std::nullopt;
    const std::string word = ' ' + lower_case(csv_.cell(*column)) + ' ';
    if (std::string_view(" true 1 yes wahr vrai verdadero ").find(word) != std::string_view::npos) {
      return true;
    }
    if (std::string_view(" false 0 no falsch faux falso ").find(word) != std::string_view::npos) return false;
    csv_.fail(csv_.line(), fmt::format("{}: must be True or False, not {}", csv_.header()[*column].name,
                                       in_quotes(csv_.cell(*column))));
  }

  std::vector<Columns> target_columns() const {
    std::vector<Columns> all;
    for (;;) {
      const std::string t = fmt::format("t{}", all.size());
      const std::string spelled = fmt::format("target{}", all.size());
      std::optional<Columns> columns = find_pair({{t + 'x', t + 'z'}, {spelled + "_x", spelled + "_y"}});
      if (!columns && all.empty()) {
        columns = find_pair({{"Targetxpos", "Targetzpos"}, {"target_x", "target_y"}});
      }
      if (!columns) return all;
      all.push_back({columns->x, columns->y, csv_.find(t + "run"), csv_.find(t + "ct")});
    }
  }

  /// Checks the pairs of position columns that are not `used`. Refuses a second herder, and targets that
  /// would be missed; warns of other pairs, such as wolfx and wolfz.
  void check_unused_positions(const std::set<std::size_t>& used) const {
    for (std::size_t column = 0; column < csv_.header().size(); ++column) {
      const std::string& name = csv_.header()[column].name;
      const std::size_t x = name.ends_with("xpos") ? name.size() - 4 : name.size() - 1;
      if (used.contains(column) || name.empty() || name[x] != 'x') continue;
      const auto has_twin = [&](const char* letter) {
        return csv_.find(std::string(name).replace(x, 1, letter)).has_value();
      };
      if (!has_twin("z") && !has_twin("y")) continue;
      const std::string kind = ' ' + name.substr(0, std::min(x, name.find_first_of("0123456789_"))) + ' ';
      const auto is_among = [&](std::string_view kinds) {
        return kinds.find(kind) != std::string_view::npos;
      };
      if (is_among(" p h ha player herder dog agent ") && name.find('v') == std::string::npos) {
        csv_.fail(
            csv_.line(),
            fmt::format(
                "the column {} belongs to a second herder, but only games with one herder can be scored",
                excerpt(name)));
      }
      if (is_among(" t ta target ") && name.find('v') == std::string::npos) {
        csv_.fail(csv_.line(), fmt::format("the column {} is of a target that would be missed; name the "
                                           "targets' columns t0x, t0z, t1x and so on, without a gap",
                                           excerpt(name)));
      }
      notify_(
          fmt::format("warning: {}:{}: the column {} seems to be a position, but of neither the herder nor a "
                      "target, and is skipped",
                      csv_.name(), csv_.line(), in_quotes(name)));
    }
  }

  /// A column that tells animals or games apart.
  struct IdColumn {
    std::size_t column;
    std::set<std::string, std::less<>> values{};
    bool repeats = false;  ///< some value recurs, so the column does not just number the rows
  };

  std::vector<IdColumn> id_columns() const {
    Names names = id_column_names();
    names.insert(names.end(), {"type", "trial", "game", "participant", "player"});
    std::vector<IdColumn> ids;
    for (std::size_t column = 0; column < csv_.header().size(); ++column) {
      if (std::ranges::count(names, csv_.header()[column].name) > 0) ids.push_back({column});
    }
    return ids;
  }

  void check_one_path(IdColumn& id) const {
    if (csv_.cell(id.column).empty()) return;
    id.repeats = !id.values.emplace(csv_.cell(id.column)).second || id.repeats;
    if (!id.repeats || id.values.size() == 1) return;
    csv_.fail(csv_.line(),
              fmt::format("the column {} has {} values or more, so these rows are of several "
                          "animals or games and not one path. Give a file for each game; its herder and "
                          "targets need columns of their own, or the columns time, type and id",
                          in_quotes(csv_.header()[id.column].name), id.values.size()));
  }

  /// Reads a table in wide format, which has one row for each time.
  void read_wide() {
    const std::optional<Columns> herder =
        find_pair({{"p0x", "p0z"}, {"P1xpos", "P1zpos"}, {"herder_x", "herder_y"}, {"x", "y"}});
    if (!herder) {
      csv_.fail(csv_.line(),
                "there are no columns for the herder: p0x and p0z, P1xpos and P1zpos, herder_x and herder_y, "
                "or x and y");
    }
    const std::vector<Columns> targets = target_columns();
    const std::optional<Columns> zone =
        find_pair({{"cZxpos", "cZz"}, {"Containmentxpos", "Containmentzpos"}});
    std::set<std::size_t> used{herder->x, zone.value_or(*herder).x};
    for (const Columns& target : targets) used.insert(target.x);
    check_unused_positions(used);
    const std::optional<std::size_t> time = csv_.find("time") ? csv_.find("time") : csv_.find("trialtime");
    timed_ = time.has_value();
    if (!time && !targets.empty()) {
      csv_.fail(csv_.line(), "there is no column time, which a game with targets needs");
    }
    std::vector<IdColumn> ids = id_columns();
    while (csv_.next()) {
      for (IdColumn& id : ids) check_one_path(id);
      const Vec2d centre = zone ? read_position(*zone) : game_setup_.centre;
      Moment& row = rows_.emplace_back(
          Moment{time ? finite(*time, "s") : 0, read_position(*herder) - centre, {}, csv_.line()});
      for (const Columns& target : targets) {
        row.targets.push_back({read_position(target) - centre, flag(target.chased), flag(target.contained)});
      }
    }
  }

  /// Reads a table in long format, which has one row for each agent at each time.
  void read_long() {
    constexpr double kMostTargets = 1000;
    const std::optional<Columns> position = find_pair({{"x", "y"}});
    const std::optional<std::size_t> time = csv_.find("time");
    if (!position || !time) {
      csv_.fail(csv_.line(), fmt::format("there is no column {}", position ? "time" : "x"));
    }
    const auto [type, id] = std::pair(*csv_.find("type"), *csv_.find("id"));
    std::map<double, Moment> moments;
    std::size_t targets = 0;
    std::size_t others = 0;
    std::string other;  // describes the first row of another type, which may be a misspelling
    bool warned = false;
    while (csv_.next()) {
      const std::string kind = lower_case(csv_.cell(type));
      if (kind != Herders::kName && kind != Targets::kName) {
        if (find_population_type(kind) == nullptr && !std::exchange(warned, true)) {
          notify_(fmt::format(
              "warning: {}:{}: rows of the type {} are not scored. If they are the herder or its targets, "
              "score the run's folder instead, or change their type to herders or targets",
              csv_.name(), csv_.line(), in_quotes(csv_.cell(type))));
        }
        if (others++ == 0) {
          other = fmt::format("; line {} has the type {}, which is neither", csv_.line(),
                              in_quotes(csv_.cell(type)));
        }
        continue;
      }
      const double number = csv_.number(id).value;
      if (number < 0 || number >= (kind == Herders::kName ? 1 : kMostTargets) ||
          number != std::floor(number)) {
        csv_.fail(csv_.line(),
                  fmt::format("id: must be 0 for the herder, and 0 to 999 for a target, not {}", number));
      }
      const double at = finite(*time, "s");
      Moment& row = moments.try_emplace(at, Moment{.time = at, .line = csv_.line()}).first->second;
      const auto index = static_cast<std::size_t>(number);
      if (kind == Targets::kName) row.targets.resize(targets = std::max(targets, index + 1));
      (kind == Herders::kName ? row.herder : row.targets[index].at) =
          read_position(*position) - game_setup_.centre;
    }
    if (others > 0) {
      notify_(fmt::format("{}: dropped {} of other types than herders and targets", csv_.name(),
                          counted(others, "row")));
    }
    for (auto& [at, row] : moments) {
      row.targets.resize(targets);
      if (std::isnan(row.herder.real()) ||
          std::ranges::any_of(row.targets, [](const Sighting& one) { return std::isnan(one.at.real()); })) {
        csv_.fail(row.line,
                  fmt::format("the time {} lacks a row for the herder or for a target{}", at, other));
      }
      rows_.push_back(std::move(row));
    }
    timed_ = true;
  }

  const GameSetup& game_setup_;
  const Notify& notify_;
  CsvReader csv_;
  std::vector<Moment> rows_;
  bool timed_ = false;
};

}  // namespace

Game read_game(const Path& path, const GameSetup& game_setup, const Notify& notify) {
  return GameLog(path, game_setup, notify).read();
}

}  // namespace drover
