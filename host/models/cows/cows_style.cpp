// How cows and their fields are drawn.
#include <fmt/format.h>

#include <set>

#include "host/io/text/markup.h"
#include "host/models/cows/cow_class.h"
#include "host/models/cows/cows.h"
#include "host/models/herding/herding.h"

namespace drover {
namespace {

void paint_classes(StyleBuilder& builder, std::size_t classes) {
  Style& style = builder.style;
  for (std::size_t kind = 0; classes <= kColourfulHues && kind < classes; ++kind) {
    style.keys.push_back({fmt::format("cows of class {}", kind), {nth_hue(kind)}});
  }
  if (style.keys.empty()) {
    style.keys = {{fmt::format("{} classes of cows (colours repeat)", classes), first_hues(classes)}};
  }
  style.paint = [kinds = builder.last().integers(Cows::kClass)](const State& /*state*/, const Ids& ids) {
    return hues_of(ids, [&](std::uint32_t id) { return nth_hue(kinds[id]); });
  };
}

/// Adds each different field among the first classes. If the classes have no colours to tell their fields
/// apart, the picture gets only one.
void add_fields(StyleBuilder& builder, std::size_t classes, bool by_class) {
  constexpr std::size_t kMostFields = 3;
  std::vector<VectorField>& shown = builder.scene.vector_fields;
  if (!shown.empty()) return;
  const ParameterBlock& parameters = builder.population.setup.parameters;
  std::set<std::string> seen;  // samples of the fields
  for (std::size_t kind = 0; kind < std::min(classes, kColourfulHues); ++kind) {
    const auto& field = parameters.at<Field>(class_in(parameters, kind).field);
    const VectorField arrows_of_class{
        fmt::format("field of class {}", kind), by_class ? nth_hue(kind) : Hue::kGrey,
        [&field](Vec2<float> point) { return field.at(point, true); }, field.listed};
    const Arrows arrows = arrows_of_class.sample(builder.scenario.world, 32);
    const bool is_new = seen.insert(base64(std::as_bytes(std::span(arrows.vectors)))).second;
    if (is_new && arrows.longest > 0 && shown.size() < (by_class ? kMostFields : 1)) {
      shown.push_back(arrows_of_class);
    }
  }
  if (shown.empty()) return;
  if (seen.size() == 1) std::tie(shown[0].label, shown[0].hue) = std::pair("field", Hue::kGrey);
  shown[0].label += builder.style.qualifier;
}

}  // namespace

void style_cows(StyleBuilder& builder) {
  Style& style = builder.style;
  style.noun = "cow";
  const std::size_t classes = std::max<std::size_t>(builder.keys()["classes"].items.size(), 1);
  const bool driven = (builder.population.variant & Cows::kDriven) != 0;
  const bool by_class = classes > 1 && builder.is_alone();
  if (driven) {
    paint_herd(builder, "grazing", "contained", std::nullopt);
  } else if (by_class) {
    paint_classes(builder, classes);
  } else {
    style.paint_plainly(builder.is_alone() ? Hue::kBlue : Hue::kSky);
  }
  add_fields(builder, classes, by_class);
  if (const Value* spread = builder.metric("spread"); !driven && spread != nullptr && spread->number > 0) {
    style.result = fmt::format("a spread of {} m", rounded_text(spread->number, 3));
  }
}

}  // namespace drover
