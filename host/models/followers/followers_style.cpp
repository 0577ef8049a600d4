// How followers and their track are drawn.
#include <fmt/format.h>

#include <numbers>

#include "host/models/followers/followers.h"
#include "host/models/followers/single_file.h"

namespace drover {
namespace {

std::vector<Vec2d> circle(double radius) {
  constexpr int kPoints = 360;
  std::vector<Vec2d> points(kPoints);
  for (int at = 0; at < kPoints; ++at) points[at] = std::polar(radius, 2 * std::numbers::pi * at / kPoints);
  return points;
}

void add_track(StyleBuilder& builder) {
  Scene& scene = builder.scene;
  const SingleFile file = SingleFile::of(builder.keys());
  if (file.ring_length) {
    const double half_width = std::min(0.4, file.radius() / 2);
    scene.ground.push_back(circle(file.radius() + half_width));
    scene.ground.push_back(circle(file.radius() - half_width));
    std::ranges::reverse(scene.ground.back());
    return;
  }
  const auto leader = [own = builder.style.population](const State& state) {
    return Vec2<float>{state[own].floats(Followers::kX).back() + state[own].floats(Followers::kGap).back(),
                       0};
  };
  scene.leaders.emplace_back(leader);
  const double start = builder.scenario.world.min.x;
  const double end = leader(builder.recording.last()).x + 1;
  scene.ground.push_back({{start, -0.4}, {end, -0.4}, {end, 0.4}, {start, 0.4}});
}

}  // namespace

void style_followers(StyleBuilder& builder) {
  Style& style = builder.style;
  style.noun = "follower";
  style.keys = {{style.plural() + " from 1 m/s", {Hue::kBlue}},
                {"slower", {Hue::kOrange}},
                {"below 0.3 m/s", {Hue::kRed}}};
  style.hues_change = true;
  style.paint = [own = style.population](const State& state, const Ids& ids) {
    return hues_of(ids, [speeds = state[own].floats(Followers::kSpeed)](std::uint32_t id) {
      return speeds[id] < 0.3f ? Hue::kRed : speeds[id] < 1 ? Hue::kOrange : Hue::kBlue;
    });
  };
  add_track(builder);
  if (const Value* speed = builder.metric("mean_speed")) {
    style.result = fmt::format("a mean speed of {} m/s at a mean gap of {} m", rounded_text(speed->number, 3),
                               rounded_text(builder.metric("mean_gap")->number, 3));
  }
}

}  // namespace drover
