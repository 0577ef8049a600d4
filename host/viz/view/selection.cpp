#include "host/viz/view/selection.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace drover {

Selection select_agents(const Table& table, std::size_t most, bool with_links) {
  const auto count = static_cast<std::uint32_t>(table.rows());
  if (count <= most) {
    Ids all(count);
    std::iota(all.begin(), all.end(), 0);
    return {std::move(all), count};
  }
  enum Part : std::uint8_t { kLeftOut, kLinked, kDrawn };
  std::vector<Part> parts(count);
  const auto take = [&](std::uint32_t id, Part part) {  // returns 1 if the agent is new
    return std::exchange(parts[id], std::max(parts[id], part)) == kLeftOut ? 1 : 0;
  };
  for (std::uint32_t attempt = 0, taken = 0; taken < most; ++attempt) {
    const RandomBits bits = RandomStream{0, stream_id("pictures.sample")}(attempt);
    const std::uint32_t id = integer_below(count, bits[0], bits[1]);
    taken += take(id, kDrawn);
    for (std::size_t column = 0; with_links && column < table.columns(); ++column) {
      if (table.is_link(column)) taken += take(table.integers(column)[id], kLinked);
    }
  }
  Selection selection{};
  for (const Part part : {kDrawn, kLinked}) {
    selection.drawn = selection.ids.size();
    for (std::uint32_t id = 0; id < count; ++id) {
      if (parts[id] == part) selection.ids.push_back(id);
    }
  }
  return selection;
}

void Extent::add(Vec2<float> point) {
  box_ = {{std::min(box_.min.x, point.x), std::min(box_.min.y, point.y)},
          {std::max(box_.max.x, point.x), std::max(box_.max.y, point.y)}};
}

void Extent::add(std::span<const float> x, std::span<const float> y) {
  for (std::size_t i = 0; i < x.size(); ++i) add({x[i], y[i]});
}

Box Extent::view(const Scene& scene) const {
  const Box& world = scene.world;
  Extent all = *this;
  if (const std::optional<Zone>& zone = scene.zone) {
    all.add(along(zone->centre, -zone->radius, {1, 1}));
    all.add(along(zone->centre, zone->radius, {1, 1}));
  }
  const double side = all.box_.longer_side();
  const bool lost = side < world.longer_side() / 8 && side > world.longer_side() * 1e-6;
  if (!lost) {
    all.add(world.min);
    all.add(world.max);
    for (const std::vector<Vec2d>& ring : scene.ground) {
      for (const Vec2d corner : ring) {
        all.add({static_cast<float>(corner.real()), static_cast<float>(corner.imag())});
      }
    }
  }
  // No picture is more than three times as wide as high, or the reverse.
  const Vec2<float> size = displacement(all.box_.min, all.box_.max);
  const auto longer = static_cast<float>(all.box_.longer_side());
  // Far from the origin, a narrower margin could be lost to rounding, and leave a view without width.
  const float furthest = std::max({-all.box_.min.x, -all.box_.min.y, all.box_.max.x, all.box_.max.y});
  const float margin = std::max(longer * (lost ? 0.1f : 0.02f), furthest * 0x1p-21f);
  const Vec2<float> more{std::max(margin, (longer / 3 - size.x) / 2),
                         std::max(margin, (longer / 3 - size.y) / 2)};
  return {along(all.box_.min, -1.0f, more), along(all.box_.max, 1.0f, more)};
}

}  // namespace drover
