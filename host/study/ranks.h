// The processes that share a study: the ranks of MPI, or this one alone.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace drover::study {

/// Gives the next number that nobody has had, or nothing if none is left. For any number of threads.
using Tickets = std::function<std::optional<std::size_t>()>;

/// All ranks must make the same calls in the same order. This class is one rank alone.
class Ranks {
 public:
  virtual ~Ranks() = default;

  int rank = 0, count = 1;
  int local_rank = 0, local_count = 1;  ///< on this machine

  bool leads() const { return rank == 0; }

  /// Gives all the bytes of rank 0.
  virtual void broadcast(std::string& /*bytes*/) {}

  virtual double sum(double part) { return part; }
  virtual int greatest(int own) { return own; }

  /// Runs `step` on all ranks. If it throws on any, all throw the error of the first.
  virtual void together(const std::function<void()>& step) { step(); }

  /// As `together`, and hands out the numbers below `tickets`, until the work of some rank ends.
  virtual void share(std::size_t tickets, const std::function<void(const Tickets&)>& work);
};

bool built_with_mpi();

/// Starts MPI if mpirun or srun has started this process as one of several. Throws InputError if this build
/// has none.
std::unique_ptr<Ranks> join_ranks();

/// In a build with MPI.
std::unique_ptr<Ranks> start_mpi();

}  // namespace drover::study
