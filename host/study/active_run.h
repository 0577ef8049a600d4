// One run of a study while it is in a slot.
#pragma once

#include "host/study/record.h"
#include "host/study/work_schedule.h"

namespace drover::study {

/// What the replicates of a case share.
struct PreparedCase {
  Scenario scenario;
  std::uint64_t id;
  Names metrics;
  Schedule schedule;
};

class ActiveRun {
 public:
  ActiveRun(std::shared_ptr<PreparedCase> prepared, const Job& job, std::uint64_t seed);

  Record record;

  /// Of its snapshot.
  std::string file_name() const;

  /// Puts it in the slot: from `snapshot` if that is given and whole, or else from its start.
  void load(Backend& backend, std::size_t slot, const std::optional<Path>& snapshot, const Notify& notify);

  /// Takes in the last `advance`, and returns the agent-steps that it took there.
  double follow(const Backend& backend, std::size_t slot);

  bool is_running() const { return running(clock_, schedule_); }
  std::int64_t steps_left() const { return schedule_.last_step - clock_.step; }

  /// Whether it has passed a multiple of output.snapshot_every, or would lose more than `seconds` of work.
  bool wants_snapshot(double seconds) const;
  bool has_snapshot() const { return saved_step_ > 0; }
  void save(Backend& backend, std::size_t slot, const Path& path);

  /// Completes the record of a run that has stopped.
  void conclude(Backend& backend, std::size_t slot);

  /// Of a run that has stopped: see `stop_rule_warning`.
  std::string doubt() const { return stop_rule_warning(clock_, schedule_); }

 private:
  const Scenario& seeded() const;
  std::optional<State> restore(const Path& path, const Notify& notify);
  void extend_curve(const Sample& sample);

  std::shared_ptr<PreparedCase> prepared_;
  Schedule schedule_;
  Clock clock_;
  std::int64_t curve_every_ = 0;  ///< 0 without a curve
  std::int64_t saved_step_ = 0;
  double saved_seconds_ = 0;
};

}  // namespace drover::study
