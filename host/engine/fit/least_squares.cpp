#include "host/engine/fit/least_squares.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <utility>

namespace drover {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

MatrixXd whole_matrix(const std::vector<double>& sums, std::size_t size) {
  const auto side = static_cast<Eigen::Index>(size);
  return Eigen::Map<const MatrixXd>(sums.data(), side, side).selfadjointView<Eigen::Lower>();
}

}  // namespace

void NormalEquations::add(std::span<const double> rows) {
  const auto side = static_cast<Eigen::Index>(size_);
  if (rows.empty()) return;
  Eigen::Map<MatrixXd>(sums_.data(), side, side)
      .selfadjointView<Eigen::Lower>()
      .rankUpdate(Eigen::Map<const MatrixXd>(rows.data(), side, std::ssize(rows) / side));
}

NormalEquations& NormalEquations::operator+=(const NormalEquations& other) {
  std::ranges::transform(sums_, other.sums_, sums_.begin(), std::plus());
  return *this;
}

NormalEquations NormalEquations::operator-(const NormalEquations& other) const {
  NormalEquations rest = *this;
  std::ranges::transform(sums_, other.sums_, rest.sums_.begin(), std::minus());
  return rest;
}

// Block principal pivoting (Júdice and Pires, 1994). Parameters below their bound are held at it, and held
// ones whose gradient points away from it are freed. All are switched at once while that reduces the number
// of violations, and otherwise one at a time, which guarantees an end.
std::vector<double> NormalEquations::solve(double ridge, std::size_t bounded) const {
  const auto count = static_cast<Eigen::Index>(size_) - 1;
  const MatrixXd all = whole_matrix(sums_, size_);
  MatrixXd gram = all.topLeftCorner(count, count);
  const VectorXd target = all.col(count).head(count);
  gram.diagonal() *= 1 + 1e-13;  // keeps the system regular if columns are collinear
  gram.diagonal().tail(count - 1).array() += ridge;

  std::vector<bool> held(count);
  VectorXd solution;
  std::size_t fewest = bounded + 1;
  for (std::size_t round = 0, patience = 3; round < 100 + 10 * bounded; ++round) {
    MatrixXd system = gram;
    VectorXd side = target;
    for (Eigen::Index at = 0; at < count; ++at) {
      if (!held[at]) continue;
      system.row(at).setZero();
      system.col(at).setZero();
      system(at, at) = 1;
      side(at) = 0;
    }
    solution = system.ldlt().solve(side);
    const VectorXd pull = target - gram * solution;
    std::vector<Eigen::Index> wrong;
    for (Eigen::Index at = 1; std::cmp_less_equal(at, bounded); ++at) {
      if (held[at] ? pull(at) > 1e-10 * std::abs(target(at)) : solution(at) < 0) wrong.push_back(at);
    }
    if (wrong.empty()) break;
    patience = wrong.size() < fewest ? 3 : patience - std::min<std::size_t>(patience, 1);
    fewest = std::min(fewest, wrong.size());
    for (const Eigen::Index at : patience > 0 ? std::span(wrong) : std::span(wrong).last(1)) {
      held[at] = !held[at];
    }
  }
  return {solution.begin(), solution.end()};
}

double NormalEquations::solve_first_column() const { return sums_[0] > 0 ? sums_[size_ - 1] / sums_[0] : 0; }

double NormalEquations::squared_error(std::span<const double> parameters) const {
  VectorXd weights = VectorXd::Zero(static_cast<Eigen::Index>(size_));
  std::ranges::copy(parameters, weights.data());
  weights(weights.size() - 1) = -1;
  return std::max(0.0, weights.dot(whole_matrix(sums_, size_) * weights));
}

}  // namespace drover
