// Linear least squares from normal equations, with ridge regularisation and non-negativity bounds. Eigen is
// included only by the source file.
#pragma once

#include <span>
#include <vector>

namespace drover {

/// Accumulates the sums of products of a regression's columns. Each row holds `columns` predictors, followed
/// by the value to predict.
class NormalEquations {
 public:
  explicit NormalEquations(std::size_t columns) : size_(columns + 1), sums_(size_ * size_) {}

  /// Adds whole rows, stored one after another.
  void add(std::span<const double> rows);

  NormalEquations& operator+=(const NormalEquations& other);
  NormalEquations operator-(const NormalEquations& other) const;

  /// Returns the parameters that minimise the squared errors plus `ridge` times the squares of all parameters
  /// but the first. The `bounded` parameters after the first are constrained to be non-negative.
  std::vector<double> solve(double ridge, std::size_t bounded) const;

  /// Returns the least-squares coefficient of a model that has only the first column.
  double solve_first_column() const;

  /// Returns the sum of squared errors for these parameters. If too few are given, the rest count as 0.
  double squared_error(std::span<const double> parameters) const;

 private:
  std::size_t size_;
  std::vector<double> sums_;  ///< the lower triangle, in column-major order
};

}  // namespace drover
