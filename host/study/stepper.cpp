#include "host/study/stepper.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <set>

#include "drover/error.h"
#include "host/engine/stepping/batch.h"
#include "host/engine/stepping/metrics.h"
#include "host/study/active_run.h"
#include "host/study/study_folder.h"
#include "kernels/core/interrupt.h"

namespace drover::study {
namespace {

namespace fs = std::filesystem;
using Time = std::chrono::steady_clock;

constexpr int kStepsPerCpuCall = 64;  // a run that stops idles to the end of the call
constexpr std::chrono::seconds kBetweenSnapshots(10);
constexpr double kWorthSaving = 0.1;  // seconds of a run's own work

/// Steps one batch at a time, on one GPU or on some threads.
class Stepper {
 public:
  Stepper(const WorkerContext& context, Processor processor, Tickets tickets,
          const std::set<std::string>& saved)
      : context_(context), chosen_(std::move(processor)), tickets_(std::move(tickets)), saved_(saved) {}

  /// Steps chunks until none is left, starting with `chunk` if that has jobs. With `only_all_threads`, it
  /// stops at the first chunk whose kind does not use all threads, and returns that chunk.
  WorkSchedule::Chunk work(WorkSchedule::Chunk chunk, bool only_all_threads) {
    const InterruptScope scope(context_.interrupt);
    chunk_ = chunk;
    while (has_job() && (!only_all_threads || context_.schedule.kinds[chunk_.kind].uses_all_threads)) {
      step_batch(chunk_.kind);
    }
    return chunk_;
  }

 private:
  Path snapshot_folder() const { return context_.folder.path() / kUnfinishedFolder; }

  bool has_job() {
    if (context_.interrupted()) return false;
    if (chunk_.begin == chunk_.end && !no_tickets_left_) {
      const std::optional<std::size_t> ticket = tickets_();
      no_tickets_left_ = !ticket;
      if (ticket) chunk_ = context_.schedule.chunks[*ticket];
    }
    return chunk_.begin < chunk_.end;
  }

  /// Opens a batch, with fewer slots if they do not fit. Where not even one does, `refusal_` says why.
  void open(const WorkSchedule::Kind& kind, const Model& model) {
    for (std::size_t slots = kind.slots; !batch_ && slots > 0;) {
      try {
        batch_.emplace(processor_, model, std::vector(slots, kind.capacities));
        slots_.resize(slots);
      } catch (const DeviceMemoryError& error) {
        refusal_ = fmt::format("{}; --backend cpu gives the same results", error.what());
        if ((slots /= 2) > 0 || !processor_.automatic) continue;
        context_.notify(fmt::format("stepping some runs on the cpu, since {}", error.what()));
        processor_.gpu.reset();
        slots = 1;
      } catch (const std::bad_alloc&) {
        refusal_ = kOutOfMemory;
        slots /= 2;
      }
    }
    if (!batch_) return;
    refusal_.clear();
    device_ = std::make_shared<const std::string>(
        fmt::format("{} ({})", processor_.backend(), batch_->description()));
  }

  /// Steps the jobs of one kind, for as long as this stepper gets any. The first whose scenario loads opens
  /// the batch.
  void step_batch(std::uint32_t kind) {
    processor_ = chosen_;
    batch_.reset();
    refusal_.clear();
    seconds_ = 0;
    device_ = std::make_shared<const std::string>(processor_.backend());
    slots_.resize(1);
    fill_slots(kind);
    if (batch_) {
      // An interrupt may have left a slot half loaded, so no step may follow it.
      const auto next_call_limit = [&] {
        return context_.interrupted() ? 0 : processor_.gpu ? kMaxStepsPerCall : kStepsPerCpuCall;
      };
      batch_->step({.next_call_limit = next_call_limit, .after_call = [&] {
                      follow_runs();
                      save_some();
                      fill_slots(kind);
                    }});
      save_some();
    }
    slots_.clear();
  }

  void fill_slots(std::uint32_t kind) {
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      while (!slots_[slot] && has_job() && chunk_.kind == kind) {
        start(slot, context_.schedule.jobs[chunk_.begin++]);
      }
    }
    publish(0);
  }

  const std::shared_ptr<PreparedCase>& prepare(Case at) {
    if (!prepared_ || at.combination != case_.combination || at.probe != case_.probe) {
      Scenario scenario = context_.study.load(at, [](const std::string& /*told before*/) {});
      Names metrics = metric_names(scenario);
      prepared_ = std::make_shared<PreparedCase>(
          PreparedCase{std::move(scenario), context_.study.design().id(at), std::move(metrics)});
      case_ = at;
    }
    return prepared_;
  }

  void start(std::size_t slot, const Job& job) {
    try {
      ActiveRun run(prepare(job.at), job, context_.study.design().seed_of(job.at, job.replicate));
      if (!batch_ && refusal_.empty()) {
        open(context_.schedule.kinds[chunk_.kind], prepared_->scenario.model());
      }
      if (!batch_) throw InputError(refusal_);
      run.record.rank = context_.rank;
      run.record.device = device_;
      const std::string name = saved_.empty() ? "" : run.file_name();
      run.load(*batch_, slot, saved_.contains(name) ? std::optional(snapshot_folder() / name) : std::nullopt,
               context_.notify);
      if (!slots_[slot].emplace(std::move(run)).is_running()) finish(slot);
    } catch (const Interrupted&) {
      slots_[slot].reset();
    } catch (const InputError& error) {
      give_up(job, error.what());
    } catch (const std::bad_alloc&) {
      slots_[slot].reset();
      give_up(job, kOutOfMemory);
    }
  }

  void give_up(const Job& job, const std::string& cause) {
    note({.case_id = context_.study.design().id(job.at),
          .replicate = job.replicate,
          .stopped_by = StoppedBy::kFailed,
          .retryable = true,
          .rank = context_.rank,
          .agents = job.agents,
          .error = cause,
          .device = device_,
          .names = std::make_shared<const Names>()});
  }

  /// Updates the runs after a call of the back end, and shares that call's time among them by their
  /// agent-steps.
  void follow_runs() {
    const double seconds = batch_->seconds() - std::exchange(seconds_, batch_->seconds());
    work_.assign(slots_.size(), 0);
    double all = 0;
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      if (slots_[slot]) all += work_[slot] = slots_[slot]->follow(*batch_, slot);
    }
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      if (!slots_[slot]) continue;
      slots_[slot]->record.seconds += all > 0 ? seconds * work_[slot] / all : 0;
      if (!slots_[slot]->is_running()) finish(slot);
    }
    publish(all);
  }

  void finish(std::size_t slot) {
    ActiveRun& run = *slots_[slot];
    try {
      run.conclude(*batch_, slot);
      note(run.record);
      if (run.has_snapshot()) obsolete_snapshots_.emplace_back(run.file_name());
      if (const std::string warning = run.warning(); !warning.empty()) {
        context_.notify("warning: in some runs, " + warning);
      }
    } catch (const Interrupted&) {
      // The run is done again, from its last snapshot.
    }
    slots_[slot].reset();
  }

  void note(const Record& record) {
    lines_ += to_line(record);
    ++runs_;
    agents_ += static_cast<double>(record.agents);
  }

  void publish(double agent_steps) {
    context_.journal.append(std::exchange(lines_, {}));
    for (const Path& name : std::exchange(obsolete_snapshots_, {})) fs::remove(snapshot_folder() / name);
    context_.progress(std::exchange(runs_, 0), std::exchange(agents_, 0), agent_steps);
  }

  /// Saves the runs that need a snapshot. That takes at most a thirtieth of the time, unless the scenario
  /// asks for more snapshots.
  void save_some() {
    const Time::time_point start = Time::now();
    const InterruptScope saving(nullptr);  // not interruptible, since an interrupt asks for this save
    const bool due = start >= next_snapshots_ || context_.interrupted();
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      if (!slots_[slot] || !slots_[slot]->wants_snapshot(due ? kWorthSaving : kInfinity)) continue;
      context_.folder.with_path([&](const Path& folder) {
        fs::create_directory(folder / kUnfinishedFolder);
        slots_[slot]->save(*batch_, slot, folder / kUnfinishedFolder / slots_[slot]->file_name());
      });
    }
    if (due) {
      next_snapshots_ = start + std::max<Time::duration>(kBetweenSnapshots, 30 * (Time::now() - start));
    }
  }

  static constexpr const char* kOutOfMemory = "this machine is out of memory";

  const WorkerContext& context_;
  Processor chosen_, processor_;
  Tickets tickets_;
  const std::set<std::string>& saved_;
  WorkSchedule::Chunk chunk_{};
  bool no_tickets_left_ = false;

  std::optional<Batch> batch_;
  double seconds_ = 0;  ///< the part of the batch's time that has been shared among its runs
  std::string refusal_;
  std::shared_ptr<const std::string> device_;
  std::vector<std::optional<ActiveRun>> slots_;
  std::vector<double> work_;  ///< agent-steps of each slot in the last call
  Case case_;
  std::shared_ptr<PreparedCase> prepared_;
  Time::time_point next_snapshots_ = Time::now() + kBetweenSnapshots;

  std::string lines_;  ///< this and the next three members wait for `publish`
  std::vector<Path> obsolete_snapshots_;
  std::size_t runs_ = 0;
  double agents_ = 0;
};

}  // namespace

void work_through(const WorkerContext& context, const Processor& processor, Workers workers,
                  const Tickets& tickets) {
  std::set<std::string> saved;
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(context.folder.path() / kUnfinishedFolder, absent)) {
    saved.insert(entry.path().filename());
  }

  // A thread that fails stops the others, which save their runs.
  std::atomic<bool> failed = false;
  WorkerContext shared = context;
  shared.interrupted = [&] { return failed || context.interrupted(); };
  const int steppers = context.schedule.steppers(workers);
  const auto work = [&](int index, WorkSchedule::Chunk chunk) {
    Processor own = processor;
    own.threads = (workers.threads + index) / steppers;
    try {
      Stepper(shared, own, tickets, saved).work(chunk, false);
    } catch (...) {
      failed = true;
      throw;
    }
  };
  const WorkSchedule::Chunk first_small_chunk = Stepper(shared, processor, tickets, saved).work({}, true);
  std::vector<std::future<void>> others;
  for (int index = 1; index < steppers; ++index) {
    others.push_back(
        std::async(std::launch::async | std::launch::deferred, work, index, WorkSchedule::Chunk{}));
  }
  work(0, first_small_chunk);
  for (std::future<void>& other : others) other.get();
}

}  // namespace drover::study
