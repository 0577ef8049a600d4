// The parameters and the field of one class of cows, as [cows] or one of its classes gives them.
#pragma once

#include "host/engine/scenario/population_type.h"
#include "host/models/cows/gaussians.h"
#include "kernels/rules/cows.h"

namespace drover {

/// The parameters of one class of cows. Its forces are changes of velocity in one of the model's steps.
struct CowClass {
  static KeyList keys();

  /// Reads and records all keys of a class. The field stays as it is unless they give one.
  void read(Keys& keys);

  /// The factors that take the model to steps `ratio` times as long, and keep its steady speeds.
  struct Conversion {
    float damping, force, deviation;
  };
  Conversion convert(double ratio) const;

  /// Estimates, to an order of magnitude, the speed [m/s] at which damping balances the noise or greatest
  /// force.
  double typical_speed() const;

  /// Refuses a damping that cannot be converted to steps `ratio` times as long, and warns of unstable
  /// parameters.
  void check(const ScenarioReader& reader, const Keys& keys, const std::string& population,
             double ratio) const;

  /// Fills the entry `index` of the table of classes, and appends its field. `pasture` is the side of the
  /// example pasture [m].
  void write(double ratio, float pasture, std::size_t index, ParameterBlock& parameters) const;

  double damping = 0, attraction = 0, repulsion = 0;
  std::array<double, 3> noise{};  ///< the covariance as xx, xy and yy [m^2/s^2]
  double perception_radius = 0, group_size = 0, crowd_limit = 0, min_distance = 0, max_speed = 0;
  std::optional<double> width;
  std::shared_ptr<const std::vector<Gaussian>> gaussians;  ///< null for the field of the example pasture
};

/// An entry of the table of classes among the parameters of cows.
inline const Cows::Class& class_in(const ParameterBlock& parameters, std::size_t index) {
  return parameters.at<Cows::Class>(parameters.at<Cows::Parameters>().classes +
                                    index * kWordsOf<Cows::Class>);
}

/// The range of attraction and repulsion. A fit without constraints gives negative ones.
inline constexpr Range kForces{-1e8, 1e8};

}  // namespace drover
