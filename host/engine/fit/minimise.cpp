#include "host/engine/fit/minimise.h"

#include <nlopt.h>

#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>

namespace drover {
namespace {

constexpr int kMostEvaluations = 60;
constexpr std::size_t kMostAtOnce = 128;

using Solver = std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)>;

/// A binary semaphore. The std::binary_semaphore of libstdc++ 12 is not used, since it can miss a release.
class BinarySemaphore {
 public:
  void release() {
    const std::lock_guard lock(mutex_);
    given_ = true;
    changed_.notify_one();
  }
  void acquire() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return std::exchange(given_, false); });
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool given_ = false;
};

/// Runs one minimisation as a coroutine. NLopt blocks in its cost callback, so each minimisation needs a
/// thread, which runs only from a call of `resume` until its next request for costs.
class Minimiser {
 public:
  Minimiser(Minimisation& problem, std::size_t index, double step)
      : problem_(problem), index_(index), step_(step), thread_([this] { run(); }) {}
  Minimiser(const Minimiser&) = delete;
  Minimiser& operator=(const Minimiser&) = delete;
  ~Minimiser() {
    abandoned_ = true;
    resume();
  }

  /// Runs the minimisation until it has new `requests`, or has finished, which leaves them empty.
  void resume() {
    if (done_) return;
    own_turn_.release();
    callers_turn_.acquire();
  }

  std::vector<CostRequest> requests;

 private:
  void run() {
    own_turn_.acquire();
    const Solver solver(nlopt_create(NLOPT_LD_SLSQP, problem_.at.size()), &nlopt_destroy);
    solver_ = solver.get();
    nlopt_set_lower_bounds(solver_, problem_.low.data());
    nlopt_set_upper_bounds(solver_, problem_.high.data());
    nlopt_set_min_objective(
        solver_,
        [](unsigned /*size*/, const double* at, double* gradient, void* self) {
          return static_cast<Minimiser*>(self)->cost(at, gradient);
        },
        this);
    nlopt_set_maxeval(solver_, kMostEvaluations);
    nlopt_set_xtol_abs1(solver_, step_ / 100);
    problem_.cost = INFINITY;
    // NLopt's status is ignored: a noisy cost often makes it stop early, and the best point so far is kept.
    std::vector<double> at = problem_.at;
    double least = 0;
    nlopt_optimize(solver_, at.data(), &least);
    requests.clear();
    done_ = true;
    callers_turn_.release();
  }

  double cost(const double* at, double* gradient) {
    const std::size_t size = problem_.at.size();
    if (abandoned_ || std::any_of(at, at + size, [](double value) { return std::isnan(value); })) {
      nlopt_force_stop(solver_);
      return 0;
    }
    requests.assign(gradient != nullptr ? size + 1 : 1, {index_, {at, at + size}});
    for (std::size_t axis = 0; axis + 1 < requests.size(); ++axis) {
      requests[axis + 1].at[axis] += at[axis] + step_ <= problem_.high[axis] ? step_ : -step_;
    }
    callers_turn_.release();
    own_turn_.acquire();
    const CostRequest& here = requests[0];
    for (std::size_t axis = 0; axis + 1 < requests.size(); ++axis) {
      gradient[axis] = (requests[axis + 1].cost - here.cost) / (requests[axis + 1].at[axis] - at[axis]);
    }
    if (here.cost < problem_.cost) std::tie(problem_.cost, problem_.at) = std::pair(here.cost, here.at);
    return here.cost;
  }

  Minimisation& problem_;
  std::size_t index_;
  double step_;
  nlopt_opt solver_ = nullptr;
  bool done_ = false, abandoned_ = false;
  BinarySemaphore own_turn_, callers_turn_;
  std::jthread thread_;  ///< declared last, since it uses the other members
};

}  // namespace

void minimise_by_simplex(Minimisation& problem, const std::function<double(std::span<const double>)>& cost) {
  problem.cost = cost(problem.at);
  if (problem.at.empty()) return;
  const Solver solver(nlopt_create(NLOPT_LN_NELDERMEAD, problem.at.size()), &nlopt_destroy);
  nlopt_set_lower_bounds(solver.get(), problem.low.data());
  nlopt_set_upper_bounds(solver.get(), problem.high.data());
  nlopt_set_min_objective(
      solver.get(),
      [](unsigned size, const double* at, double* /*gradient*/, void* function) {
        return (*static_cast<decltype(&cost)>(function))({at, size});
      },
      const_cast<void*>(static_cast<const void*>(&cost)));
  std::vector<double> steps;
  for (const double value : problem.at) steps.push_back(std::max(0.2 * std::abs(value), 0.02));
  nlopt_set_initial_step(solver.get(), steps.data());
  nlopt_set_xtol_rel(solver.get(), 1e-4);
  nlopt_set_xtol_abs1(solver.get(), 1e-7);
  nlopt_set_maxeval(solver.get(), 200 * static_cast<int>(steps.size()));
  nlopt_optimize(solver.get(), problem.at.data(),
                 &problem.cost);  // the best point is kept, whatever the status
}

void minimise_together(std::span<Minimisation> problems, double step,
                       const std::function<void(std::span<CostRequest>)>& evaluate) {
  std::vector<std::unique_ptr<Minimiser>> active;
  for (std::size_t next = 0;;) {
    for (const auto& minimiser : active) minimiser->resume();
    std::erase_if(active, [](const auto& minimiser) { return minimiser->requests.empty(); });
    for (; next < problems.size() && active.size() < kMostAtOnce; ++next) {
      active.emplace_back(std::make_unique<Minimiser>(problems[next], next, step))->resume();
    }
    if (active.empty()) return;
    std::vector<CostRequest> all;
    for (const auto& minimiser : active) {
      all.insert(all.end(), minimiser->requests.begin(), minimiser->requests.end());
    }
    evaluate(all);
    for (auto answer = all.begin(); const auto& minimiser : active) {
      for (CostRequest& request : minimiser->requests) request.cost = answer++->cost;
    }
  }
}

}  // namespace drover
