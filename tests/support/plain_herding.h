// A reference implementation of one step of docs/guides/herding.md, in double precision. It shares no code
// with the rules, and no defaults with the scenario tables.
#pragma once

#include "tests/support/plain.h"

namespace drover::test {

/// Herders and their herd, with the zone at the origin. Parameters that are not members have the paper's
/// values.
struct PlainHerding {
  struct Herder {
    Point position, start;
    double heading, turn_rate, line;
    int target, sector;
    bool released;
  };
  struct Target {
    Point position, velocity;
  };

  /// Copies the state from the table of herders and the table of targets or cows.
  explicit PlainHerding(const State& state);

  void step(std::int64_t number);

  /// The herders' repulsion [m/s^2] on a target at `position`: eq. (6.1), with its length clamped.
  Point push_on(Point position) const;

  std::vector<Herder> herders;
  std::vector<Target> targets;
  std::string policy = "successive_collinear_angle";
  double dt = 0.02, radius = 4, obstacle_range = 150, weight_cap = kInfinity, wall_margin = 0;
  Point corner{60, 45};
  bool faces = true, second_order = true;

 private:
  bool in_zone(Point x) const { return std::abs(x) < radius + 0.5; }
  int pick(const Herder& herder) const;
  void decide();
  double steering(const Herder& herder, Point goal) const;
  Herder walked(Herder herder) const;
  Target rolled(Target target) const;
};

}  // namespace drover::test
