// Steps the runs of a WorkSchedule in batches. A run that stops gives its slot to one that waits.
#pragma once

#include "host/engine/stepping/processor.h"
#include "host/study/journal.h"
#include "host/study/ranks.h"
#include "host/study/study_file.h"
#include "host/study/work_schedule.h"

namespace drover::study {

/// What the steppers of a process share. They call its functions from any thread.
struct WorkerContext {
  const StudyFile& study;
  const WorkSchedule& schedule;
  JournalWriter& journal;
  const HeldFolder& folder;  ///< the study's folder
  int rank;
  Notify notify;
  const std::atomic<int>* interrupt;  ///< may be null
  std::function<bool()> interrupted;  ///< true after `interrupt` is set, or another stepper has failed
  /// Reports the work that has been done since its last call.
  std::function<void(std::size_t runs, double agents, double agent_steps)> progress;
};

/// Takes tickets and steps the runs of their chunks. Returns when there are no tickets left and all its runs
/// are in the journal, or when it is interrupted.
void work_through(const WorkerContext& context, const Processor& processor, Workers workers,
                  const Tickets& tickets);

}  // namespace drover::study
