// Steps the runs of an agenda in batches. A run that stops gives its slot to one that waits.
#pragma once

#include "host/simulation/processor.h"
#include "host/study/agenda.h"
#include "host/study/journal.h"
#include "host/study/ranks.h"
#include "host/study/study_file.h"

namespace drover::study {

/// What the steppers of a process share. They call its functions from any thread.
struct Workshop {
  const StudyFile& study;
  const Agenda& agenda;
  JournalWriter& journal;
  const HeldFolder& folder;  ///< of the study
  int rank;
  Notify notify;
  const std::atomic<int>* interrupt;  ///< may be null
  std::function<bool()> interrupted;  ///< by that, or by the failure of another stepper
  std::function<void(std::size_t runs, double agents, double agent_steps)> progress;  ///< since the last call
};

/// Returns when there are no tickets left and all its runs are in the journal, or when it is interrupted.
void work_through(const Workshop& workshop, const Processor& processor, Crew crew, const Tickets& tickets);

}  // namespace drover::study
