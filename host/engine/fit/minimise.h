// Bounded minimisation with NLopt. Many problems can run side by side, so that the simulations which give
// their costs can share batches.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace drover {

struct Minimisation {
  std::vector<double> at;  ///< the start, and then the best point found
  std::vector<double> low, high;
  double cost = 0;
};

/// A point at which the problem with index `problem` needs its cost. The evaluator fills in `cost`.
struct CostRequest {
  std::size_t problem;
  std::vector<double> at;
  double cost = 0;
};

/// Minimises all problems with NLopt's SLSQP, taking gradients from forward differences of size `step`.
/// `evaluate` must set the costs of all points that the problems are waiting for; it is called on the
/// caller's thread.
void minimise_together(std::span<Minimisation> problems, double step,
                       const std::function<void(std::span<CostRequest>)>& evaluate);

/// Minimises one problem with NLopt's Nelder-Mead simplex method.
void minimise_by_simplex(Minimisation& problem, const std::function<double(std::span<const double>)>& cost);

}  // namespace drover
