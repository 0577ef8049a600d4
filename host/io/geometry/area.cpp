#include "host/io/geometry/area.h"

#include <algorithm>
#include <array>
#include <set>
#include <tuple>

namespace drover {
namespace {

Polyline outlines_of(const std::vector<Polygon>& parts) {
  Polyline points;
  for (const Polygon& part : parts) points.insert(points.end(), part[0].begin(), part[0].end());
  return points;
}

/// Returns the fraction, from 0 to 1, of the segment from `from` to `to` at which it is nearest to `point`.
double nearest_share(Vec2d from, Vec2d to, Vec2d point) {
  const double size2 = inner(to - from, to - from);
  return size2 > 0 ? std::clamp(inner(point - from, to - from) / size2, 0.0, 1.0) : 0;
}

Vec2d nearest_on(Vec2d from, Vec2d to, Vec2d point) {
  return from + nearest_share(from, to, point) * (to - from);
}

bool is_on(Vec2d from, Vec2d to, Vec2d point) {
  const Vec2d miss = nearest_on(from, to, point) - point;
  return inner(miss, miss) <= kOnWall * kOnWall;
}

}  // namespace

BoundingBox::BoundingBox(std::span<const Vec2d> points) : low(points.front()), high(low) {
  for (const Vec2d p : points) {
    low = {std::min(low.real(), p.real()), std::min(low.imag(), p.imag())};
    high = {std::max(high.real(), p.real()), std::max(high.imag(), p.imag())};
  }
}

double area_of(const Polyline& ring) {
  double twice = 0;
  for (std::size_t at = 2; at < ring.size(); ++at) twice += cross(ring[at - 1] - ring[0], ring[at] - ring[0]);
  return twice / 2;
}

std::size_t Area::cell_along(double from_low) const {
  return static_cast<std::size_t>(std::clamp(from_low / cell_, 0.0, static_cast<double>(across_ - 1)));
}

template <class Visit>
bool Area::all_cells(Vec2d from, Vec2d to, double margin, Visit visit) const {
  if (to.imag() < from.imag()) std::swap(from, to);
  const Vec2d start = from - bounds_.low;
  const Vec2d way = to - from;
  const std::size_t last_row = cell_along(start.imag() + way.imag() + margin);
  for (std::size_t row = cell_along(start.imag() - margin); row <= last_row; ++row) {
    // Clip the segment to this row. The first and last rows of the grid extend outwards without limit.
    const auto share = [&](double y) { return std::clamp((y - start.imag()) / way.imag(), 0.0, 1.0); };
    const double bottom = static_cast<double>(row) * cell_;
    const double a = way.real() * (way.imag() > 0 && row > 0 ? share(bottom - margin) : 0);
    const double b = way.real() * (way.imag() > 0 && row + 1 < across_ ? share(bottom + cell_ + margin) : 1);
    const std::size_t last = cell_along(start.real() + std::max(a, b) + margin);
    for (std::size_t column = cell_along(start.real() + std::min(a, b) - margin); column <= last; ++column) {
      if (!visit(row * across_ + column)) return false;
    }
  }
  return true;
}

Area::Area(std::vector<Polygon> parts) : parts_(std::move(parts)), bounds_(outlines_of(parts_)) {
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    for (const Polyline& ring : parts_[part]) {
      for (std::size_t at = 0; at < ring.size(); ++at) {
        walls_.push_back({ring[at], ring[(at + 1) % ring.size()], part});
      }
    }
  }
  const Vec2d size = bounds_.high - bounds_.low;
  across_ = 2 * static_cast<std::size_t>(std::sqrt(static_cast<double>(walls_.size())));
  cell_ = std::max(size.real(), size.imag()) / static_cast<double>(across_);
  in_cell_.resize(across_ * across_);
  in_row_.resize(across_);
  for (std::uint32_t wall = 0; wall < walls_.size(); ++wall) {
    all_cells(walls_[wall].from, walls_[wall].to, kOnWall, [&](std::size_t cell) {
      in_cell_[cell].push_back(wall);
      std::vector<std::uint32_t>& row = in_row_[cell / across_];
      if (row.empty() || row.back() != wall) row.push_back(wall);
      return true;
    });
  }
}

const Area::Wall* Area::nearest_wall(Vec2d point, double within) const {
  const Wall* nearest = nullptr;
  double least = within * within;
  all_cells(point, point, within, [&](std::size_t cell) {
    for (const std::uint32_t index : in_cell_[cell]) {
      const Vec2d miss = nearest_on(walls_[index].from, walls_[index].to, point) - point;
      if (inner(miss, miss) <= least) std::tie(least, nearest) = std::pair(inner(miss, miss), &walls_[index]);
    }
    return true;
  });
  return nearest;
}

// A ray to the right crosses the walls of the part that it starts in an odd number of times, and those of any
// other part an even number. So the exclusive or of (part index + 1) over all crossings identifies that part.
std::optional<std::size_t> Area::part_at(Vec2d point) const {
  if (const Wall* wall = nearest_wall(point, kOnWall)) return wall->part;
  std::size_t odd = 0;
  for (const std::uint32_t index : in_row_[cell_along(point.imag() - bounds_.low.imag())]) {
    const auto& [from, to, part] = walls_[index];
    const bool rises = to.imag() > point.imag();
    if ((from.imag() > point.imag()) != rises && (cross(to - from, point - from) > 0) == rises) {
      odd ^= part + 1;
    }
  }
  return odd == 0 ? std::nullopt : std::optional(odd - 1);
}

std::optional<Vec2d> Area::admit(Vec2d point) const {
  if (part_at(point)) return point;
  const Wall* wall = nearest_wall(point, kOnWall + 0x1p-21 * size_of(point));
  return wall == nullptr ? std::nullopt : std::optional(nearest_on(wall->from, wall->to, point));
}

std::vector<double> Area::touches(Vec2d from, Vec2d to) const {
  std::set<double> shares;
  if (on_wall((from + to) / 2.0)) shares.insert(0.5);
  all_cells(from, to, kOnWall, [&](std::size_t cell) {
    for (const std::uint32_t index : in_cell_[cell]) {
      const Vec2d corner = walls_[index].from;
      if (is_on(from, to, corner) && std::min(size_of(corner - from), size_of(corner - to)) > 1e-3) {
        shares.insert(nearest_share(from, to, corner));
      }
    }
    return true;
  });
  return {shares.begin(), shares.end()};
}

// A segment that properly crosses no wall can still leave the area where it touches one. Between two such
// contacts it is either all inside or all outside, so testing the midpoint is enough.
bool Area::is_clear(Vec2d from, Vec2d to) const {
  std::vector<double> shares;  // fractions of the segment at which it touches a wall
  const bool uncrossed = all_cells(from, to, kOnWall, [&](std::size_t cell) {
    for (const std::uint32_t index : in_cell_[cell]) {
      const Wall& wall = walls_[index];
      if (straddle(to - from, wall.from - from, wall.to - from) &&
          straddle(wall.to - wall.from, from - wall.from, to - wall.from)) {
        return false;
      }
      if (is_on(from, to, wall.from)) shares.push_back(nearest_share(from, to, wall.from));
      if (is_on(wall.from, wall.to, from) || is_on(wall.from, wall.to, to)) shares.push_back(0);
    }
    return true;
  });
  if (!uncrossed || shares.empty()) return uncrossed;
  shares.insert(shares.end(), {0, 1});
  std::ranges::sort(shares);
  for (std::size_t at = 1; at < shares.size(); ++at) {
    if (shares[at] > shares[at - 1] && !part_at(from + (shares[at - 1] + shares[at]) / 2 * (to - from))) {
      return false;
    }
  }
  return part_at(to).has_value();
}

bool Area::may_have_wall_in(const BoundingBox& box) const {
  const Vec2d margin(2 * kOnWall, 2 * kOnWall);
  const Vec2d low = box.low - margin;
  const Vec2d high = box.high + margin;
  const auto overlaps = [&](std::uint32_t index) {
    const BoundingBox wall(std::array{walls_[index].from, walls_[index].to});
    return wall.low.real() <= high.real() && low.real() <= wall.high.real() &&
           wall.low.imag() <= high.imag() && low.imag() <= wall.high.imag();
  };
  const Vec2d first = low - bounds_.low;
  const Vec2d last = high - bounds_.low;
  for (std::size_t row = cell_along(first.imag()); row <= cell_along(last.imag()); ++row) {
    for (std::size_t column = cell_along(first.real()); column <= cell_along(last.real()); ++column) {
      if (std::ranges::any_of(in_cell_[row * across_ + column], overlaps)) return true;
    }
  }
  return false;
}

// A line is halved until its parts are either far from every wall, or so short that each segment is tested.
bool Area::is_clear(std::span<const Vec2d> line) const {
  if (line.size() == 2) return is_clear(line[0], line[1]);
  if (line.size() < 2 || !may_have_wall_in(BoundingBox(line))) return true;
  return is_clear(line.first(line.size() / 2 + 1)) && is_clear(line.subspan(line.size() / 2));
}

}  // namespace drover
