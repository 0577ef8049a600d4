#include "host/models/walkers/frame.h"

#include <algorithm>

namespace drover::walking {

PathFrame::PathFrame(Polyline path) : path_(std::move(path)), normals_(path_.size()), marks_{0} {
  for (std::size_t edge = 0; edge + 1 < path_.size(); ++edge) {
    const Vec2d way = path_[edge + 1] - path_[edge];
    const Vec2d left = Vec2d(-way.imag(), way.real()) / size_of(way);
    normals_[edge] += left;
    normals_[edge + 1] += left;
    marks_.push_back(marks_.back() + size_of(way));
  }
  for (Vec2d& sum : normals_) sum /= size_of(sum);
}

Vec2d PathFrame::foot(std::size_t edge, double share) const {
  return path_[edge] + share * (path_[edge + 1] - path_[edge]);
}

Vec2d PathFrame::normal(std::size_t edge, double share) const {
  const Vec2d blend = normals_[edge] + share * (normals_[edge + 1] - normals_[edge]);
  return blend / size_of(blend);
}

Vec2d PathFrame::place(Relative at) const {
  const std::size_t edge = std::upper_bound(marks_.begin() + 1, marks_.end() - 1, at.u) - marks_.begin() - 1;
  const double share = (at.u - marks_[edge]) / (marks_[edge + 1] - marks_[edge]);
  return foot(edge, share) + at.offset * normal(edge, share);
}

// The normal N(t) at the point P(t) of an edge passes through X if cross(X - P(t), N(t)) = a t^2 + b t + c =
// 0. The roots are computed in a form that stays accurate as a goes to 0.
std::optional<Relative> PathFrame::project(Vec2d point) const {
  constexpr double kSlack = 1e-9;
  std::optional<Relative> best;
  for (std::size_t edge = 0; edge + 1 < path_.size(); ++edge) {
    const Vec2d way = path_[edge + 1] - path_[edge];
    const Vec2d turn = normals_[edge + 1] - normals_[edge];
    const double a = -cross(way, turn);
    const double b = cross(point - path_[edge], turn) - cross(way, normals_[edge]);
    const double c = cross(point - path_[edge], normals_[edge]);
    const double q = -(b + std::copysign(std::sqrt(b * b - 4 * a * c), b)) / 2;
    for (const double root : {c / q, q / a}) {
      if (!(root >= -kSlack && root <= 1 + kSlack)) continue;
      const double share = std::clamp(root, 0.0, 1.0);
      const double offset = inner(point - foot(edge, share), normal(edge, share));
      if (!best || std::abs(offset) < std::abs(best->offset)) {
        best = {marks_[edge] + share * (marks_[edge + 1] - marks_[edge]), offset};
      }
    }
  }
  return best;
}

}  // namespace drover::walking
