// Checks a study, and runs what its folder lacks.
#pragma once

#include <atomic>

#include "host/engine/stepping/processor.h"
#include "host/study/ranks.h"
#include "host/study/results.h"
#include "host/study/study_file.h"

namespace drover::study {

struct StudyProgress {
  std::size_t runs_done = 0, runs = 0;  ///< counted within this round
  double share_done = 0;  ///< the share of the round that is done, weighting runs by their agents
  double agent_steps = 0;
};

struct StudyOptions {
  Path folder;
  std::string name, command;  ///< for the page
  bool force = false;
  std::function<Processor()> processor;  ///< called once the study is checked
  bool threads_given = false;
  Notify notify;
  std::function<void(const StudyProgress&)> progress;  ///< optional
  const std::atomic<int>* interrupt = nullptr;         ///< a signal's number, once one has come
};

struct Forecast {
  std::size_t combinations = 0, runs = 0, done = 0;  ///< for a search, `runs` is an upper bound
  std::size_t most_agents = 0;
  double bytes = 0;  ///< the estimated memory of one process
};

struct StudyStats {
  std::size_t runs = 0;  ///< the runs that this call has set out to do
  double agent_steps = 0, seconds = 0;
  std::string backend;
  int threads = 0;
  int signal = 0;  ///< the signal that ended the call, or 0
  Path folder;     ///< where the study is now; it may have been renamed meanwhile
};

/// Estimates a study's runs and memory. Like `run_study`, it throws InputError for a bad value anywhere in
/// the study, before anything is written.
Forecast forecast_study(const StudyFile& study, const StudyOptions& options, const Ranks& ranks);

/// Does the runs that the folder lacks; all ranks must call it. Unless it is interrupted, rank 0 ends by
/// writing the tables, and then calls `conclude` while it still has the folder's lock.
StudyStats run_study(const StudyFile& study, const StudyOptions& options, Ranks& ranks,
                     const std::function<void(const Results&, const StudyStats&)>& conclude);

}  // namespace drover::study
