// The table [walkers]: its area, its manner of walking, and its starts and goals.
#include <fmt/core.h>

#include "drover/error.h"
#include "host/scenario/fit_file.h"
#include "host/scenario/given_agents.h"
#include "host/scenario/memory.h"
#include "host/scenario/population_table.h"
#include "host/walking/planner.h"
#include "host/walking/wkt.h"

namespace drover {
namespace {

using Polygons = std::vector<walking::Polygon>;

constexpr double kFurthestWall = 1e5;  // m; there float32 has steps of 8 mm

Polygons read_area(Reading& reading, Keys& keys) {
  const Value& area = *keys.find("area");
  if (area.kind != Value::Kind::kString) {
    keys.expect("area", "the name of a WKT file, or a text such as \"POLYGON ((0 0, 9 0, 9 9, 0 0))\"");
  }
  const Path file = locate_file(area, reading.folder);
  std::error_code error;
  if (!std::filesystem::exists(file, error) && lower_case(area.text).find("polygon") != std::string::npos &&
      area.text.find('(') != std::string::npos) {
    return walking::parse_polygons(area.text, area.place);
  }
  if (!std::filesystem::exists(file, error) || std::filesystem::is_directory(file, error)) {
    keys.fail("area", "there is no file " + excerpt(file.string()));
  }
  return walking::read_polygons(reading.scenario.files["walkers.area"] = file);
}

Box box_of(const walking::Bounds& bounds) {
  return {walking::rounded(bounds.low), walking::rounded(bounds.high)};
}

PopulationTable::Defaults walker_defaults(Reading& reading) {
  Keys& keys = reading[Walkers::kName];
  if (!keys.has("area")) return {0.1, Box{{0, 0}, {50, 50}}};
  const Polygons parts = read_area(reading, keys);
  keys.record("area", walking::to_wkt(parts));
  reading.kept[Walkers::kName] = parts;
  const Box box = box_of(walking::Area(parts).bounds());
  if (std::max({-box.min.x, -box.min.y, box.max.x, box.max.y}) > kFurthestWall) {
    keys.fail("area",
              fmt::format("reaches from ({}, {}) to ({}, {}); move it to within {} m of the origin, where "
                          "float32 is fine enough for steps",
                          box.min.x, box.min.y, box.max.x, box.max.y, grouped(std::llround(kFurthestWall))));
  }
  return {0.1, box};
}

walking::RouteStyle read_style(Reading& reading, Keys& keys) {
  walking::RouteStyle style;
  Value model = keys.has("model") ? *keys.find("model") : Value("corner");
  if (model.kind == Value::Kind::kString && lower_case(trim(model.text)) != "corner") {
    const Path file = reading.scenario.files["walkers.model"] =
        locate_fit(model, reading.folder, "walkers.model", "corner");
    model = read_fit_parameters(file, Walkers::kName, "depths");
  }
  const bool fitted = model.is_table();
  if (fitted) style.manner = walking::Manner(walking::read_layers({model, "walkers.model", {"depths"}}));
  if (!fitted && model.kind != Value::Kind::kString) {
    keys.expect("model", "\"corner\" or the path of a fit.json");
  }
  const auto deepest = static_cast<std::int64_t>(style.manner.normals.size());
  style.depth = keys.integer("depth", std::min<std::int64_t>(3, deepest), 0, deepest);
  style.training = keys.choice("sampling", {"training", "normal"}, fitted ? 0 : 1) == 0;
  if (style.training && !fitted) {
    keys.fail("sampling", "\"training\" draws fitted values, so it needs model = \"fit.json\"");
  }
  style.step = keys.number("route_step", 0.1, {1e-3, kMaxLength});
  keys.record("model", fitted ? model : Value("corner"));
  return style;
}

/// Draws starts or goals: uniform in the area, or in its part of a region.
class Scatter {
 public:
  Scatter(Keys& keys, const char* key, const walking::Area& area, const Box& world)
      : area_(area),
        region_(Region::unless("area", keys, world, key)),
        where_(keys.where(key)),
        purpose_(purpose(fmt::format("walkers.{}", key).c_str())) {
    for (const walking::Polygon& part : area.parts()) {
      double size = sums_.empty() ? 0 : sums_.back();
      for (const walking::Polyline& ring : part) size += walking::area_of(ring);
      sums_.push_back(size);
      boxes_.push_back(box_of(walking::Bounds(part[0])));
    }
  }

  /// In the same part as `other`, if that is given.
  Vec2<float> sample(Dice dice, std::uint32_t id, std::optional<Vec2<float>> other) const {
    constexpr std::uint32_t kAttempts = 1'000'000;
    const auto joined =
        other ? area_.part_at(area_.admit(walking::spot_of(*other)).value_or(walking::spot_of(*other)))
              : std::nullopt;
    const std::size_t part = joined.value_or(
        std::ranges::lower_bound(sums_, unit_interval(dice(id, purpose_)[3]) * sums_.back()) - sums_.begin());
    for (std::uint32_t attempt = 0; attempt < kAttempts; ++attempt) {
      const RandomBits bits = dice(id, purpose_, attempt);
      const Vec2<float> point = region_ ? region_->sample(bits) : boxes_[part].uniform_point(bits);
      const std::optional<std::size_t> found = area_.part_at(walking::spot_of(point));
      if (found == part || (found && region_ && !joined)) return point;
    }
    throw InputError(fmt::format("{}: no point was found for walker {}: {}", where_, id,
                                 !region_ ? "the area is too thin"
                                 : joined ? "this region cannot be reached from its other end"
                                          : "this region lies outside the area"));
  }

 private:
  const walking::Area& area_;
  std::optional<Region> region_;
  std::string where_;
  std::uint32_t purpose_;
  std::vector<double> sums_;  ///< of the parts' areas
  std::vector<Box> boxes_;
};

/// Which points the user gives.
struct GivenEnds {
  GivenEnds(const Keys& keys, const GivenAgents* given, const walking::Planner& planner) {
    if (given == nullptr) return;
    const auto has = [&](int column) {
      if (given->has(column) != given->has(column + 1)) {
        keys.fail("agents", fmt::format("give both {} and {}, or neither", Walkers::kColumns.at(column).name,
                                        Walkers::kColumns.at(column + 1).name));
      }
      return given->has(column);
    };
    std::tie(position, start, goal) =
        std::tuple(has(Walkers::kX), has(Walkers::kStartX), has(Walkers::kGoalX));
    for (std::size_t id = 0; id < given->count(); ++id) {
      const auto point = [&](int column) {
        return Vec2<float>{given->floats(column)[id], given->floats(column + 1)[id]};
      };
      if (goal && !position && !start && !planner.area().admit(walking::spot_of(point(Walkers::kGoalX)))) {
        given->fail(id, fmt::format("walker {}: the goal cannot be reached: it lies outside the area", id));
      }
      for (const int column : {Walkers::kX, Walkers::kStartX}) {
        const std::string cause =
            given->has(column) ? planner.objection(point(column), point(goal ? Walkers::kGoalX : column))
                               : "";
        if (!cause.empty()) given->fail(id, fmt::format("walker {}: {}", id, cause));
      }
    }
  }

  bool position = false, start = false, goal = false;
};

Polygons area_within(Reading& reading, const Keys& keys) {
  const auto [min, max] = reading.scenario.world;
  if (!keys.has("area")) return {{{{min.x, min.y}, {max.x, min.y}, {max.x, max.y}, {min.x, max.y}}}};
  auto parts = std::any_cast<Polygons>(std::move(reading.kept[Walkers::kName]));
  for (const walking::Polygon& part : parts) {
    const Box box = box_of(walking::Bounds(part[0]));
    if (box.min.x < min.x || box.min.y < min.y || box.max.x > max.x || box.max.y > max.y) {
      keys.fail("area", "reaches beyond the world; without [world], that is the box round it");
    }
  }
  return parts;
}

void read_walkers(Reading& reading, Population& population) {
  Keys& keys = reading[Walkers::kName];
  const Scenario& scenario = reading.scenario;
  const walking::RouteStyle style = read_style(reading, keys);
  const auto planner = std::make_shared<walking::Planner>(area_within(reading, keys), style, keys.where(""));
  const GivenEnds ends(keys, population.given.get(), *planner);
  // A mean path is at least a third of the longer side, so this refuses early what surely does not fit.
  const auto count = static_cast<double>(population.count);
  const double points = style.depth == 0 || keys.has("goal")
                            ? 2
                            : box_of(planner->area().bounds()).longer_side() / 3 / style.step;
  if (const auto shortfall = memory_shortfall(
          count, count * (bytes_per_agent(population.type()) + points * sizeof(Vec2<float>)));
      shortfall && keys.has("count") && planner->area().parts().size() == 1) {
    keys.fail("count", fmt::format("with their routes, {}; a longer route_step takes less", *shortfall));
  }
  population.setup.parameters = {static_cast<float>(scenario.dt), static_cast<float>(1 / scenario.dt),
                                 static_cast<float>(Walkers::kSafeStrides * scenario.dt)};

  population.draw = [planner, ends, given = population.given,
                     speed = Distribution(keys, Walkers::kColumns[Walkers::kSpeed], 0.2),
                     starts = Scatter(keys, "start", planner->area(), scenario.world),
                     goals = Scatter(keys, "goal", planner->area(), scenario.world)](Table& table,
                                                                                     Dice dice) {
    constexpr std::uint32_t kSpeed = purpose("walkers.speed");
    constexpr std::uint32_t kShape = purpose("walkers.shape");
    if (given) given->copy_to(table);
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      const auto goal = ends.goal ? std::optional(table.pair(Walkers::kGoalX, id)) : std::nullopt;
      const Vec2<float> start = ends.start      ? table.pair(Walkers::kStartX, id)
                                : ends.position ? table.pair(Walkers::kX, id)
                                                : starts.sample(dice, id, goal);
      table.set_pair(Walkers::kX, id, start);
      table.set_pair(Walkers::kStartX, id, start);
      if (!goal) table.set_pair(Walkers::kGoalX, id, goals.sample(dice, id, start));
      table.floats(Walkers::kSpeed)[id] = speed.sample(dice(id, kSpeed));
      table.integers(Walkers::kShape)[id] = static_cast<std::int32_t>(dice(id, kShape)[0] >> 2);
    }
  };
  for (const int column : {Walkers::kStartX, Walkers::kStartY, Walkers::kLeg, Walkers::kLegWalked,
                           Walkers::kPathLength, Walkers::kRouteLength}) {
    population.computed |= 1U << column;
  }
  population.renew = [planner](Table& table) { planner->settle(table); };
  population.adapt = [planner](const Table& table, Setup& setup) { setup.bulk = planner->routes(table); };
}

}  // namespace

PopulationTable population_table(Walkers /*type*/) {
  return {.keys = {"area", "model", "depth", "sampling", "route_step", "speed", "start", "goal"},
          .defaults = &walker_defaults,
          .read = &read_walkers};
}

}  // namespace drover
