// The runs that are to be done, sorted into batches and cut into chunks that any free worker can take.
#pragma once

#include "host/engine/stepping/replica.h"
#include "host/study/design.h"

namespace drover::study {

/// What a slot must be like to hold a run.
struct Shape {
  explicit Shape(const Scenario& scenario) : model(scenario.model()), capacities(capacities_of(scenario)) {}

  std::size_t agents() const;

  /// Returns the host memory of one slot.
  double bytes() const;

  Model model;
  std::vector<Capacity> capacities;  ///< one for each population
};

struct Job {
  Case at;
  std::uint32_t replicate;
  std::uint32_t agents;
  bool with_curve;
};

/// The processes and threads that step the runs.
struct Workers {
  int ranks, threads;  ///< the number of MPI ranks, and of threads in each rank
  bool on_gpus;
};

struct WorkSchedule {
  /// Runs of one model whose counts lie within a factor of two, which can share a batch.
  struct Kind {
    std::vector<Capacity> capacities;
    double bytes;  ///< the host memory of one slot
    std::size_t slots;
    /// Whether its runs are so large that all threads of a process step one batch together.
    bool uses_all_threads;
  };

  struct Chunk {
    std::uint32_t begin, end;  ///< its range in `jobs`
    std::uint32_t kind;
  };

  /// The jobs of one case.
  struct CaseJobs {
    Shape shape;
    std::vector<Job> jobs;
  };

  WorkSchedule() = default;
  WorkSchedule(std::span<const CaseJobs> cases, Workers workers);

  /// Returns how many threads of a process each step a batch of their own.
  int steppers(Workers workers) const;

  /// Returns the most memory that the batches of one process take at a time.
  double bytes(Workers workers) const;

  std::string pack() const;
  static WorkSchedule unpack(std::string_view bytes);

  std::vector<Kind> kinds;  ///< the largest runs first, so that small ones fill the gaps at the end
  std::vector<Job> jobs;
  std::vector<Chunk> chunks;
};

}  // namespace drover::study
