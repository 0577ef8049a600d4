#include "host/study/stepper.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <future>
#include <set>

#include "drover/error.h"
#include "host/engine/stepping/batch.h"
#include "host/engine/stepping/metrics.h"
#include "host/io/system/memory.h"
#include "host/io/system/parallel.h"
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
    const ThreadLimit threads(chosen_.threads);
    chunk_ = chunk;
    while (has_job() && (!only_all_threads || context_.schedule.kinds[chunk_.kind].uses_all_threads)) {
      step_batch(chunk_.kind);
    }
    return chunk_;
  }

 private:
  /// A job on its way into a slot.
  struct Start {
    std::size_t slot;
    Job job;
    std::optional<ActiveRun> run{};
    std::string failure{};  ///< why there is no `run`
  };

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
      } catch (const DeviceError& error) {
        refusal_ = fmt::format("{}; --backend cpu gives the same results", error.what());
        slots = dynamic_cast<const DeviceMemoryError*>(&error) != nullptr ? slots / 2 : 0;
        if (slots > 0 || !processor_.automatic) continue;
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

  /// The runs that are prepared, or analysed, at a time. On a CPU one is enough, since every thread has a
  /// stepper; its state then stays in the cache.
  std::size_t group_size() const { return processor_.gpu ? slots_.size() : 1; }

  /// Calls `task(index, thread)` for all indices below `count`, in a contiguous share for each thread. A lone
  /// task has all threads to itself.
  template <class Task>
  void share_out(std::size_t count, Task task) const {
    const std::size_t threads = std::min<std::size_t>(count, processor_.threads);
    const auto take_share = [&](std::size_t thread) {
      for (std::size_t index = count * thread / threads; index < count * (thread + 1) / threads; ++index) {
        task(index, thread);
      }
    };
    if (threads == 1) take_share(0);
    if (threads > 1) in_parallel(threads, static_cast<int>(threads), take_share);
  }

  void fill_slots(std::uint32_t kind) {
    for (std::size_t slot = 0;;) {
      std::vector<Start> starts;
      for (std::size_t free = slot; free < slots_.size() && starts.size() < group_size(); ++free) {
        if (slots_[free]) continue;
        if (!has_job() || chunk_.kind != kind) break;
        starts.push_back({free, context_.schedule.jobs[chunk_.begin++]});
      }
      if (starts.empty()) break;
      slot = starts.front().slot;  // which may be free again, if its run has no steps or does not start
      try {
        share_out(starts.size(), [&](std::size_t at, std::size_t thread) { prepare(starts[at], thread); });
        for (Start& start : starts) load(start, kind);
      } catch (const Interrupted&) {
        break;
      }
      finish_stopped(slot, starts.back().slot + 1);
    }
    publish(0);
  }

  const std::shared_ptr<PreparedCase>& prepared_case(Case at, std::size_t thread) {
    auto& [last, prepared] = cases_[thread];
    if (!prepared || at.combination != last.combination || at.probe != last.probe) {
      Scenario scenario = context_.study.load(at, [](const std::string& /*told before*/) {});
      Names metrics = metric_names(scenario);
      prepared = std::make_shared<PreparedCase>(
          PreparedCase{std::move(scenario), context_.study.design().id(at), std::move(metrics)});
      last = at;
    }
    return prepared;
  }

  void prepare(Start& start, std::size_t thread) {
    const Job& job = start.job;
    try {
      ActiveRun run(prepared_case(job.at, thread), job,
                    context_.study.design().seed_of(job.at, job.replicate));
      const std::string name = saved_.empty() ? "" : run.file_name();
      run.prepare(saved_.contains(name) ? std::optional(snapshot_folder() / name) : std::nullopt,
                  context_.notify);
      start.run.emplace(std::move(run));
    } catch (const InputError& error) {
      start.failure = error.what();
    } catch (const std::bad_alloc&) {
      start.failure = kOutOfMemory;
    }
  }

  void load(Start& start, std::uint32_t kind) {
    if (!start.run) return give_up(start.job, start.failure);
    if (!batch_ && refusal_.empty()) open(context_.schedule.kinds[kind], start.run->scenario().model());
    if (!batch_) return give_up(start.job, refusal_);
    start.run->record.rank = context_.rank;
    start.run->record.device = device_;
    try {
      start.run->load(*batch_, start.slot);
      slots_[start.slot] = std::move(start.run);
    } catch (const std::bad_alloc&) {
      give_up(start.job, kOutOfMemory);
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
      if (slots_[slot]) slots_[slot]->record.seconds += all > 0 ? seconds * work_[slot] / all : 0;
    }
    finish_stopped(0, slots_.size());
    publish(all);
  }

  /// Records the runs that have stopped in a range of slots, and frees those slots.
  void finish_stopped(std::size_t begin, std::size_t end) {
    std::vector<std::size_t> stopped;
    for (std::size_t slot = begin; slot < end; ++slot) {
      if (slots_[slot] && !slots_[slot]->is_running()) stopped.push_back(slot);
      if (stopped.empty() || (stopped.size() < group_size() && slot + 1 < end)) continue;
      try {
        finish(stopped);
      } catch (const Interrupted&) {
        // These runs are done again, from their last snapshots.
      }
      for (const std::size_t done : std::exchange(stopped, {})) slots_[done].reset();
    }
  }

  void finish(std::span<const std::size_t> slots) {
    std::vector<State> states;
    for (const std::size_t slot : slots) states.push_back(empty_state(slots_[slot]->scenario()));
    batch_->read_slots(slots, states);
    share_out(slots.size(), [&](std::size_t at, std::size_t /*thread*/) {
      slots_[slots[at]]->conclude(*batch_, slots[at], states[at]);
    });
    for (const std::size_t slot : slots) {
      const ActiveRun& run = *slots_[slot];
      note(run.record);
      if (run.has_snapshot()) obsolete_snapshots_.emplace_back(run.file_name());
      if (const std::string warning = run.warning(); !warning.empty()) {
        context_.notify("warning: in some runs, " + warning);
      }
    }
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
  /// For each thread, the case that it prepared last.
  std::vector<std::pair<Case, std::shared_ptr<PreparedCase>>> cases_{
      static_cast<std::size_t>(chosen_.threads)};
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
    own.threads = std::max((workers.threads + index) / steppers, 1);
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
