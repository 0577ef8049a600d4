// Many minimisations side by side, so that the simulations behind their costs can share batches.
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

struct CostRequest {
  std::size_t problem;
  std::vector<double> at;
  double cost = 0;
};

/// By NLopt's SLSQP, with gradients from forward differences of `step`. `evaluate` sets the costs of all the
/// points that the problems wait for; it is called on this thread.
void minimise_together(std::span<Minimisation> problems, double step,
                       const std::function<void(std::span<CostRequest>)>& evaluate);

/// By NLopt's Nelder-Mead.
void minimise_by_simplex(Minimisation& problem, const std::function<double(std::span<const double>)>& cost);

}  // namespace drover
