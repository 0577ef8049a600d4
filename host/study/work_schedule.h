// The runs that are to be done, sorted into batches and cut into parcels for whoever is free.
#pragma once

#include "host/engine/scenario/scenario.h"
#include "host/study/design.h"

namespace drover::study {

/// What a slot must be like to hold a run.
struct Shape {
  Shape() = default;
  explicit Shape(const Scenario& scenario);

  std::size_t agents() const;

  /// Of host memory, for a slot.
  double bytes() const;

  Layout layout(std::size_t slots) const;

  std::size_t populations = 0;
  std::array<CodePath, kMaxPopulations> paths{};
  std::array<Capacity, kMaxPopulations> capacities{};
};

struct Job {
  Case at;
  std::uint32_t replicate;
  std::uint32_t agents;
  bool with_curve;
};

/// Those that step, in all ranks.
struct Workers {
  int ranks, threads;  ///< for each
  bool on_gpus;
};

struct WorkSchedule {
  /// Runs of one code path whose counts lie within a factor of two, which can share a batch.
  struct Kind {
    Shape shape;
    std::size_t slots;
    bool wide;  ///< so large that all threads of a process step one together
  };

  struct Chunk {
    std::uint32_t begin, end;  ///< of its jobs
    std::uint32_t kind;
  };

  /// The jobs of one case.
  struct Order {
    Shape shape;
    std::vector<Job> jobs;
  };

  WorkSchedule() = default;
  WorkSchedule(std::span<const Order> orders, Workers workers);

  /// The threads of a process that each step a batch of their own.
  int steppers(Workers workers) const;

  /// The most that the batches of one process take.
  double bytes(Workers workers) const;

  std::string pack() const;
  static WorkSchedule unpack(std::string_view bytes);

  std::vector<Kind> kinds;  ///< the largest runs first, so that small ones fill the gaps at the end
  std::vector<Job> jobs;
  std::vector<Chunk> chunks;
};

}  // namespace drover::study
