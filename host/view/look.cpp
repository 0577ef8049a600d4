#include "host/view/look.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/analysis/clusters.h"
#include "host/scenario/single_file.h"
#include "host/text/markup.h"
#include "host/view/near_herders.h"
#include "host/walking/wkt.h"

namespace drover {
namespace {

constexpr std::size_t kMostFlows = 3;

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

void paint_plainly(Look& look, Hue hue) {
  look.keys = {{fmt::format("{}s", look.noun), {hue}}};
  look.paint = [hue](const State& /*state*/, const Ids& ids) { return std::vector(ids.size(), hue); };
  look.hues_change = false;
}

std::vector<Spot> circle(double radius) {
  constexpr int kPoints = 360;
  std::vector<Spot> points(kPoints);
  for (int at = 0; at < kPoints; ++at) points[at] = std::polar(radius, 2 * std::numbers::pi * at / kPoints);
  return points;
}

class Stylist {
 public:
  Stylist(const Recording& recording, Scenery& scene) : recording_(recording), scene_(scene) {}

  void dress(Swarm /*type*/, Look& look) const {
    const Table& table = recording_.last()[look.population];
    const auto clusters = std::make_shared<const Clusters>(
        find_clusters(table.floats(Swarm::kX), table.floats(Swarm::kY), scenario_.world.min,
                      scenario_.resolved[Swarm::kName]["cluster_distance"].number));
    const auto size_of = [clusters](std::uint32_t id) { return clusters->sizes[clusters->of_point[id]]; };
    const auto alone = static_cast<std::size_t>(std::ranges::count(clusters->sizes, 1U));
    const std::size_t groups = clusters->sizes.size() - alone;
    look.noun = "swarm agent";
    if (groups > 0) {
      look.keys.push_back({fmt::format("{} of two or more{}", counted(groups, "cluster"),
                                       groups > kColourfulHues ? " (colours repeat)" : ""),
                           first_hues(groups)});
    }
    if (alone > 0) look.keys.push_back({counted(alone, "cluster") + " of one", {Hue::kGrey}});
    look.keys.front().label.insert(0, "at the end, ");
    look.paint = [clusters, size_of](const State& /*state*/, const Ids& ids) {
      return hues_of(ids, [&](std::uint32_t id) {
        return size_of(id) > 1 ? nth_hue(clusters->of_point[id]) : Hue::kGrey;
      });
    };
    look.ties = {{Swarm::kTargetA, look.population, "A"}, {Swarm::kTargetB, look.population, "B"}};
    look.rings = {{"perception", Swarm::kRadius}, {"communication", Swarm::kReach}};
    look.labels = {
        {"cluster at the end", [clusters](std::uint32_t id) { return clusters->of_point[id] + 1; }},
        {"agents in it", size_of}};
    if (index_of<Targets>() || index_of<Cows>()) paint_plainly(look, Hue::kPurple);
  }

  void dress(Herders /*type*/, Look& look) const {
    look.noun = "herder";
    paint_plainly(look, Hue::kInk);
    if (has(look, Herders::kHeading)) look.heading = Herders::kHeading;
    const bool cows = scenario_.populations[look.population].path.variant == Herders::kDrivingCows;
    if (const auto herd = cows ? index_of<Cows>() : index_of<Targets>()) {
      look.ties = {{Herders::kTarget, *herd, "target"}};
    }
    look.rings = {{.label = "flee radius", .radius = numbers(look)[Drive::kFleeRadius]}};
    add_zone(look);
  }

  void dress(Targets /*type*/, Look& look) const {
    look.noun = "target";
    if (!has(look, Targets::kVx) || !has(look, Targets::kVy)) {
      paint_herd(look, "outside", "in the zone", std::nullopt);
      return;
    }
    paint_herd(look, "at rest", "contained", numbers(look)[Targets::kRestSpeed]);
    look.keys.insert(look.keys.begin() + 1, {"coasting", {Hue::kOrange}});
  }

  void dress(Cows /*type*/, Look& look) const {
    look.noun = "cow";
    const std::size_t classes =
        std::max<std::size_t>(scenario_.resolved[Cows::kName]["classes"].items.size(), 1);
    const bool driven = scenario_.populations[look.population].path.variant == Cows::kDriven;
    const bool by_class = classes > 1 && !driven && !index_of<Targets>() && !index_of<Swarm>();
    if (driven) {
      paint_herd(look, "grazing", "contained", std::nullopt);
    } else if (by_class) {
      paint_classes(look, classes);
    } else {
      paint_plainly(look, index_of<Targets>() ? Hue::kSky : Hue::kBlue);
    }
    add_flows(look, classes, by_class);
  }

  void dress(Followers /*type*/, Look& look) const {
    look.noun = "follower";
    look.keys = {
        {"followers from 1 m/s", {Hue::kBlue}}, {"slower", {Hue::kOrange}}, {"below 0.3 m/s", {Hue::kRed}}};
    look.hues_change = true;
    look.paint = [own = look.population](const State& state, const Ids& ids) {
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
    scene_.leader = [own = look.population](const State& state) {
      return Vec2<float>{state[own].floats(Followers::kX).back() + state[own].floats(Followers::kGap).back(),
                         0};
    };
    const auto [start, end] =
        std::pair<double, double>(scenario_.world.min.x, scene_.leader(recording_.last()).x + 1);
    scene_.ground.push_back({{start, -0.4}, {end, -0.4}, {end, 0.4}, {start, 0.4}});
  }

  void dress(Walkers /*type*/, Look& look) const {
    look.noun = "walker";
    look.keys = {{"walkers on their way", {Hue::kBlue}}, {"arrived", {Hue::kGreen}}};
    look.hues_change = true;
    look.paint = [own = look.population, &last = recording_.last()[look.population]](const State& state,
                                                                                     const Ids& ids) {
      return hues_of(ids, [&](std::uint32_t id) {
        const Vec2<float> goal = last.pair(Walkers::kGoalX, id);
        return within(state[own].pair(Walkers::kX, id), goal, 0x1p-20f * length(goal)) ? Hue::kGreen
                                                                                       : Hue::kBlue;
      });
    };
    const Value& area = scenario_.resolved[Walkers::kName]["area"];
    if (area.text.empty()) return;
    for (const walking::Polygon& part : walking::parse_polygons(area.text, area.place)) {
      scene_.ground.insert(scene_.ground.end(), part.begin(), part.end());
    }
  }

 private:
  template <class Rule>
  std::optional<std::size_t> index_of() const {
    return scenario_.index_of(kTypeOf<Rule>);
  }

  const Parameters& numbers(const Look& look) const {
    return scenario_.populations[look.population].setup.parameters;
  }

  bool has(const Look& look, int column) const {
    return contains(recording_.columns(look.population), column);
  }

  Zone add_zone(const Look& look) const {
    const Parameters& all = numbers(look);
    return scene_.zone.emplace(Zone{{all[Drive::kCentreX], all[Drive::kCentreY]}, all[Drive::kRim]});
  }

  /// Contained is as the metric of that name counts. With a `rest_speed`, the animals are targets.
  void paint_herd(Look& look, const char* calm, const char* inside, std::optional<float> rest_speed) const {
    look.keys = {{fmt::format("{}s {}", look.noun, calm), {Hue::kBlue}},
                 {"fleeing", {Hue::kRed}},
                 {inside, {Hue::kGreen}}};
    look.hues_change = true;
    look.paint = [own = look.population, herders = index_of<Herders>(), zone = add_zone(look), rest_speed,
                  radius = numbers(look)[Drive::kFleeRadius],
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

  void paint_classes(Look& look, std::size_t classes) const {
    for (std::size_t kind = 0; classes <= kColourfulHues && kind < classes; ++kind) {
      look.keys.push_back({fmt::format("cows of class {}", kind), {nth_hue(kind)}});
    }
    if (look.keys.empty()) {
      look.keys = {{fmt::format("{} classes of cows (colours repeat)", classes), first_hues(classes)}};
    }
    look.paint = [kinds = recording_.last()[look.population].integers(Cows::kClass)](const State& /*state*/,
                                                                                     const Ids& ids) {
      return hues_of(ids, [&](std::uint32_t id) { return nth_hue(kinds[id]); });
    };
  }

  /// One for each different field among the first classes. Without their colours, only one can be told.
  void add_flows(const Look& look, std::size_t classes, bool by_class) const {
    std::set<std::string> seen;  // samples of the fields
    for (std::size_t kind = 0; kind < std::min(classes, kColourfulHues); ++kind) {
      const float at = numbers(look)[Cows::kClasses + kind * Cows::kClassSize + Cows::kField];
      const Flow flow{fmt::format("field of class {}", kind), by_class ? nth_hue(kind) : Hue::kGrey,
                      &numbers(look)[static_cast<std::size_t>(at)]};
      const Arrows arrows = flow.sample(scenario_.world, 32);
      const bool is_new = seen.insert(base64(std::as_bytes(std::span(arrows.vectors)))).second;
      if (is_new && arrows.longest > 0 && scene_.flows.size() < (by_class ? kMostFlows : 1)) {
        scene_.flows.push_back(flow);
      }
    }
    if (seen.size() == 1 && !scene_.flows.empty()) {
      scene_.flows[0] = {"field", Hue::kGrey, scene_.flows[0].field};
    }
  }

  const Recording& recording_;
  const Scenario& scenario_ = recording_.scenario();
  Scenery& scene_;
};

}  // namespace

Arrows Flow::sample(const Box& box, std::size_t across) const {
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

std::string Flow::caption(const Arrows& arrows) const {
  return fmt::format("{}, up to {:.2g} m/s a step", label, arrows.longest);
}

Scenery::Scenery(const Recording& recording) : scenario(recording.scenario()) {
  const Stylist stylist(recording, *this);
  for (std::size_t index = 0; index < scenario.populations.size(); ++index) {
    for_each_type([&]<class Rule>(int type) {
      if (type == scenario.populations[index].path.type) {
        stylist.dress(Rule(), looks.emplace_back(Look{index}));
      }
    });
  }
  if (ground.empty() || looks.size() > 1) {
    const auto [min, max] = scenario.world;
    ground.push_back({{min.x, min.y}, {max.x, min.y}, {max.x, max.y}, {min.x, max.y}});
  }
  std::ranges::stable_sort(ground, {}, [](const auto& ring) { return -std::abs(walking::area_of(ring)); });
  std::ranges::stable_sort(looks, {}, [&](const Look& look) {
    return std::pair(look.heading >= 0, ~scenario.populations[look.population].count);
  });
}

std::string Scenery::cast() const {
  Names parts(looks.size());
  for (const Look& look : looks) {
    parts[look.population] = counted(scenario.populations[look.population].count, look.noun);
  }
  return list_of(parts, "and");
}

std::string shown_unit(std::string_view unit) {
  return std::string(unit == "1" ? "" : unit == "m2" ? "m²" : unit);
}

}  // namespace drover
