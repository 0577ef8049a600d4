// The table [walkers]: its area, its manner of walking, and its starts and goals.
#include <fmt/core.h>

#include "drover/error.h"
#include "host/engine/fit/fit_file.h"
#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/population_table.h"
#include "host/io/geometry/wkt.h"
#include "host/io/system/memory.h"
#include "host/models/walkers/planner.h"

namespace drover {
namespace {

using Polygons = std::vector<Polygon>;

constexpr double kFurthestWall = 1e5;  // m; there float32 has steps of 8 mm

Polygons read_area(ScenarioReader& reader, Keys& keys) {
  const Value& area = *keys.find("area");
  if (area.kind != Value::Kind::kString) {
    keys.expect("area", "the name of a WKT file, or a text such as \"POLYGON ((0 0, 9 0, 9 9, 0 0))\"");
  }
  const Path file = locate_file(area, reader.folder);
  std::error_code error;
  if (!std::filesystem::exists(file, error) && lower_case(area.text).find("polygon") != std::string::npos &&
      area.text.find('(') != std::string::npos) {
    return parse_polygons(area.text, area.place);
  }
  if (!std::filesystem::exists(file, error) || std::filesystem::is_directory(file, error)) {
    keys.fail("area", "there is no file " + excerpt(file.string()));
  }
  return read_polygons(reader.scenario.files["walkers.area"] = file);
}

Box box_of(const BoundingBox& bounds) {
  return {walking::rounded(bounds.low), walking::rounded(bounds.high)};
}

PopulationTable::Defaults walker_defaults(ScenarioReader& reader) {
  Keys& keys = reader[Walkers::kName];
  if (!keys.has("area")) return {0.1, Box{{0, 0}, {50, 50}}};
  const Polygons parts = read_area(reader, keys);
  keys.record("area", to_wkt(parts));
  reader.kept[Walkers::kName] = parts;
  const Box box = box_of(Area(parts).bounds());
  if (std::max({-box.min.x, -box.min.y, box.max.x, box.max.y}) > kFurthestWall) {
    keys.fail("area",
              fmt::format("reaches from ({}, {}) to ({}, {}); move it to within {} m of the origin, where "
                          "float32 is fine enough for steps",
                          box.min.x, box.min.y, box.max.x, box.max.y, grouped(std::llround(kFurthestWall))));
  }
  return {0.1, box};
}

walking::RouteStyle read_style(ScenarioReader& reader, Keys& keys) {
  walking::RouteStyle style;
  Value model = keys.has("model") ? *keys.find("model") : Value("corner");
  if (model.kind == Value::Kind::kString && lower_case(trim(model.text)) != "corner") {
    const Path file = reader.scenario.files["walkers.model"] =
        locate_fit(model, reader.folder, "walkers.model", "corner");
    model = read_fit_parameters(file, Walkers::kName, "depths");
  }
  const bool fitted = model.is_table();
  if (fitted) style.model = walking::RouteModel(walking::read_layers({model, "walkers.model", {"depths"}}));
  if (!fitted && model.kind != Value::Kind::kString) {
    keys.expect("model", "\"corner\" or the path of a fit.json");
  }
  const auto deepest = static_cast<std::int64_t>(style.model.normals.size());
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
  Scatter(Keys& keys, const char* key, const Area& area, const Box& world)
      : area_(area),
        region_(Region::unless("area", keys, world, key)),
        where_(keys.where(key)),
        purpose_(purpose(fmt::format("walkers.{}", key).c_str())) {
    for (const Polygon& part : area.parts()) {
      double size = sums_.empty() ? 0 : sums_.back();
      for (const Polyline& ring : part) size += area_of(ring);
      sums_.push_back(size);
      boxes_.push_back(box_of(BoundingBox(part[0])));
    }
  }

  /// In the same part as `other`, unless that is null.
  Vec2<float> sample(StartRng rng, std::uint32_t id, const Vec2<float>* other) const {
    constexpr std::uint32_t kAttempts = 1'000'000;
    const auto joined =
        other != nullptr
            ? area_.part_at(area_.admit(walking::to_vec2d(*other)).value_or(walking::to_vec2d(*other)))
            : std::nullopt;
    const std::size_t part = joined.value_or(
        std::ranges::lower_bound(sums_, unit_interval(rng(id, purpose_)[3]) * sums_.back()) - sums_.begin());
    for (std::uint32_t attempt = 0; attempt < kAttempts; ++attempt) {
      const RandomBits bits = rng(id, purpose_, attempt);
      const Vec2<float> point = region_ ? region_->sample(bits) : boxes_[part].uniform_point(bits);
      const std::optional<std::size_t> found = area_.part_at(walking::to_vec2d(point));
      if (found == part || (found && region_ && !joined)) return point;
    }
    throw InputError(fmt::format("{}: no point was found for walker {}: {}", where_, id,
                                 !region_ ? "the area is too thin"
                                 : joined ? "this region cannot be reached from its other end"
                                          : "this region lies outside the area"));
  }

 private:
  const Area& area_;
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
      if (goal && !position && !start && !planner.area().admit(walking::to_vec2d(point(Walkers::kGoalX)))) {
        given->fail(id, fmt::format("walker {}: the goal cannot be reached: it lies outside the area", id));
      }
      for (const int column : {Walkers::kX, Walkers::kStartX}) {
        const std::string cause =
            given->has(column) ? planner.agent_error(point(column), point(goal ? Walkers::kGoalX : column))
                               : "";
        if (!cause.empty()) given->fail(id, fmt::format("walker {}: {}", id, cause));
      }
    }
  }

  bool position = false, start = false, goal = false;
};

Polygons area_within(ScenarioReader& reader, const Keys& keys) {
  const auto [min, max] = reader.scenario.world;
  if (!keys.has("area")) return {{{{min.x, min.y}, {max.x, min.y}, {max.x, max.y}, {min.x, max.y}}}};
  auto parts = std::any_cast<Polygons>(std::move(reader.kept[Walkers::kName]));
  for (const Polygon& part : parts) {
    const Box box = box_of(BoundingBox(part[0]));
    if (box.min.x < min.x || box.min.y < min.y || box.max.x > max.x || box.max.y > max.y) {
      keys.fail("area", "reaches beyond the world; without [world], that is the box round it");
    }
  }
  return parts;
}

void read_walkers(ScenarioReader& reader, Population& population) {
  Keys& keys = reader[Walkers::kName];
  const Scenario& scenario = reader.scenario;
  const walking::RouteStyle style = read_style(reader, keys);
  const auto planner = std::make_shared<walking::Planner>(area_within(reader, keys), style, keys.where(""));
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
                                                                                     StartRng rng) {
    constexpr std::uint32_t kSpeed = purpose("walkers.speed");
    constexpr std::uint32_t kShape = purpose("walkers.shape");
    if (given) given->copy_to(table);
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      const Vec2<float> given_goal = table.pair(Walkers::kGoalX, id);
      const Vec2<float> start = ends.start      ? table.pair(Walkers::kStartX, id)
                                : ends.position ? table.pair(Walkers::kX, id)
                                                : starts.sample(rng, id, ends.goal ? &given_goal : nullptr);
      table.set_pair(Walkers::kX, id, start);
      table.set_pair(Walkers::kStartX, id, start);
      if (!ends.goal) table.set_pair(Walkers::kGoalX, id, goals.sample(rng, id, &start));
      table.floats(Walkers::kSpeed)[id] = speed.sample(rng(id, kSpeed));
      table.integers(Walkers::kShape)[id] = static_cast<std::int32_t>(rng(id, kShape)[0] >> 2);
    }
  };
  for (const int column : {Walkers::kStartX, Walkers::kStartY, Walkers::kLeg, Walkers::kLegWalked,
                           Walkers::kPathLength, Walkers::kRouteLength}) {
    population.computed |= 1U << column;
  }
  population.renew = [planner](Table& table) { planner->settle(table); };
  population.adapt = [planner](const Table& table, Setup& setup) { setup.lookup = planner->routes(table); };
}

}  // namespace

PopulationTable population_table(Walkers /*type*/) {
  return {.keys = {"area", "model", "depth", "sampling", "route_step", "speed", "start", "goal"},
          .defaults = &walker_defaults,
          .read = &read_walkers};
}

}  // namespace drover
