// The table [walkers]: its area, its route model, and its starts and goals.
#include <fmt/format.h>

#include "drover/error.h"
#include "host/engine/fit/fit_file.h"
#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/run_memory.h"
#include "host/io/geometry/wkt.h"
#include "host/models/walkers/planner.h"
#include "host/models/walkers/walkers.h"

namespace drover {
namespace {

using Polygons = std::vector<Polygon>;

constexpr double kFurthestWall = 1e5;  // m; there float32 has steps of 8 mm

Polygons read_area(ScenarioReader& reader, Keys& keys) {
  const Value& area = *keys.find("area");
  if (area.kind != Value::Kind::kString) keys.expect("area");
  const Path file = locate_file(area, reader.folder);
  std::error_code error;
  if (!std::filesystem::exists(file, error) && lower_case(area.text).find("polygon") != std::string::npos &&
      area.text.find('(') != std::string::npos) {
    return parse_polygons(area.text, area.place);
  }
  if (!std::filesystem::exists(file, error) || std::filesystem::is_directory(file, error)) {
    keys.fail("area", "there is no file " + excerpt(file.string()));
  }
  return read_polygons(reader.scenario.files[keys.name() + ".area"] = file);
}

Box box_of(const BoundingBox& bounds) {
  return {walking::rounded(bounds.low), walking::rounded(bounds.high)};
}

PopulationType::Defaults walker_defaults(ScenarioReader& reader, const Population& population) {
  Keys& keys = reader[population.name];
  if (!keys.has("area")) return {0.1, Box{{0, 0}, {50, 50}}};
  const Polygons parts = read_area(reader, keys);
  keys.record("area", to_wkt(parts));
  reader.kept[keys.name()] = parts;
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
  const std::string model_key = keys.name() + ".model";
  Value model = keys.has("model") ? *keys.find("model") : *keys.default_of("model");
  if (model.kind == Value::Kind::kString && lower_case(trim(model.text)) != "corner") {
    const Path file = reader.scenario.files[model_key] =
        locate_fit(model, reader.folder, model_key, "corner");
    model = read_fit_parameters(file, Walkers::kName, "depths");
  }
  const bool fitted = model.is_table();
  if (fitted) style.model = walking::RouteModel(walking::read_layers(model, model_key));
  if (!fitted && model.kind != Value::Kind::kString) keys.expect("model");
  const auto deepest = static_cast<std::int64_t>(style.model.normals.size());
  style.depth = keys.integer("depth", std::min<std::int64_t>(3, deepest), 0, deepest);
  style.training = keys.choice("sampling", fitted ? 0 : 1) == 0;
  if (style.training && !fitted) {
    keys.fail("sampling", "\"training\" draws fitted values, so it needs model = \"fit.json\"");
  }
  style.step = keys.number("route_step");
  keys.record("model", fitted ? model : Value("corner"));
  return style;
}

/// Draws starts or goals: uniform in the area, or in its part of a region.
class EndSampler {
 public:
  EndSampler(Keys& keys, const char* key, const Area& area, const Box& world)
      : area_(area), region_(Region::unless_keyword(keys, key, world)), where_(keys.where(key)) {
    for (const Polygon& part : area.parts()) {
      double size = sums_.empty() ? 0 : sums_.back();
      for (const Polyline& ring : part) size += area_of(ring);
      sums_.push_back(size);
      boxes_.push_back(box_of(BoundingBox(part[0])));
    }
  }

  /// Draws a point. Unless `other` is null, it lies in the same connected part of the area as that point.
  Vec2<float> sample(const RandomStream& stream, std::uint32_t id, const Vec2<float>* other) const {
    constexpr std::uint32_t kAttempts = 1'000'000;
    const auto joined =
        other != nullptr
            ? area_.part_at(area_.admit(walking::to_vec2d(*other)).value_or(walking::to_vec2d(*other)))
            : std::nullopt;
    const std::size_t part = joined.value_or(
        std::ranges::lower_bound(sums_, unit_interval(stream(id)[3]) * sums_.back()) - sums_.begin());
    for (std::uint32_t attempt = 0; attempt < kAttempts; ++attempt) {
      const RandomBits bits = stream(id, attempt);
      const Vec2<float> point = region_ ? region_->sample(bits) : boxes_[part].uniform_point(bits);
      const std::optional<std::size_t> found = area_.part_at(walking::to_vec2d(point));
      if (found == part || (found && region_ && !joined)) return point;
    }
    throw InputError(fmt::format("{}: no point was found for walker {}: {}", where_, id,
                                 !region_ ? "the area is too thin"
                                 : joined
                                     ? "no point of this region is connected to the other end of its route"
                                     : "this region lies outside the area"));
  }

 private:
  const Area& area_;
  std::optional<Region> region_;
  std::string where_;
  std::vector<double> sums_;  ///< the cumulative areas of the parts [m^2]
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
            given->has(column)
                ? planner.why_unreachable(point(column), point(goal ? Walkers::kGoalX : column))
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
  auto parts = std::any_cast<Polygons>(std::move(reader.kept[keys.name()]));
  for (const Polygon& part : parts) {
    const Box box = box_of(BoundingBox(part[0]));
    if (box.min.x < min.x || box.min.y < min.y || box.max.x > max.x || box.max.y > max.y) {
      keys.fail("area", "reaches beyond the world; without [world], that is the box round it");
    }
  }
  return parts;
}

void read_walkers(ScenarioReader& reader, Population& population) {
  Keys& keys = reader[population.name];
  const Scenario& scenario = reader.scenario;
  const walking::RouteStyle style = read_style(reader, keys);
  const auto planner = std::make_shared<walking::Planner>(area_within(reader, keys), style, keys.where(""));
  const GivenEnds ends(keys, population.given.get(), *planner);
  // A mean path is at least a third of the longer side, so this refuses early a count that surely cannot fit.
  const auto count = static_cast<double>(population.count);
  const double points = style.depth == 0 || keys.has("goal")
                            ? 2
                            : box_of(planner->area().bounds()).longer_side() / 3 / style.step;
  if (const auto shortfall =
          memory_shortfall(count, count * (bytes_per_agent(*population.rule) + points * sizeof(Vec2<float>)));
      shortfall && keys.has("count") && planner->area().parts().size() == 1) {
    keys.fail("count", fmt::format("with their routes, {}; a longer route_step takes less", *shortfall));
  }
  population.parameters<Walkers::Parameters>().safe_time =
      static_cast<float>(Walkers::kSafeStrides * scenario.dt);

  population.draw = [planner, ends, given = population.given, speed = Distribution(keys, "speed"),
                     starts = EndSampler(keys, "start", planner->area(), scenario.world),
                     goals = EndSampler(keys, "goal", planner->area(), scenario.world)](Table& table,
                                                                                        const StartRng& rng) {
    const std::array streams{rng.stream("start"), rng.stream("goal"), rng.stream("speed"),
                             rng.stream("shape")};
    if (given) given->copy_to(table);
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      const Vec2<float> given_goal = table.pair(Walkers::kGoalX, id);
      const Vec2<float> start = ends.start ? table.pair(Walkers::kStartX, id)
                                : ends.position
                                    ? table.pair(Walkers::kX, id)
                                    : starts.sample(streams[0], id, ends.goal ? &given_goal : nullptr);
      table.set_pair(Walkers::kX, id, start);
      table.set_pair(Walkers::kStartX, id, start);
      if (!ends.goal) table.set_pair(Walkers::kGoalX, id, goals.sample(streams[1], id, &start));
      table.floats(Walkers::kSpeed)[id] = speed.sample(streams[2](id));
      table.integers(Walkers::kShape)[id] = static_cast<std::int32_t>(streams[3](id)[0] >> 2);
    }
  };
  population.computed = set_of(Walkers::kStartX, Walkers::kStartY, Walkers::kLeg, Walkers::kLegWalked,
                               Walkers::kPathLength, Walkers::kRouteLength);
  population.update = [planner](Table& table) { planner->update(table); };
  population.complete_setup = [planner](const Table& table, Setup& setup) {
    setup.lookup = planner->routes(table);
  };
}

KeyList walker_keys() {
  return {Key::text("area", "the name of a WKT file, or a text such as \"POLYGON ((0 0, 9 0, 9 9, 0 0))\"",
                    "The walkable ground. The default world is the box round it.")
              .with_default_of("the world")
              .naming_file(".wkt"),
          Key::other("model", "\"corner\" or the path of a fit.json", R"({"type": ["string", "object"]})",
                     "How routes stray from the shortest path: like those of 137 people at a corner, or as "
                     "in a fit or its folder.")
              .with_default("corner")
              .naming_file(".json"),
          Key::integer("depth", 0, walking::kMostDepth,
                       "The levels of splines, up to those of the model. 0 walks the shortest path.")
              .with_default_of("3, or all that the model has"),
          Key::choice("sampling", {"training", "normal"},
                      "Whether routes draw from the fitted values, or from their normal distributions.")
              .with_default_of("training with a fit, and otherwise normal"),
          Key::number("route_step", "m", {1e-3, kMaxLength},
                      "The distance along the path between two points of a route. Each point takes 8 bytes.")
              .with_default(0.1),
          Distribution::key(Walkers::kColumns[Walkers::kSpeed])
              .with_default(Value::table({{"normal", Value::array(std::array{1.18, 0.2})}})),
          Region::key("start", "Where the walkers start: uniform in the area, or in its part of a region.",
                      "area"),
          Region::key("goal", "Where they go, drawn in the same way. A drawn goal can always be reached.",
                      "area")};
}

}  // namespace

PopulationType walkers_type() {
  return {.rule = &kRuleInfo<Walkers>,
          .meaning =
              "Each walker follows a route that winds round the shortest path to its goal. On their own, "
              "walkers have a dt "
              "of 0.1 s and the world from [0, 0] to [50, 50].",
          .keys = walker_keys(),
          .defaults = &walker_defaults,
          .read = &read_walkers};
}

}  // namespace drover
