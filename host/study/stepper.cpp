#include "host/study/stepper.h"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <set>

#include "drover/error.h"
#include "host/engine/stepping/metrics.h"
#include "host/engine/stepping/replica.h"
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

/// One batch at a time, on one GPU or on some threads.
class Stepper {
 public:
  Stepper(const WorkerContext& context, Processor processor, Tickets tickets,
          const std::set<std::string>& saved)
      : context_(context), chosen_(std::move(processor)), tickets_(std::move(tickets)), saved_(saved) {}

  /// Starts with `chunk`, if that has jobs. With `only_wide`, it returns the first parcel that is not wide.
  WorkSchedule::Chunk work(WorkSchedule::Chunk chunk, bool only_wide) {
    const InterruptScope scope(context_.interrupt);
    chunk_ = chunk;
    while (has_job() && (!only_wide || context_.schedule.kinds[chunk_.kind].wide)) step_batch(chunk_.kind);
    return chunk_;
  }

 private:
  Path snapshot_folder() const { return context_.folder.path() / kUnfinishedFolder; }

  bool has_job() {
    if (context_.interrupted()) return false;
    if (chunk_.begin == chunk_.end && !sold_out_) {
      const std::optional<std::size_t> ticket = tickets_();
      sold_out_ = !ticket;
      if (ticket) chunk_ = context_.schedule.chunks[*ticket];
    }
    return chunk_.begin < chunk_.end;
  }

  /// With fewer slots if they do not fit. Where not even one does, `refusal_` says why.
  void open(const WorkSchedule::Kind& kind) {
    processor_ = chosen_;
    backend_.reset();
    for (std::size_t slots = kind.slots; !backend_ && slots > 0;) {
      try {
        backend_ = processor_.open(kind.shape.layout(slots));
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
    if (!backend_) slots_.resize(1);
    device_ = std::make_shared<const std::string>(
        backend_ ? fmt::format("{} ({})", processor_.backend(), backend_->description())
                 : processor_.backend());
  }

  void step_batch(std::uint32_t kind) {
    open(context_.schedule.kinds[kind]);
    for (;;) {
      for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
        while (!slots_[slot] && has_job() && chunk_.kind == kind) {
          start(slot, context_.schedule.jobs[chunk_.begin++]);
        }
      }
      publish(0);
      if (std::ranges::none_of(slots_, &std::optional<ActiveRun>::has_value)) return;
      if (!context_.interrupted()) advance();  // an interrupt may have left a slot half loaded
      save_some();
      if (context_.interrupted()) break;
    }
    slots_.clear();
  }

  const std::shared_ptr<PreparedCase>& prepare(Case at) {
    if (!prepared_ || at.combination != case_.combination || at.probe != case_.probe) {
      Scenario scenario = context_.study.load(at, [](const std::string& /*told before*/) {});
      Names metrics = metric_names(scenario);
      const Schedule schedule = schedule_for(scenario);
      prepared_ = std::make_shared<PreparedCase>(
          PreparedCase{std::move(scenario), context_.study.design().id(at), std::move(metrics), schedule});
      case_ = at;
    }
    return prepared_;
  }

  void start(std::size_t slot, const Job& job) {
    try {
      if (!backend_) throw InputError(refusal_);
      ActiveRun run(prepare(job.at), job, context_.study.design().seed_of(job.at, job.replicate));
      run.record.rank = context_.rank;
      run.record.device = device_;
      const std::string name = saved_.empty() ? "" : run.file_name();
      run.load(*backend_, slot,
               saved_.contains(name) ? std::optional(snapshot_folder() / name) : std::nullopt,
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
          .retried = true,
          .rank = context_.rank,
          .agents = job.agents,
          .error = cause,
          .device = device_,
          .names = std::make_shared<const Names>()});
  }

  void advance() {
    const Time::time_point start = Time::now();
    std::int64_t steps = 1;
    for (const std::optional<ActiveRun>& run : slots_) steps = std::max(steps, run ? run->steps_left() : 0);
    const int most =
        std::min(backend_->steps_per_call(), processor_.gpu ? kMaxStepsPerCall : kStepsPerCpuCall);
    backend_->advance(static_cast<int>(std::min<std::int64_t>(steps, most)));
    const double seconds = std::chrono::duration<double>(Time::now() - start).count();
    work_.assign(slots_.size(), 0);
    double all = 0;
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      if (slots_[slot]) all += work_[slot] = slots_[slot]->follow(*backend_, slot);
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
      run.conclude(*backend_, slot);
      note(run.record);
      if (run.has_snapshot()) spent_.emplace_back(run.file_name());
      if (const std::string doubt = run.doubt(); !doubt.empty()) {
        context_.notify("warning: in some runs, " + doubt);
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
    for (const Path& name : std::exchange(spent_, {})) fs::remove(snapshot_folder() / name);
    context_.progress(std::exchange(runs_, 0), std::exchange(agents_, 0), agent_steps);
  }

  /// Snapshots take a thirtieth of the time at most, unless the scenario asks for more.
  void save_some() {
    const Time::time_point start = Time::now();
    const InterruptScope saving(nullptr);  // this is what an interrupt asks for
    const bool due = start >= next_snapshots_ || context_.interrupted();
    for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
      if (!slots_[slot] || !slots_[slot]->wants_snapshot(due ? kWorthSaving : kInfinity)) continue;
      context_.folder.with_path([&](const Path& folder) {
        fs::create_directory(folder / kUnfinishedFolder);
        slots_[slot]->save(*backend_, slot, folder / kUnfinishedFolder / slots_[slot]->file_name());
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
  bool sold_out_ = false;

  std::unique_ptr<Backend> backend_;
  std::string refusal_;
  std::shared_ptr<const std::string> device_;
  std::vector<std::optional<ActiveRun>> slots_;
  std::vector<double> work_;  ///< agent-steps of each slot in the last call
  Case case_;
  std::shared_ptr<PreparedCase> prepared_;
  Time::time_point next_snapshots_ = Time::now() + kBetweenSnapshots;

  std::string lines_;  ///< these four are not yet published
  std::vector<Path> spent_;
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
  const WorkSchedule::Chunk narrow = Stepper(shared, processor, tickets, saved).work({}, true);
  std::vector<std::future<void>> others;
  for (int index = 1; index < steppers; ++index) {
    others.push_back(
        std::async(std::launch::async | std::launch::deferred, work, index, WorkSchedule::Chunk{}));
  }
  work(0, narrow);
  for (std::future<void>& other : others) other.get();
}

}  // namespace drover::study
