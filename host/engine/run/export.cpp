#include "host/engine/run/export.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "drover/error.h"
#include "host/engine/run/folder.h"
#include "host/engine/run/saved_run.h"
#include "host/engine/run/stored_frames.h"
#include "host/engine/stepping/replica.h"

namespace drover {
namespace {

namespace fs = std::filesystem;

/// The shortest text that reads back as the same number.
template <class Number>
void append_number(std::string& text, Number number) {
  std::array<char, 32> digits{};
  text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

/// One row for each agent. A column that only some populations have is empty for the others.
class CsvTable {
 public:
  CsvTable(const State& state, std::vector<ColumnSet> columns, const std::string& type)
      : columns_(std::move(columns)) {
    Names types;
    for (std::size_t index = 0; index < state.size(); ++index) {
      types.emplace_back(state[index].name());
      columns_[index] &= (ColumnSet{1} << state[index].rule().exported_columns().size()) - 1;
      if (!type.empty() && lower_case(type) != types.back()) columns_[index] = 0;
    }
    for (const bool internal : {false, true}) {
      for_each_column(state, columns_, [&](const Table& table, std::size_t column) {
        const char* name = table.rule().columns[column].name;
        if (table.is_kind(column, ColumnKind::kInternal) != internal) return;
        if (std::ranges::find(names_, name) == names_.end()) names_.emplace_back(name);
      });
    }
    if (names_.empty()) {
      throw InputError(
          fmt::format("--type: must be {} for this run, not {}", list_of(types), in_quotes(type)));
    }
  }

  std::string header() const {
    std::string text = "step,time,type,id";
    for (const std::string& name : names_) text += ',' + name;
    return text + '\n';
  }

  void write(std::int64_t step, double time, const State& state, const TextSink& sink) const {
    for (std::size_t index = 0; index < state.size(); ++index) {
      if (columns_[index] == 0) continue;
      write_rows(fmt::format("{},{},{},", step, time, state[index].name()), state[index], columns_[index],
                 sink);
    }
  }

 private:
  void write_rows(const std::string& start, const Table& table, ColumnSet present,
                  const TextSink& sink) const {
    std::vector<std::size_t> sources;  // the table's column for each name; past its last if it has none
    for (const std::string& name : names_) {
      const std::size_t column =
          std::ranges::find(table.rule().columns, name, &Column::name) - table.rule().columns.begin();
      sources.push_back(contains(present, column) ? column : table.columns());
    }
    std::string text;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      append_number(text += start, row);
      for (const std::size_t column : sources) {
        text += ',';
        if (column == table.columns()) continue;
        column < table.first_stored() ? append_number(text, table.doubles(column)[row])
        : table.is_integer(column)    ? append_number(text, table.integers(column)[row])
                                      : append_number(text, table.floats(column)[row]);
      }
      text += '\n';
      if (text.size() < (1 << 16) && row + 1 < table.rows()) continue;
      sink(text);
      text.clear();
    }
  }

  std::vector<ColumnSet> columns_;
  Names names_;
};

SavedRun load_last_state(const Path& folder, const Notify& notify) {
  SavedRun run = load_saved_run(folder, {}, notify);
  if (running(run.moment.clock, schedule_for(run.scenario))) {
    notify(fmt::format(
        "warning: this run is unfinished, and saved up to step {}; `drover resume {}` continues it",
        run.moment.clock.step, shell_word(folder.string())));
  }
  return run;
}

/// Returns the run's resolved scenario. A snapshot's copy is preferred to resolved.toml, which a user may
/// have edited for another run.
std::optional<Value> own_scenario(const Path& folder) {
  try {
    return parse_toml(newest_snapshot(folder, [](const std::string& /*warned_before*/) {}).scenario,
                      folder.string());
  } catch (const InputError&) {
    if (!fs::exists(folder / kResolvedFile)) return std::nullopt;
    return read_resolved(folder).root();
  }
}

/// The frames of a run folder. One that has lost its snapshots can still have a trajectory.
class ExportedFrames {
 public:
  /// A killed run's trajectory.h5 is brought up to date if `lock_for_assembly` gives the folder's lock.
  ExportedFrames(const Path& folder, const Notify& notify,
                 decltype(&FolderLock::take) lock_for_assembly) try {
    const Path path = folder / kTrajectoryFile;
    const bool unfinished = has_raw_frames(folder);
    const std::unique_ptr<FolderLock> lock = unfinished ? lock_for_assembly(folder) : nullptr;
    try {
      run_ = unfinished ? load_last_state(folder, notify) : load_saved_run(folder, {}, notify);
    } catch (const InputError&) {
      if (unfinished || !fs::exists(path)) throw;
      open_alone(folder);
      return;
    }
    if (!unfinished && fs::exists(path) &&
        TrajectoryReader(path).frames().steps.back() > run_.moment.clock.step) {
      open_alone(folder);  // the last snapshot is lost
      return;
    }
    scenario_ = run_.scenario.resolved;
    const auto open_stored = [&] {
      stored_.emplace(folder, run_.scenario, run_.moment.clock.step, run_.state);
    };
    try {
      open_stored();
    } catch (const DamagedTrajectory& error) {
      if (!lock) throw;
      set_trajectory_aside(folder, error.what(), notify);
      open_stored();
    }
    if (frames().steps.empty()) {
      throw InputError(
          fmt::format("{}: this run has no frames (see output.frames_every); --final exports its last state",
                      folder.string()));
    }
    if (!unfinished && !fs::exists(path)) {
      throw InputError(
          fmt::format("{} is missing; --final exports the last state, and `drover run {}` repeats the run",
                      path.string(), shell_word((folder / kResolvedFile).string())));
    }
    if (!stored_->loss().empty()) notify("warning: " + stored_->loss());
    if (lock && !stored_->is_assembled()) stored_->assemble();
  } catch (const std::system_error&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw InputError(error.what());
  }

  const Value& scenario() const { return scenario_; }
  const State& shape() const { return run_.state; }
  const Frames& frames() const { return stored_ ? stored_->frames() : alone_->frames(); }

  const State& frame(std::size_t index) {
    if (stored_) return stored_->at(frames().steps[index]);
    alone_->read(index, run_.state);
    return run_.state;
  }

 private:
  void open_alone(const Path& folder) {
    const Path path = folder / kTrajectoryFile;
    run_.state = alone_.emplace(path).empty_state();
    scenario_ = parse_toml(alone_->scenario(), path.string());
    if (const std::optional<Value> own = own_scenario(folder)) require_own_trajectory(*alone_, path, *own);
  }

  SavedRun run_;
  Value scenario_;
  std::optional<StoredFrames> stored_;
  std::optional<TrajectoryReader> alone_;
};

}  // namespace

Path assembled_trajectory(const Path& folder, const Notify& notify) {
  require_run(folder);
  const ExportedFrames checked(folder, notify, &FolderLock::take);
  return folder / kTrajectoryFile;
}

std::function<void(const TextSink&)> prepare_export(const ExportRequest& request, const Notify& notify) {
  require_run(request.folder);
  if (request.final) {
    const auto run = std::make_shared<const SavedRun>(load_last_state(request.folder, notify));
    const CsvTable table(run->state, std::vector<ColumnSet>(run->state.size(), kAllColumns), request.type);
    for (const Table& agents : run->state) {
      if (agents.history() == 0 || run->moment.clock.step == 0) continue;
      notify(fmt::format(
          "warning: the history of {} is left out, so a run from this file differs from a resumed one",
          agents.name()));
    }
    return [run, table](const TextSink& sink) {
      sink(table.header());
      table.write(run->moment.clock.step, run->moment.time, run->state, sink);
    };
  }
  const auto source = std::make_shared<ExportedFrames>(request.folder, notify, &FolderLock::take_if_free);
  std::vector<ColumnSet> columns = source->frames().columns;
  for (std::size_t index = 0; index < columns.size(); ++index) {
    columns[index] &=
        listed_columns(source->shape()[index].name(), source->shape()[index].rule(), source->scenario());
  }
  const CsvTable table(source->shape(), columns, request.type);
  return [source, table](const TextSink& sink) {
    sink(table.header());
    const Frames& frames = source->frames();
    for (std::size_t frame = 0; frame < frames.steps.size(); ++frame) {
      table.write(frames.steps[frame], frames.times[frame], source->frame(frame), sink);
    }
  };
}

}  // namespace drover
