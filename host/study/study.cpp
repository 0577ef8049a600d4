#include "host/study/study.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <thread>

#include "drover/error.h"

#include "host/io/system/memory.h"
#include "host/io/system/parallel.h"
#include "host/study/design_reader.h"
#include "host/study/stepper.h"
#include "host/study/study_folder.h"
#include "host/study/tables.h"
#include "kernels/core/interrupt.h"

namespace drover::study {
namespace {

/// Used by rank 0 to check that every case loads, and to find the runs that are missing.
class Planner {
 public:
  Planner(const StudyFile& study, const StudyOptions& options)
      : study_(study), design_(study.design()), options_(options), journal_(options.folder / kJournalFolder) {
    for (std::uint32_t combination = 0; combination < design_.combinations(); ++combination) {
      Shape& shape = shapes_.emplace_back(check({combination}));
      if (!design_.search) continue;
      const Shape greatest = check({combination, design_.search->last()});
      if (greatest.agents() > shape.agents()) shape = greatest;
    }
    check_folder(options.folder, study, inputs_, options.force);
  }

  std::unique_ptr<FolderLock> open() const {
    return open_folder(options_.folder, study_, inputs_, {options_.name, options_.command, design_},
                       options_.force);
  }

  /// Reads the journal. With `anew`, runs that could not be started, as for lack of memory, count as missing
  /// again.
  const Journal& read_journal(const Path& folder, bool anew) {
    journal_.moved_to(folder / kJournalFolder);
    journal_.update(options_.notify);
    if (anew) journal_.forget_retryable();
    return journal_;
  }

  /// Schedules the next round: all missing runs or, in a search, those of each combination's next probe.
  WorkSchedule missing_runs(Workers workers) const {
    std::vector<WorkSchedule::CaseJobs> cases;
    for (std::uint32_t combination = 0; combination < shapes_.size(); ++combination) {
      if (!design_.search) {
        cases.push_back(missing_jobs({combination}, shapes_[combination]));
      } else if (const auto probe = Bisection(design_, combination, journal_).next) {
        cases.push_back(missing_jobs({combination, *probe}, probed_shape({combination, *probe})));
      }
    }
    return {cases, workers};
  }

  /// Throws InputError if the ranks of this machine do not fit its memory.
  Forecast forecast(Workers workers, int local_ranks) const {
    constexpr double kProgram = 40e6, kForRun = 400, kForCase = 700;  // bytes
    const std::size_t probes = design_.search ? most_probes(*design_.search) : 1;
    Forecast forecast{.combinations = shapes_.size(), .runs = shapes_.size() * probes * design_.replicates};
    std::vector<WorkSchedule::CaseJobs> cases;
    for (std::uint32_t combination = 0; combination < shapes_.size(); ++combination) {
      const WorkSchedule::CaseJobs& missing =
          cases.emplace_back(missing_jobs({combination}, shapes_[combination]));
      forecast.done += design_.search
                           ? Bisection(design_, combination, journal_).probes.size() * design_.replicates
                           : design_.replicates - missing.jobs.size();
      forecast.most_agents = std::max(forecast.most_agents, missing.shape.agents());
    }
    const double batches = WorkSchedule(cases, workers).bytes(workers);
    forecast.bytes = kProgram + batches + kForRun * static_cast<double>(forecast.runs) +
                     kForCase * static_cast<double>(shapes_.size() * probes);
    if (const double available = available_memory(); batches * local_ranks > available) {
      throw InputError(
          fmt::format("the runs need {} of memory in each of {} processes, but {} is available; take fewer "
                      "ranks or threads",
                      byte_size(batches), local_ranks, byte_size(available)));
    }
    return forecast;
  }

  /// The work of one step of all runs together, as far as it decides whether a GPU is worth using.
  double work() const {
    double work = 0;
    for (const Shape& shape : shapes_) {
      work += Layout(shape.model, {shape.capacities}).work() * static_cast<double>(design_.replicates);
      if (work >= kLeastWorkForGpu) break;
    }
    return work;
  }

 private:
  Shape check(Case at) {
    constexpr std::size_t kMostWarnings = 10;
    check_interrupt();
    const Scenario scenario = study_.load(at, [&](const std::string& warning) {
      if (warnings_.size() < kMostWarnings && warnings_.insert(warning).second) options_.notify(warning);
    });
    if (const Population* idle = scenario.externally_controlled()) {
      throw InputError(fmt::format(
          "{}: {}: a study cannot have \"external\" {}, since no program moves them there{}",
          study_.place_of(at, idle->name, idle->control_key).describe(), idle->dotted(idle->control_key),
          idle->rule->name,
          design_.keys().empty() ? "" : fmt::format(" (in the runs with {})", design_.describe(at))));
    }
    if (design_.search && !scenario.stop) {
      throw InputError(design_.search->place.describe() +
                       ": search: no run can finish, since the scenario has no [stop]");
    }
    for (const auto& [key, file] : scenario.files) note_input(key, file, at);
    return Shape(scenario);
  }

  void note_input(const std::string& key, const Path& file, Case at) {
    if (!std::filesystem::is_regular_file(file)) {
      throw InputError(file.string() +
                       ": a study reads its agents many times, so they must be in a file, not a pipe");
    }
    std::string name = key;
    for (std::size_t index = 0; index < design_.factors.size(); ++index) {
      const std::string& swept = design_.factors[index].key;
      if (overlap(swept, key)) name += '=' + cell_of(design_.levels(at)[index]);
    }
    inputs_[name] = file;
  }

  /// A value within a search's range may be bad although its ends are not. Its runs then fail with that
  /// cause.
  Shape probed_shape(Case at) const {
    try {
      return Shape(study_.load(at, [](const std::string& /*warning*/) {}));
    } catch (const InputError&) {
      return shapes_[at.combination];
    }
  }

  WorkSchedule::CaseJobs missing_jobs(Case at, const Shape& shape) const {
    // Curves are kept for the first kCurvesOfCase replicates of a case, and for about kCurves runs in all. A
    // search is assumed to take kTypicalProbes probes.
    constexpr std::size_t kCurvesOfCase = 20, kCurves = 5000, kTypicalProbes = 10;
    WorkSchedule::CaseJobs missing{shape};
    const std::span known = journal_.runs(design_.id(at), design_.replicates);
    for (std::uint32_t replicate = 0; replicate < design_.replicates; ++replicate) {
      if (replicate < known.size() && known[replicate].done()) continue;
      const std::size_t place =
          (replicate * shapes_.size() + at.combination) * (design_.search ? kTypicalProbes : 1);
      missing.jobs.push_back({at, replicate, static_cast<std::uint32_t>(shape.agents()),
                              replicate < kCurvesOfCase && place < kCurves});
    }
    return missing;
  }

  const StudyFile& study_;
  const Design& design_;
  const StudyOptions& options_;
  Journal journal_;
  std::vector<Shape> shapes_;  ///< by combination; in a search, the larger of the shapes at the range's ends
  InputFiles inputs_;
  std::set<std::string> warnings_;
};

/// Ranks on one machine take its GPUs in turn, and share its cores unless each is bound to its own.
Processor processor_of_rank(const StudyOptions& options, const Ranks& ranks) {
  Processor processor = options.processor();
  if (!options.threads_given) {
    const int cores = within_cpu_quota(static_cast<int>(std::thread::hardware_concurrency()));
    processor.threads = std::clamp(cores / ranks.local_count, 1, processor.threads);
  }
  if (processor.gpu) {
    const std::vector<cuda::Device> gpus = cuda::find_devices().usable;
    processor.gpu = gpus.at(ranks.local_rank % gpus.size());
  }
  return processor;
}

Workers workers_of(const Processor& processor, const Ranks& ranks) {
  return {ranks.count, processor.threads, processor.gpu.has_value()};
}

/// Returns the agent-steps that this rank took.
double step_round(const StudyFile& study, const StudyOptions& options, const WorkSchedule& schedule,
                  const Processor& processor, const HeldFolder& folder, JournalWriter& journal,
                  Ranks& ranks) {
  std::mutex mutex;
  std::set<std::string> warnings;  // many runs may give the same
  StudyProgress advance{.runs = schedule.jobs.size()};
  double all_agents = 0;
  for (const Job& job : schedule.jobs) all_agents += job.agents;
  const WorkerContext context{
      .study = study,
      .schedule = schedule,
      .journal = journal,
      .folder = folder,
      .rank = ranks.rank,
      .notify =
          [&](const std::string& message) {
            const std::lock_guard lock(mutex);
            if (!message.starts_with("warning") || warnings.insert(message).second) options.notify(message);
          },
      .interrupt = options.interrupt,
      .interrupted = [&] { return options.interrupt != nullptr && *options.interrupt != 0; },
      .progress =
          [&](std::size_t runs, double agents, double agent_steps) {
            const std::lock_guard lock(mutex);
            advance.runs_done += runs;
            advance.share_done += agents / std::max(all_agents, 1.0);
            advance.agent_steps += agent_steps;
            if (options.progress && ranks.count == 1) options.progress(advance);
          }};
  ranks.share(schedule.chunks.size(), [&](const Tickets& tickets) {
    work_through(context, processor, workers_of(processor, ranks), tickets);
    journal.close();
  });
  return advance.agent_steps;
}

}  // namespace

Forecast forecast_study(const StudyFile& study, const StudyOptions& options, const Ranks& ranks) {
  Planner planner(study, options);
  if (!options.force) planner.read_journal(options.folder, true);
  return planner.forecast(workers_of(processor_of_rank(options, ranks), ranks), ranks.local_count);
}

StudyStats run_study(const StudyFile& study, const StudyOptions& options, Ranks& ranks,
                     const std::function<void(const Results&, const StudyStats&)>& conclude) {
  std::optional<Planner> planner;
  Processor processor;
  std::unique_ptr<FolderLock> lock;
  const auto by_leader = [&](const std::function<void()>& step) {
    ranks.together([&] {
      if (ranks.leads()) step();
    });
  };
  by_leader([&] { planner.emplace(study, options); });
  const double work = ranks.sum(planner ? planner->work() : 0.0);
  ranks.together([&] {
    processor = processor_of_rank(options, ranks);
    processor.confirm_gpu(work);
  });
  const Workers workers = workers_of(processor, ranks);
  by_leader([&] {
    planner->forecast(workers, ranks.local_count);
    lock = planner->open();
    planner->read_journal(options.folder, true);
  });

  const InterruptScope between_rounds(nullptr);  // from here on, only the steppers react to an interrupt

  std::optional<HeldFolder> folder;
  ranks.together([&] {
    if (!holds_study(options.folder)) {
      throw InputError(options.folder.string() +
                       ": this rank does not see the folder; all need it on a shared file system");
    }
    folder.emplace(options.folder);
  });
  StudyStats stats{.backend = processor.backend(), .threads = processor.threads, .folder = options.folder};
  JournalWriter journal(*folder, Path(kJournalFolder) / (new_journal_stem() + ".log"));
  for (std::string packed; stats.signal == 0;) {
    by_leader([&] {
      folder->with_path([&](const Path& path) { planner->read_journal(path, false); });
      packed = planner->missing_runs(workers).pack();
    });
    ranks.broadcast(packed);
    const WorkSchedule schedule = WorkSchedule::unpack(packed);
    if (schedule.jobs.empty()) break;
    if (stats.runs == 0 && ranks.leads()) {
      options.notify(fmt::format("stepping {}{} on {}{}{}", counted(schedule.jobs.size(), "run"),
                                 study.design().search ? " for the search's next round" : "",
                                 processor.backend(), processor.why_no_gpu.empty() ? "" : ", since ",
                                 processor.why_no_gpu));
    }
    stats.runs += schedule.jobs.size();
    const auto start = std::chrono::steady_clock::now();
    stats.agent_steps += ranks.sum(step_round(study, options, schedule, processor, *folder, journal, ranks));
    stats.seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    stats.signal = ranks.greatest(options.interrupt != nullptr ? options.interrupt->load() : 0);
    stats.folder = folder->path();
  }
  if (stats.signal != 0) return stats;
  by_leader([&] {
    const Results results(study.design(), planner->read_journal(folder->path(), false));
    folder->with_path([&](const Path& path) {
      write_curves(path / kCurvesFile, results, study.scenario().text());
      write_tables(path, results);
    });
    stats.folder = folder->path();
    std::error_code not_empty;
    std::filesystem::remove(stats.folder / kUnfinishedFolder, not_empty);
    conclude(results, stats);
  });
  return stats;
}

}  // namespace drover::study
