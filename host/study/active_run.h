// One run of a study while it is in a slot.
#pragma once

#include "host/engine/stepping/batch.h"
#include "host/study/record.h"
#include "host/study/work_schedule.h"

namespace drover::study {

/// What the replicates of a case share.
struct PreparedCase {
  Scenario scenario;
  std::uint64_t id;
  Names metrics;
};

class ActiveRun {
 public:
  ActiveRun(std::shared_ptr<PreparedCase> prepared, const Job& job, std::uint64_t seed);

  Record record;

  /// Returns the name of the file for this run's snapshot.
  std::string file_name() const;

  /// Makes the run's state: from `snapshot` if that is given and undamaged, or else its start. It changes the
  /// seed of the PreparedCase, so runs that share one must do this on the same thread.
  void prepare(const std::optional<Path>& snapshot, const Notify& notify);

  /// Puts the prepared state in a slot.
  void load(Batch& batch, std::size_t slot);

  const Scenario& scenario() const { return prepared_->scenario; }

  /// Updates the clock and the curve after a call of the back end. Returns the agent-steps taken in that
  /// call.
  double follow(const Batch& batch, std::size_t slot);

  bool is_running() const { return running(clock_, schedule_); }

  /// Whether it has passed a multiple of output.snapshot_every, or would lose more than `seconds` of work.
  bool wants_snapshot(double seconds) const;
  bool has_snapshot() const { return saved_step_ > 0; }
  void save(Batch& batch, std::size_t slot, const Path& path);

  /// Completes the record of a run that has stopped in `state`.
  void conclude(const Batch& batch, std::size_t slot, const State& state);

  /// Returns the `stop_rule_warning` of a run that has stopped.
  std::string warning() const { return stop_rule_warning(clock_, schedule_); }

 private:
  const Scenario& seeded() const;
  std::optional<State> restore(const Path& path, const Notify& notify);
  void extend_curve(const Sample& sample);

  std::shared_ptr<PreparedCase> prepared_;
  State state_;  ///< this and `setups_` last from `prepare` to `load`
  Setups setups_;
  Schedule schedule_;
  Clock clock_;
  std::int64_t curve_every_ = 0;  ///< the steps between the points of its curve; 0 without a curve
  std::int64_t saved_step_ = 0;
  double saved_seconds_ = 0;
};

}  // namespace drover::study
