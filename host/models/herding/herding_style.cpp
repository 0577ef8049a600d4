// How herders, their herds and the zone are drawn.
#include "host/models/herding/herding.h"
#include "host/models/herding/near_herders.h"

namespace drover {
namespace {

Zone add_zone(StyleBuilder& builder) {
  const auto& parameters = builder.population.parameters<DriveParameters>();
  return builder.scene.zone.emplace(Zone{parameters.centre, parameters.rim});
}

}  // namespace

void paint_herd(StyleBuilder& builder, const char* calm, const char* inside,
                std::optional<float> rest_speed) {
  Style& style = builder.style;
  style.keys = {
      {style.plural() + ' ' + calm, {Hue::kBlue}}, {"fleeing", {Hue::kRed}}, {inside, {Hue::kGreen}}};
  style.hues_change = true;
  style.paint = [own = style.population, threat = builder.population.roles[Fleeing::kThreat],
                 zone = add_zone(builder), rest_speed,
                 radius = builder.population.parameters<DriveParameters>().flee_radius,
                 world = builder.scenario.world](const State& state, const Ids& ids) {
    const Table& herd = state[own];
    const NearHerders near(threat != kNoPopulation ? &state[threat] : nullptr, radius, world);
    return hues_of(ids, [&](std::uint32_t id) {
      const Vec2<float> p = herd.pair(0, id);
      const Vec2<float> x = displacement(zone.centre, p);
      const Vec2<float> u = rest_speed ? herd.pair(Targets::kVx, id) : Vec2<float>{};
      const bool slow = !rest_speed || dot(u, u) < *rest_speed * *rest_speed;
      if (slow && dot(x, x) < zone.radius * zone.radius) return Hue::kGreen;
      if (near.any(p)) return Hue::kRed;
      return u.x == 0 && u.y == 0 ? Hue::kBlue : Hue::kOrange;
    });
  };
}

void style_herders(StyleBuilder& builder) {
  Style& style = builder.style;
  style.noun = "herder";
  style.paint_plainly(Hue::kInk);
  if (builder.has(Herders::kHeading)) style.heading = Herders::kHeading;
  style.links = {
      {Herders::kTarget, static_cast<std::size_t>(builder.population.roles[Herders::kHerd]), "target"}};
  if (builder.population.variant == Herders::kFleeingHerd) {
    style.rings = {
        {.label = "flee radius", .radius = builder.population.parameters<DriveParameters>().flee_radius}};
  }
  add_zone(builder);
}

void style_targets(StyleBuilder& builder) {
  builder.style.noun = "target";
  if (!builder.has(Targets::kVx) || !builder.has(Targets::kVy)) {
    return paint_herd(builder, "outside", "in the zone", std::nullopt);
  }
  paint_herd(builder, "at rest", "contained",
             builder.population.parameters<Targets::Parameters>().rest_speed);
  builder.style.keys.insert(builder.style.keys.begin() + 1, {"coasting", {Hue::kOrange}});
}

}  // namespace drover
