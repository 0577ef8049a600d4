// How walkers and their area are drawn.
#include "host/io/geometry/wkt.h"
#include "host/models/walkers/walkers.h"

namespace drover {

void style_walkers(StyleBuilder& builder) {
  Style& style = builder.style;
  style.noun = "walker";
  style.keys = {{style.plural() + " on their way", {Hue::kBlue}}, {"arrived", {Hue::kGreen}}};
  style.hues_change = true;
  style.paint = [own = style.population, &last = builder.last()](const State& state, const Ids& ids) {
    return hues_of(ids, [&](std::uint32_t id) {
      const Vec2<float> goal = last.pair(Walkers::kGoalX, id);
      return length(displacement(state[own].pair(Walkers::kX, id), goal)) <= 0x1p-20f * length(goal)
                 ? Hue::kGreen
                 : Hue::kBlue;
    });
  };
  if (const Value* share = builder.metric("arrived")) {
    style.result = grouped(std::llround(share->number * static_cast<double>(builder.population.count))) +
                   " at their goals";
  }
  const Value& area = builder.keys()["area"];
  if (area.text.empty()) return;
  for (const Polygon& part : parse_polygons(area.text, area.place)) {
    builder.scene.ground.insert(builder.scene.ground.end(), part.begin(), part.end());
  }
}

}  // namespace drover
