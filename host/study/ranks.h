// The processes that share the work of a study: the MPI ranks, or this process alone.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

namespace drover::study {

/// Returns the next ticket, a number that no thread or rank has had yet, or nothing if none is left. Any
/// number of threads may call it.
using Tickets = std::function<std::optional<std::size_t>()>;

/// Collective operations, which all ranks must call in the same order. This base class implements them for a
/// single process.
class Ranks {
 public:
  virtual ~Ranks() = default;

  int rank = 0, count = 1;
  int local_rank = 0, local_count = 1;  ///< among the ranks on this machine

  bool leads() const { return rank == 0; }

  /// Replaces `bytes` on every rank with those of rank 0.
  virtual void broadcast(std::string& /*bytes*/) {}

  virtual double sum(double part) { return part; }
  virtual int greatest(int own) { return own; }

  /// Runs `step` on all ranks. If it throws on any, all throw the error of the lowest such rank.
  virtual void together(const std::function<void()>& step) { step(); }

  /// Runs `work` like `together`, and hands out the tickets from 0 to `tickets` - 1 among the ranks. No
  /// further tickets are handed out once `work` has ended on any rank.
  virtual void share(std::size_t tickets, const std::function<void(const Tickets&)>& work);
};

bool built_with_mpi();

/// Starts MPI if mpirun or srun has started this process as one of several, and otherwise returns a single
/// rank. Throws InputError if MPI is needed but this build lacks it.
std::unique_ptr<Ranks> join_ranks();

/// Initialises MPI. It is defined only in a build with MPI.
std::unique_ptr<Ranks> start_mpi();

}  // namespace drover::study
