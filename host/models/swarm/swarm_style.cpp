// How a swarm is drawn: each agent has the colour of the cluster in which it ends.
#include <fmt/format.h>

#include "host/models/swarm/clusters.h"
#include "host/models/swarm/swarm.h"

namespace drover {

void style_swarm(StyleBuilder& builder) {
  Style& style = builder.style;
  const Table& table = builder.last();
  const auto clusters = std::make_shared<const Clusters>(
      find_clusters(table.floats(Swarm::kX), table.floats(Swarm::kY), builder.scenario.world.min,
                    builder.keys()["cluster_distance"].number));
  const auto size_of = [clusters](std::uint32_t id) { return clusters->sizes[clusters->of_point[id]]; };
  style.noun = "swarm agent";
  style.links = {{Swarm::kTargetA, style.population, "A"}, {Swarm::kTargetB, style.population, "B"}};
  style.rings = {{"perception", Swarm::kRadius}, {"communication", Swarm::kReach}};
  style.labels = {{"cluster at the end", [clusters](std::uint32_t id) { return clusters->of_point[id] + 1; }},
                  {"agents in it", size_of}};
  if (builder.recording.summary()["structure"].find(builder.population.dotted("clusters")) != nullptr) {
    style.result = counted(clusters->sizes.size(), "cluster");
  }
  if (!builder.is_alone()) return style.paint_plainly(Hue::kPurple);

  const auto alone = static_cast<std::size_t>(std::ranges::count(clusters->sizes, 1U));
  if (const std::size_t groups = clusters->sizes.size() - alone; groups > 0) {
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
}

}  // namespace drover
