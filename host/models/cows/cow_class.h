// The numbers and the field of one class of cows, as [cows] or one of its classes gives them.
#pragma once

#include "host/engine/scenario/population_table.h"
#include "host/models/cows/gaussians.h"

namespace drover {

/// The defaults are those of the example pasture. Forces are changes of velocity in one of the model's steps.
struct CowClass {
  static Names keys();

  /// Takes the keys that are given, and records all.
  void read(Keys& keys);

  /// The factors that take the model to steps `ratio` times as long, and keep its steady speeds.
  struct Conversion {
    float damping, force, deviation;
  };
  Conversion convert(double ratio) const;

  /// To an order of magnitude: the speed at which damping balances its noise or its greatest force.
  double typical_speed() const;

  /// Refuses what cannot be converted, and warns of what is unstable.
  void check(const ScenarioReader& reader, const Keys& keys, double ratio) const;

  /// Fills the class's numbers from `first` on, and appends its field. `pasture` is the side of that.
  void write(double ratio, float pasture, std::size_t first, Parameters& parameters) const;

  double damping = 0.8, attraction = 0.003, repulsion = 0.012;
  std::array<double, 3> noise{0.0064, 0, 0.0064};  ///< xx, xy and yy
  double perception_radius = 15, group_size = 9, crowd_limit = 60, min_distance = 1, max_speed = 3;
  std::optional<double> width;
  std::shared_ptr<const std::vector<Gaussian>> gaussians;  ///< null for the pasture's
};

/// Attraction and repulsion. A fit without constraints gives negative ones.
inline constexpr Range kForces{-1e8, 1e8};

}  // namespace drover
