#include "host/viz/view/style.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/io/geometry/wkt.h"
#include "host/io/text/markup.h"
#include "host/models/followers/single_file.h"
#include "host/models/herding/near_herders.h"
#include "host/models/swarm/clusters.h"

namespace drover {
namespace {

constexpr std::size_t kMostVectorFields = 3;

/// The first hue does not repeat, so the largest cluster stands out.
Hue nth_hue(std::size_t number) {
  return static_cast<Hue>(number == 0 ? 0 : 1 + (number - 1) % (kColourfulHues - 1));
}

std::vector<Hue> first_hues(std::size_t count) {
  std::vector<Hue> hues;
  while (hues.size() < std::min(count, kColourfulHues)) hues.push_back(nth_hue(hues.size()));
  return hues;
}

template <class HueOf>
std::vector<Hue> hues_of(const Ids& ids, HueOf hue_of) {
  std::vector<Hue> hues(ids.size());
  std::ranges::transform(ids, hues.begin(), hue_of);
  return hues;
}

void paint_plainly(Style& style, Hue hue) {
  style.keys = {{fmt::format("{}s", style.noun), {hue}}};
  style.paint = [hue](const State& /*state*/, const Ids& ids) { return std::vector(ids.size(), hue); };
  style.hues_change = false;
}

std::vector<Vec2d> circle(double radius) {
  constexpr int kPoints = 360;
  std::vector<Vec2d> points(kPoints);
  for (int at = 0; at < kPoints; ++at) points[at] = std::polar(radius, 2 * std::numbers::pi * at / kPoints);
  return points;
}

class Stylist {
 public:
  Stylist(const Recording& recording, Scene& scene) : recording_(recording), scene_(scene) {}

  void dress(Swarm /*type*/, Style& style) const {
    const Table& table = recording_.last()[style.population];
    const auto clusters = std::make_shared<const Clusters>(
        find_clusters(table.floats(Swarm::kX), table.floats(Swarm::kY), scenario_.world.min,
                      scenario_.resolved[Swarm::kName]["cluster_distance"].number));
    const auto size_of = [clusters](std::uint32_t id) { return clusters->sizes[clusters->of_point[id]]; };
    const auto alone = static_cast<std::size_t>(std::ranges::count(clusters->sizes, 1U));
    const std::size_t groups = clusters->sizes.size() - alone;
    style.noun = "swarm agent";
    if (groups > 0) {
      style.keys.push_back({fmt::format("{} of two or more{}", counted(groups, "cluster"),
                                        groups > kColourfulHues ? " (colours repeat)" : ""),
                            first_hues(groups)});
    }
    if (alone > 0) style.keys.push_back({counted(alone, "cluster") + " of one", {Hue::kGrey}});
    style.keys.front().label.insert(0, "at the end, ");
    style.paint = [clusters, size_of](const State& /*state*/, const Ids& ids) {
      return hues_of(ids, [&](std::uint32_t id) {
        return size_of(id) > 1 ? nth_hue(clusters->of_point[id]) : Hue::kGrey;
      });
    };
    style.ties = {{Swarm::kTargetA, style.population, "A"}, {Swarm::kTargetB, style.population, "B"}};
    style.rings = {{"perception", Swarm::kRadius}, {"communication", Swarm::kReach}};
    style.labels = {
        {"cluster at the end", [clusters](std::uint32_t id) { return clusters->of_point[id] + 1; }},
        {"agents in it", size_of}};
    if (index_of<Targets>() || index_of<Cows>()) paint_plainly(style, Hue::kPurple);
  }

  void dress(Herders /*type*/, Style& style) const {
    style.noun = "herder";
    paint_plainly(style, Hue::kInk);
    if (has(style, Herders::kHeading)) style.heading = Herders::kHeading;
    const bool cows = scenario_.populations[style.population].path.variant == Herders::kDrivingCows;
    if (const auto herd = cows ? index_of<Cows>() : index_of<Targets>()) {
      style.ties = {{Herders::kTarget, *herd, "target"}};
    }
    style.rings = {{.label = "flee radius", .radius = numbers(style)[Drive::kFleeRadius]}};
    add_zone(style);
  }

  void dress(Targets /*type*/, Style& style) const {
    style.noun = "target";
    if (!has(style, Targets::kVx) || !has(style, Targets::kVy)) {
      paint_herd(style, "outside", "in the zone", std::nullopt);
      return;
    }
    paint_herd(style, "at rest", "contained", numbers(style)[Targets::kRestSpeed]);
    style.keys.insert(style.keys.begin() + 1, {"coasting", {Hue::kOrange}});
  }

  void dress(Cows /*type*/, Style& style) const {
    style.noun = "cow";
    const std::size_t classes =
        std::max<std::size_t>(scenario_.resolved[Cows::kName]["classes"].items.size(), 1);
    const bool driven = scenario_.populations[style.population].path.variant == Cows::kDriven;
    const bool by_class = classes > 1 && !driven && !index_of<Targets>() && !index_of<Swarm>();
    if (driven) {
      paint_herd(style, "grazing", "contained", std::nullopt);
    } else if (by_class) {
      paint_classes(style, classes);
    } else {
      paint_plainly(style, index_of<Targets>() ? Hue::kSky : Hue::kBlue);
    }
    add_vector_fields(style, classes, by_class);
  }

  void dress(Followers /*type*/, Style& style) const {
    style.noun = "follower";
    style.keys = {
        {"followers from 1 m/s", {Hue::kBlue}}, {"slower", {Hue::kOrange}}, {"below 0.3 m/s", {Hue::kRed}}};
    style.hues_change = true;
    style.paint = [own = style.population](const State& state, const Ids& ids) {
      return hues_of(ids, [speeds = state[own].floats(Followers::kSpeed)](std::uint32_t id) {
        return speeds[id] < 0.3f ? Hue::kRed : speeds[id] < 1 ? Hue::kOrange : Hue::kBlue;
      });
    };
    const SingleFile file = SingleFile::of(scenario_);
    if (file.ring_length) {
      const double half_width = std::min(0.4, file.radius() / 2);
      scene_.ground.push_back(circle(file.radius() + half_width));
      scene_.ground.push_back(circle(file.radius() - half_width));
      std::ranges::reverse(scene_.ground.back());
      return;
    }
    scene_.leader = [own = style.population](const State& state) {
      return Vec2<float>{state[own].floats(Followers::kX).back() + state[own].floats(Followers::kGap).back(),
                         0};
    };
    const auto [start, end] =
        std::pair<double, double>(scenario_.world.min.x, scene_.leader(recording_.last()).x + 1);
    scene_.ground.push_back({{start, -0.4}, {end, -0.4}, {end, 0.4}, {start, 0.4}});
  }

  void dress(Walkers /*type*/, Style& style) const {
    style.noun = "walker";
    style.keys = {{"walkers on their way", {Hue::kBlue}}, {"arrived", {Hue::kGreen}}};
    style.hues_change = true;
    style.paint = [own = style.population, &last = recording_.last()[style.population]](const State& state,
                                                                                        const Ids& ids) {
      return hues_of(ids, [&](std::uint32_t id) {
        const Vec2<float> goal = last.pair(Walkers::kGoalX, id);
        return within(state[own].pair(Walkers::kX, id), goal, 0x1p-20f * length(goal)) ? Hue::kGreen
                                                                                       : Hue::kBlue;
      });
    };
    const Value& area = scenario_.resolved[Walkers::kName]["area"];
    if (area.text.empty()) return;
    for (const Polygon& part : parse_polygons(area.text, area.place)) {
      scene_.ground.insert(scene_.ground.end(), part.begin(), part.end());
    }
  }

 private:
  template <class Rule>
  std::optional<std::size_t> index_of() const {
    return scenario_.index_of(kTypeOf<Rule>);
  }

  const Parameters& numbers(const Style& style) const {
    return scenario_.populations[style.population].setup.parameters;
  }

  bool has(const Style& style, int column) const {
    return contains(recording_.columns(style.population), column);
  }

  Zone add_zone(const Style& style) const {
    const Parameters& all = numbers(style);
    return scene_.zone.emplace(Zone{{all[Drive::kCentreX], all[Drive::kCentreY]}, all[Drive::kRim]});
  }

  /// Contained is as the metric of that name counts. With a `rest_speed`, the animals are targets.
  void paint_herd(Style& style, const char* calm, const char* inside, std::optional<float> rest_speed) const {
    style.keys = {{fmt::format("{}s {}", style.noun, calm), {Hue::kBlue}},
                  {"fleeing", {Hue::kRed}},
                  {inside, {Hue::kGreen}}};
    style.hues_change = true;
    style.paint = [own = style.population, herders = index_of<Herders>(), zone = add_zone(style), rest_speed,
                   radius = numbers(style)[Drive::kFleeRadius],
                   world = scenario_.world](const State& state, const Ids& ids) {
      const Table& herd = state[own];
      const NearHerders near(herders ? &state[*herders] : nullptr, radius, world);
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

  void paint_classes(Style& style, std::size_t classes) const {
    for (std::size_t kind = 0; classes <= kColourfulHues && kind < classes; ++kind) {
      style.keys.push_back({fmt::format("cows of class {}", kind), {nth_hue(kind)}});
    }
    if (style.keys.empty()) {
      style.keys = {{fmt::format("{} classes of cows (colours repeat)", classes), first_hues(classes)}};
    }
    style.paint = [kinds = recording_.last()[style.population].integers(Cows::kClass)](const State& /*state*/,
                                                                                       const Ids& ids) {
      return hues_of(ids, [&](std::uint32_t id) { return nth_hue(kinds[id]); });
    };
  }

  /// One for each different field among the first classes. Without their colours, only one can be told.
  void add_vector_fields(const Style& style, std::size_t classes, bool by_class) const {
    std::set<std::string> seen;  // samples of the fields
    for (std::size_t kind = 0; kind < std::min(classes, kColourfulHues); ++kind) {
      const float at = numbers(style)[Cows::kClasses + kind * Cows::kClassSize + Cows::kField];
      const VectorField vector_field{fmt::format("field of class {}", kind),
                                     by_class ? nth_hue(kind) : Hue::kGrey,
                                     &numbers(style)[static_cast<std::size_t>(at)]};
      const Arrows arrows = vector_field.sample(scenario_.world, 32);
      const bool is_new = seen.insert(base64(std::as_bytes(std::span(arrows.vectors)))).second;
      if (is_new && arrows.longest > 0 && scene_.vector_fields.size() < (by_class ? kMostVectorFields : 1)) {
        scene_.vector_fields.push_back(vector_field);
      }
    }
    if (seen.size() == 1 && !scene_.vector_fields.empty()) {
      scene_.vector_fields[0] = {"field", Hue::kGrey, scene_.vector_fields[0].field};
    }
  }

  const Recording& recording_;
  const Scenario& scenario_ = recording_.scenario();
  Scene& scene_;
};

}  // namespace

Arrows VectorField::sample(const Box& box, std::size_t across) const {
  constexpr float kMostTerms = 2e7;  // scattered Gaussians are all summed at every node
  while (across > 16 && field[Field::kScattered] * static_cast<float>(across * across) > kMostTerms) {
    across /= 2;
  }
  const Vec2<float> size = displacement(box.min, box.max);
  const auto spacing = static_cast<float>(box.longer_side() / static_cast<double>(across));
  const auto half = [&](float side) { return static_cast<std::size_t>(side / spacing / 2 + 1e-3f); };
  const Vec2<float> to_corner{static_cast<float>(half(size.x)), static_cast<float>(half(size.y))};
  Arrows arrows{along(along(box.min, 0.5f, size), -spacing, to_corner), spacing, 2 * half(size.x) + 1,
                2 * half(size.y) + 1};
  for (std::size_t index = 0; index < arrows.rows * arrows.columns; ++index) {
    arrows.vectors.push_back(Field::at(field, arrows.node(index), true));
    arrows.longest = std::max(arrows.longest, length(arrows.vectors.back()));
  }
  return arrows;
}

std::string VectorField::caption(const Arrows& arrows) const {
  return fmt::format("{}, up to {:.2g} m/s a step", label, arrows.longest);
}

Scene::Scene(const Recording& recording) : scenario(recording.scenario()) {
  const Stylist stylist(recording, *this);
  for (std::size_t index = 0; index < scenario.populations.size(); ++index) {
    for_each_type([&]<class Rule>(int type) {
      if (type == scenario.populations[index].path.type) {
        stylist.dress(Rule(), styles.emplace_back(Style{index}));
      }
    });
  }
  if (ground.empty() || styles.size() > 1) {
    const auto [min, max] = scenario.world;
    ground.push_back({{min.x, min.y}, {max.x, min.y}, {max.x, max.y}, {min.x, max.y}});
  }
  std::ranges::stable_sort(ground, {}, [](const auto& ring) { return -std::abs(area_of(ring)); });
  std::ranges::stable_sort(styles, {}, [&](const Style& style) {
    return std::pair(style.heading >= 0, ~scenario.populations[style.population].count);
  });
}

std::string Scene::cast() const {
  Names parts(styles.size());
  for (const Style& style : styles) {
    parts[style.population] = counted(scenario.populations[style.population].count, style.noun);
  }
  return list_of(parts, "and");
}

std::string shown_unit(std::string_view unit) {
  return std::string(unit == "1" ? "" : unit == "m2" ? "m²" : unit);
}

}  // namespace drover
