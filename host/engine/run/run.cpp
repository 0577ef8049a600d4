#include "host/engine/run/run.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/run/folder.h"
#include "host/engine/run/recorder.h"
#include "host/engine/run/saved_run.h"
#include "host/engine/scenario/given_agents.h"
#include "host/engine/stepping/metrics.h"
#include "host/engine/stepping/replica.h"
#include "host/io/system/memory.h"
#include "kernels/core/interrupt.h"

namespace drover {
namespace {

namespace fs = std::filesystem;

class Run {
 public:
  /// Without a `folder` it writes no files.
  Run(SavedRun saved, Processor processor, const HeldFolder* folder, const RunOptions& options)
      : scenario_(std::move(saved.scenario)),
        schedule_(schedule_for(scenario_)),
        state_(std::move(saved.state)),
        processor_(std::move(processor)),
        options_(options),
        folder_(folder),
        summary_{.backend = processor_.backend(),
                 .agents = scenario_.agents(),
                 .moment = std::move(saved.moment),
                 .folder = folder != nullptr ? folder->path() : Path(),
                 .wants_report = folder != nullptr && scenario_.output.report} {
    if (folder != nullptr) {
      recorder_.emplace(*folder, scenario_, state_, summary_.moment, options.snapshot_interval,
                        options.notify);
    }
  }

  bool at_end() const { return !running(clock(), schedule_); }

  Summary complete() {
    try {
      if (recorder_) {
        recorder_->begin(clock().step);
        write(kResolvedFile, to_toml(scenario_.resolved));
      }
      if (!at_end()) step_to_end();
      if (recorder_) {
        recorder_->finish(summary_.moment, [this] { conclude(); });
        write(kSummaryFile, summary_.json());
      } else {
        conclude();
      }
    } catch (const std::bad_alloc&) {
      note_failure(kOutOfMemory);
    } catch (const DeviceError& error) {
      note_failure(fmt::format("{}; --backend cpu gives the same results", error.what()));
    } catch (const std::exception& error) {
      note_failure(error.what());
    }
    if (folder_ != nullptr) {
      summary_.folder = folder_->path();
      summary_.resumable = summary_.resumable && !folder_->is_deleted();
      summary_.wants_report = summary_.wants_report && !folder_->is_deleted();
    }
    return summary_;
  }

  /// The summary of a run that had come to its end before, with the figures that were measured then.
  Summary restate(const Value& earlier) {
    if (!recorder_->lost_frames().empty()) options_.notify("warning: " + recorder_->lost_frames());
    conclude();
    for (const Value& item : earlier.items) {
      if (item.key == "backend") summary_.backend = item.text;
      if (item.key == "device") summary_.device = item.text;
      if (item.key == "agent_steps_per_second") summary_.agent_steps_per_second = item.number;
    }
    return summary_;
  }

 private:
  const Clock& clock() const { return summary_.moment.clock; }

  void open_batch() {
    batch_ = Batch::of_one(processor_, scenario_, state_, schedule_, clock());
    summary_.backend = processor_.backend();
    summary_.device = batch_->description();
    options_.notify(processor_.describe(summary_.device));
  }

  void write(const char* name, const std::string& text) const {
    folder_->with_path([&](const Path& folder) { replace_file(folder / name, text); });
  }

  void step_to_end() {
    try {
      open_batch();
    } catch (const Interrupted&) {
      return;
    }
    const std::int64_t first_step = clock().step;
    if (options_.progress) options_.progress(scenario_, summary_.moment);
    batch_->step(
        {.interrupt = options_.interrupt,
         .next_call_limit = [&] { return recorder_ ? recorder_->steps_until_due(clock().step) : INT64_MAX; },
         .after_call =
             [&] {
               take_in_samples();
               summary_.agent_steps_per_second = static_cast<double>(summary_.agents) *
                                                 static_cast<double>(clock().step - first_step) /
                                                 batch_->seconds();
               if (recorder_) recorder_->record_state(*batch_, summary_.moment);
               if (options_.progress) options_.progress(scenario_, summary_.moment);
             }});
    if (recorder_) recorder_->drain();
    batch_->read(0, state_);
    derive_columns(scenario_, state_);
    batch_.reset();
  }

  void take_in_samples() {
    std::vector<Sample> samples = batch_->samples(0);
    if (batch_->clock(0).fault != 0) fail_on_fault(batch_->clock(0), std::move(samples));
    Moment& moment = summary_.moment;
    moment.clock = batch_->clock(0);
    moment.time = scenario_.time_at(moment.clock.step);
    const std::vector<double> values = metric_values(scenario_, samples.back());
    for (std::size_t i = 0; i < values.size(); ++i) moment.metrics.set(metric_names_[i], values[i]);
    if (recorder_) recorder_->record_metrics(std::move(samples));
  }

  /// Ends the run after a fault. It keeps the metrics of the earlier steps, and writes nothing of the failed
  /// one.
  [[noreturn]] void fail_on_fault(Clock last, std::vector<Sample> samples) {
    std::erase_if(samples, [&](const Sample& sample) { return sample.step == last.step; });
    if (recorder_) {
      recorder_->record_metrics(std::move(samples));
      recorder_->drain();
    }
    summary_.moment = {.clock = last, .time = scenario_.time_at(last.step)};
    summary_.resumable = false;
    throw std::runtime_error(describe_fault(scenario_, last) +
                             (recorder_ ? "; the last snapshot is kept" : ""));
  }

  void conclude() {
    summary_.state_hash = state_hash(state_);
    summary_.stopped_by = stopped_by(scenario_, clock(), schedule_);
    if (!at_end()) return;
    try {
      summary_.structure = structure_of(scenario_, state_);
    } catch (const Interrupted&) {
      summary_.stopped_by = StoppedBy::kInterrupted;  // resuming it only does the analysis
    }
    if (summary_.stopped_by == StoppedBy::kContained) {
      summary_.warning = containment_warning(scenario_, summary_.moment.metrics, summary_.structure);
    }
    if (const std::string warning = stop_rule_warning(clock(), schedule_); !warning.empty()) {
      options_.notify("warning: " + warning);
    }
  }

  void note_failure(const std::string& cause) {
    summary_.stopped_by = StoppedBy::kFailed;
    summary_.error = cause;
    summary_.state_hash.clear();
    if (!recorder_) return;
    recorder_.reset();
    try {
      write(kSummaryFile, summary_.json());
    } catch (const std::runtime_error&) {
      // The disk may be what failed. The first cause is the one to report.
    }
  }

  Scenario scenario_;
  Schedule schedule_;
  Names metric_names_ = metric_names(scenario_);
  State state_;
  Processor processor_;
  const RunOptions& options_;
  const HeldFolder* folder_;
  Summary summary_;
  std::optional<Batch> batch_;
  std::optional<Recorder> recorder_;  ///< declared after the batch, since its thread uses that
};

void fill_folder(const Path& folder, const Document& document, const SavedRun& run) {
  const std::string resolved = to_toml(run.scenario.resolved);
  replace_file(folder / kScenarioFile, document.text());
  replace_file(folder / kResolvedFile, resolved);
  replace_file(folder / kMetricsFile, MetricsFile::header(run.scenario));
  for (const Population& population : run.scenario.populations) {
    if (!population.given || !fs::is_regular_file(population.given->file())) continue;
    replace_file(folder / agents_file_name(population.name),
                 [&](const Path& copy) { fs::copy_file(population.given->file(), copy); });
  }
  add_snapshot(folder, resolved, run.moment, run.state);
}

/// The summary is the last file that a run writes, so it shows whether the run came to its end.
bool reached_end(const Value& summary) {
  const std::string& cause = summary["stopped_by"].text;
  return !cause.empty() && cause != "failed" && cause != "interrupted";
}

}  // namespace

Summary run_scenario(const Document& document, const std::optional<Destination>& destination,
                     const RunOptions& options) {
  SavedRun run{.scenario = load_scenario(document, options.notify)};
  if (const Population* idle = run.scenario.externally_controlled()) {
    options.notify(
        fmt::format("warning: {} is \"external\", so the {} stand still; only a program that steps a "
                    "Simulation can move them",
                    idle->dotted(idle->control_key), idle->rule->name));
  }
  Processor processor = options.processor();
  std::optional<NewFolder> staged;
  if (destination) {
    staged.emplace(destination->folder.empty() ? new_folder_name(destination->name) : destination->folder,
                   destination->force);
  }
  run.state = start_state(run.scenario);
  if (staged) fill_folder(staged->staging(), document, run);
  const std::unique_ptr<FolderLock> lock = staged ? staged->commit() : nullptr;
  if (lock && !destination->folder.empty()) {
    lock->folder.renamed_to(destination->folder);  // so that messages spell the path as the user did
  }
  for (Population& population : run.scenario.populations) population.given.reset();  // frees their memory
  return Run(std::move(run), std::move(processor), lock ? &lock->folder : nullptr, options).complete();
}

Summary resume_run(const Path& folder, const Names& assignments, const RunOptions& options) {
  require_run(folder);
  const std::unique_ptr<FolderLock> lock = FolderLock::take(folder);
  SavedRun saved = load_saved_run(folder, assignments, options.notify);
  const Clock clock = saved.moment.clock;
  const Schedule schedule = schedule_for(saved.scenario);
  const bool has_condition = saved.scenario.has_condition();
  const Value earlier = read_summary(folder, clock.step, saved.state, options.notify);
  Run run(std::move(saved), options.processor(), &lock->folder, options);
  if (reached_end(earlier) && run.at_end()) {
    options.notify(
        contained(clock, schedule) && has_condition
            ? "this run has met its stop condition; --set stop.when=False keeps it going"
        : contained(clock, schedule)
            ? "this run has contained its herd; --set stop.for_steps=N keeps it going "
              "until that has lasted N steps"
        : converged(clock, schedule)
            ? "this run has converged; --set stop.mean_speed_below=0 --set steps=N takes it further"
            : "this run has taken all its steps; --set steps=N takes it further");
    return run.restate(earlier);
  }
  options.notify(fmt::format("resuming at step {}", clock.step));
  return run.complete();
}

}  // namespace drover
