// Tests the walkers' shortest paths, path coordinates, splines and routes, and how they walk along a route.
#include <fmt/format.h>
#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include <filesystem>

#include "host/models/walkers/walker_fit.h"

#include "host/io/geometry/wkt.h"
#include "host/io/tracks/tracks.h"
#include "host/models/walkers/planner.h"
#include "tests/support/files.h"
#include "tests/support/plain.h"

namespace drover::test {
namespace {

constexpr const char* kRoomWithPillar = "POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0), (4 2, 6 2, 6 7, 4 7, 4 2))";

Area area_from(std::string_view text) { return Area(parse_polygons(text, {})); }

/// Uses the GEOS library as an independent check of what lies inside an area. The area is enlarged by
/// slightly more than drover's tolerance.
class Referee {
 public:
  explicit Referee(const Area& area) {
    GEOSWKTReader* reader = GEOSWKTReader_create_r(geos_);
    GEOSGeometry* exact = GEOSWKTReader_read_r(geos_, reader, to_wkt(area.parts()).c_str());
    grown_ = GEOSBuffer_r(geos_, exact, 1.01e-6, 8);
    prepared_ = GEOSPrepare_r(geos_, grown_);
    GEOSGeom_destroy_r(geos_, exact);
    GEOSWKTReader_destroy_r(geos_, reader);
  }
  Referee(const Referee&) = delete;
  Referee& operator=(const Referee&) = delete;
  ~Referee() {
    GEOSPreparedGeom_destroy_r(geos_, prepared_);
    GEOSGeom_destroy_r(geos_, grown_);
    GEOS_finish_r(geos_);
  }

  bool holds(const Polyline& line) const {
    GEOSGeometry* string = GEOSGeom_createLineString_r(
        geos_, GEOSCoordSeq_copyFromBuffer_r(geos_, reinterpret_cast<const double*>(line.data()), line.size(),
                                             0, 0));
    const bool inside = GEOSPreparedCovers_r(geos_, prepared_, string) == 1;
    GEOSGeom_destroy_r(geos_, string);
    return inside;
  }

 private:
  GEOSContextHandle_t geos_ = GEOS_init_r();
  GEOSGeometry* grown_;
  const GEOSPreparedGeometry* prepared_;
};

}  // namespace

TEST(WalkingPaths, TheFrameProjectsAlongItsNormals) {
  const walking::PathFrame frame({{4, -1}, {0, 0}, {-1, 4}});
  for (const auto& [point, u, offset] :
       {std::tuple(Vec2d(-1, -1), 4.12311, 1.41421), {Vec2d(2, -1.5), 1.61232, 0.99192}}) {
    const walking::Relative at = frame.project(point).value();
    EXPECT_NEAR(at.u, u, 1e-4);
    EXPECT_NEAR(at.offset, offset, 1e-4);
    EXPECT_NEAR(std::abs(frame.place(at) - point), 0, 1e-12);
  }
  EXPECT_FALSE(frame.project({6, -1}));
}

TEST(WalkingPaths, ASplineHasItsOffsetsAndIsFoundAgain) {
  const walking::Spline spline{2, 0.6, 0.5, -0.2};
  EXPECT_NEAR(10 * spline.offset_at(0.25), 0.65076, 1e-4);
  EXPECT_NEAR(10 * spline.offset_at(0.5), 1.02511, 1e-4);
  EXPECT_NEAR(walking::Spline({3, 0, 3, 0}).time_at(0.501), 0.5 + std::cbrt(0.001 / 4),
              1e-6);  // here the derivative of u is almost zero

  std::vector<walking::Relative> samples(101);
  for (int at = 0; at <= 100; ++at) samples[at] = {at / 10.0, -10 * spline.offset_at(at / 100.0)};
  const walking::Spline found =
      walking::fit_trace(walking::PathFrame({0, 10}), samples, 1, 4).layers[0].splines.at(0);
  EXPECT_THAT((std::array{found.start_along, found.start_across, found.end_along, found.end_across}),
              testing::Pointwise(testing::DoubleNear(1e-6), {2.0, 0.6, 0.5, -0.2}));
}

TEST(WalkingPaths, GoRoundTheNearerSideAndAlongWalls) {
  const Area area = area_from(kRoomWithPillar);
  const walking::PathFinder finder(area);
  EXPECT_EQ(finder.find({1, 4}, {9, 4}), (Polyline{{1, 4}, {4, 2}, {6, 2}, {9, 4}}));
  EXPECT_EQ(finder.find({4, 0}, {4, 10}), (Polyline{{4, 0}, {4, 10}}));
  EXPECT_EQ(finder.find({4, 2}, {6, 7}).size(), 3);  // the path may not cut diagonally through the pillar
  EXPECT_EQ(finder.find({2, 2}, {7, 4}), (Polyline{{2, 2}, {6, 2}, {7, 4}}));
}

TEST(WalkingPaths, WaysBetweenLatticePointsAreClearExactlyWhenGeosSaysSo) {
  const Area area = area_from(
      "POLYGON ((0 0, 4 0, 4 2, 5 0, 9 0, 9 9, 6 9, 6 6, 5 9, 0 9, 0 0), (1 1, 3 1, 3 3, 1 3, 1 1), (3 3, 5 "
      "4, 4 5, 3 3), (9 4, 7 5, 7 2, 9 4))");
  const Referee referee(area);
  for (int from = 0; from < 100; ++from) {
    for (int to = 0; to < 100; ++to) {
      const Polyline way{Vec2d(from % 10, std::floor(from / 10.0)), Vec2d(to % 10, std::floor(to / 10.0))};
      if (from == to) continue;
      ASSERT_EQ(area.part_at(way[0]) && area.is_clear(way[0], way[1]), referee.holds(way))
          << way[0] << way[1];
    }
  }
}

TEST(WalkingPaths, ATrackThatTurnsBackIsCutThere) {
  const Area area = area_from(kRoomWithPillar);
  Polyline track;
  for (int at = 0; at <= 140; ++at) track.emplace_back(1 + at / 140.0, 9 - std::abs(at - 80) / 10.0);
  const std::vector<walking::Trace> pieces = cut_traces(walking::PathFinder(area), track, 0.05);
  ASSERT_EQ(pieces.size(), 2);
  EXPECT_EQ(pieces[0].points.size(), 80);
  EXPECT_EQ(pieces[1].first, 80);
}

TEST(WalkingRecordings, OnTheArenaAreTheTrueShortestAndRoutesStayInside) {
  const std::vector<Record> queries = shared_records("walking/arena_shortest.csv");
  if (queries.empty()) GTEST_SKIP() << "needs the shared data";
  const Area area(read_polygons(Path(shared_path()) / "data/walking/arena.wkt"));
  const walking::PathFinder finder(area);
  const Referee referee(area);
  int bent = 0;
  for (std::uint32_t shape = 0; const Record& query : queries) {
    const Polyline path = finder.find(query.point("sx", "sy"), query.point("gx", "gy"));
    EXPECT_NEAR(length_of(path), query["length"], 1e-6);
    bent += path.size() > 2 ? 1 : 0;
    for (int round = 0; round < 3; ++round) {
      EXPECT_TRUE(referee.holds(walking::draw_route(area, path, {}, shape++).points));
    }
  }
  EXPECT_EQ(bent, 76);
}

TEST(WalkingRecordings, SomeRoutesNeedASecondDrawAndHardlyAnyFallsBack) {
  const std::vector<Record> queries = shared_records("walking/arena_shortest.csv");
  if (queries.empty()) GTEST_SKIP() << "needs the shared data";
  const Path data = Path(shared_path()) / "data/walking";
  const WalkerFit corner = fit_walkers({data / "corner.txt"}, {}, data / "corner.wkt", Document("", ""),
                                       [](const std::string&) {});
  const walking::RouteStyle style{.model = walking::RouteModel(corner.layers), .training = true};
  const Area area(read_polygons(data / "arena.wkt"));
  const walking::PathFinder finder(area);
  double redrawn = 0;
  double slack = 0;
  int straight = 0;
  for (std::uint32_t shape = 0; shape < 1600; ++shape) {
    const Polyline path =
        finder.find(queries[shape % 160].point("sx", "sy"), queries[shape % 160].point("gx", "gy"));
    const walking::DrawnRoute route = walking::draw_route(area, path, style, shape);
    redrawn += route.failures > 0 ? 1.0 / 1600 : 0;
    straight += route.failures == walking::DrawnRoute::kMostFailures ? 1 : 0;
    slack += length_of(route.points) / length_of(path) / 1600;
  }
  EXPECT_NEAR(redrawn, 0.4, 0.05);
  EXPECT_NEAR(slack, 1.06, 0.01);
  EXPECT_LE(straight, 2);

  const Area corridor(corner.area);
  redrawn = 0;
  for (std::uint32_t shape = 0; shape < 2740; ++shape) {
    const Polyline& trace = corner.crowds[0].lines[shape % 137];
    redrawn += walking::draw_route(corridor, {trace.front(), 0, trace.back()}, style, shape).failures > 0
                   ? 1.0 / 2740
                   : 0;
  }

  EXPECT_NEAR(redrawn, 0.06, 0.02);
}

TEST(WalkingRecordings, CornerTracesBendOnceAndMapBack) {
  if (!std::filesystem::exists(Path(shared_path()) / "data")) GTEST_SKIP() << "needs the shared data";
  const Area area(read_polygons(Path(shared_path()) / "data/walking/corner.wkt"));
  const walking::PathFinder finder(area);
  for (const Individual& person :
       read_tracks({Path(shared_path()) / "data/walking/corner.txt"}, {}).individuals) {
    Polyline points;
    for (const Fix& fix : person.fixes) points.emplace_back(fix.x, fix.y);
    const walking::Trace trace = relate(finder, points, 0.05).value();
    EXPECT_EQ(trace.frame.path(), (Polyline{points.front(), 0, points.back()}));
    for (std::size_t at = 0; at < points.size(); ++at) {
      ASSERT_NEAR(std::abs(trace.frame.place(trace.relative[at]) - points[at]), 0, 1e-9);
    }
  }
}

TEST(WalkingPaths, RoutesPassEachCornerOnTheOutsideOfItsTurn) {
  const Area open = area_from("POLYGON ((-99 -99, 99 -99, 99 99, -99 99, -99 -99))");
  // The path turns right, then left, then left again.
  const walking::PathFrame zigzag({{0, 0}, {5, 2}, {10, 0}, {15, 2}, {20, 6}});
  for (std::uint32_t shape = 0; shape < 200; ++shape) {
    const Polyline points =
        walking::draw_route(open, zigzag.path(),
                            {.model = walking::RouteModel({{{0, 1, 2}, {0.3, 0.6}, {{1, 0.1, 1, -0.1}}}}),
                             .depth = 1,
                             .training = true},
                            shape)
            .points;
    std::vector<bool> left;
    for (const Vec2d point : points) {
      const walking::Relative at = zigzag.project(point).value();
      const auto is_near = [&](double mark) { return std::abs(at.u - mark) < 1e-7; };
      if (std::any_of(zigzag.marks().begin() + 1, zigzag.marks().end() - 1, is_near)) {
        left.push_back(at.offset > 0);
      }
    }
    ASSERT_THAT(left, testing::ElementsAre(true, false, false)) << shape;
  }
}

TEST(WalkingPaths, StartsAreUniformAndGoalsInTheSamePart) {
  const Table table =
      std::move(start_state(scenario_of({"walkers={count=4000, depth=0, area='MULTIPOLYGON (((0 0, 2 0, 0 1, "
                                         "0 0)), ((5 0, 8 0, 8 1, 5 1, 5 0)))'}"}))[0]);
  double in_triangle = 0;
  for (std::size_t id = 0; id < table.rows(); ++id) {
    in_triangle += table.floats(Walkers::kX)[id] < 3 ? 1 : 0;
    ASSERT_EQ(table.floats(Walkers::kX)[id] < 3, table.floats(Walkers::kGoalX)[id] < 3);
  }
  EXPECT_NEAR(in_triangle / 4000, 0.25, 0.02);
}

class WalkerRule : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(WalkerRule);

TEST_P(WalkerRule, WalkTheShortestPathAtDepthZeroAndStop) {
  const Names keys{
      fmt::format("walkers={{area='{}', depth=0}}", kRoomWithPillar), "dt=1",
      "walkers.agents=[{x=1, y=6, goal_x=9.5, goal_y=2, speed=2}, {x=1, y=1, goal_x=1, goal_y=1, speed=1}]"};
  const Scenario scenario = scenario_of(keys + Names{"steps=3"});
  const Outcome early = run_alone(processor(), scenario);
  // The walker has covered 6 m: 5 m to the corner (4, 2), and 1 m beyond it.
  EXPECT_NEAR(std::abs(point_at(early.state[0], Walkers::kX, 0) - Point(5, 2)), 0, 1e-5);
  EXPECT_NEAR(early.state[0].floats(Walkers::kRouteLength)[0], 10.5, 1e-5);

  const Outcome whole =
      run_alone(processor(), scenario_of(keys + Names{"stop={mean_speed_below=1e-6, for_steps=1}"}));
  EXPECT_EQ(point_at(whole.state[0], Walkers::kX, 0), Point(9.5, 2));
  ASSERT_EQ(whole.clock.step, 7);
  EXPECT_THAT(whole.metrics[4], testing::ElementsAre(0.5, 1));
  EXPECT_THAT(whole.metrics[5], testing::ElementsAre(1, testing::DoubleNear(0.25, 1e-5)));
}

TEST_P(WalkerRule, AdvanceAlongTheirRoutesAtTheirSpeeds) {
  const Scenario scenario =
      scenario_of({fmt::format("walkers={{count=77, area='{}'}}", kRoomWithPillar), "steps=40"});
  const Table table = std::move(run_alone(processor(), scenario).state[0]);
  const Area area = area_from(kRoomWithPillar);
  const walking::PathFinder finder(area);
  for (std::size_t id = 0; id < table.rows(); ++id) {
    const Polyline path =
        finder.find(point_at(table, Walkers::kStartX, id), point_at(table, Walkers::kGoalX, id));
    const Polyline route = walking::draw_route(area, path, {}, table.integers(Walkers::kShape)[id]).points;
    Point expected = route[0];
    double left = 4.0 * table.floats(Walkers::kSpeed)[id];
    for (const Point next : route) {
      const Point step = clamp_length(next - expected, std::max(left, 0.0));
      left -= std::abs(step);
      expected += step;
    }
    EXPECT_NEAR(std::abs(point_at(table, Walkers::kX, id) - expected), 0, 1e-4) << id;
  }
}

}  // namespace drover::test
