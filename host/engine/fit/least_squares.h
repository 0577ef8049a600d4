// Linear least squares from normal equations, with a ridge and with bounds. Only its source file knows Eigen.
#pragma once

#include <span>
#include <vector>

namespace drover {

/// The sums of products of the columns, the last of which is the target.
class NormalEquations {
 public:
  explicit NormalEquations(std::size_t columns) : size_(columns + 1), sums_(size_ * size_) {}

  /// Whole rows, end to end.
  void add(std::span<const double> rows);

  NormalEquations& operator+=(const NormalEquations& other);
  NormalEquations operator-(const NormalEquations& other) const;

  /// Minimises the squared errors plus `ridge` times the squares of all parameters but the first. The
  /// `bounded` parameters after the first are not negative.
  std::vector<double> solve(double ridge, std::size_t bounded) const;

  /// With the first column alone.
  double first_alone() const;

  /// Parameters that are left out are 0.
  double squared_error(std::span<const double> parameters) const;

 private:
  std::size_t size_;
  std::vector<double> sums_;  ///< the lower triangle, by column
};

}  // namespace drover
