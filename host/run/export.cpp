#include "host/run/export.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "drover/error.h"
#include "host/run/folder.h"
#include "host/run/frame_store.h"
#include "host/run/saved_run.h"
#include "host/simulation/replica.h"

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
      types.emplace_back(state[index].type().name);
      columns_[index] &= (ColumnSet{1} << state[index].type().open_columns().size()) - 1;
      if (!type.empty() && lower_case(type) != types.back()) columns_[index] = 0;
    }
    for_each_column(state, columns_, [&](const Table& table, std::size_t column) {
      const char* name = table.type().columns[column].name;
      if (std::ranges::find(names_, name) == names_.end()) names_.emplace_back(name);
    });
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
      write_rows(fmt::format("{},{},{},", step, time, state[index].type().name), state[index],
                 columns_[index], sink);
    }
  }

 private:
  void write_rows(const std::string& start, const Table& table, ColumnSet present,
                  const TextSink& sink) const {
    std::vector<std::size_t> sources;  // the table's column for each name; past its last if it has none
    for (const std::string& name : names_) {
      const std::size_t column =
          std::ranges::find(table.type().columns, name, &Column::name) - table.type().columns.begin();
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

std::shared_ptr<TrajectoryReader> open_trajectory(const Path& folder, const Notify& notify) {
  if (has_loose_frames(folder)) {
    const auto lock = lock_folder(folder);
    const SavedRun run = load_last_state(folder, notify);
    FrameStore(folder, run.scenario).assemble(run.moment.clock.step, run.state, notify);
  }
  if (!fs::exists(folder / kTrajectoryFile)) {
    throw InputError(
        fmt::format("{}: this run has no frames (see output.frames_every); --final exports its last state",
                    folder.string()));
  }
  try {
    return std::make_shared<TrajectoryReader>(folder / kTrajectoryFile);
  } catch (const std::runtime_error& error) {
    throw InputError(error.what());
  }
}

}  // namespace

std::function<void(const TextSink&)> prepare_export(const ExportRequest& request, const Notify& notify) {
  require_run(request.folder);
  if (request.final) {
    const auto run = std::make_shared<const SavedRun>(load_last_state(request.folder, notify));
    const CsvTable table(run->state, std::vector<ColumnSet>(run->state.size(), kAllColumns), request.type);
    return [run, table](const TextSink& sink) {
      sink(table.header());
      table.write(run->moment.clock.step, run->moment.time, run->state, sink);
    };
  }
  const auto trajectory = open_trajectory(request.folder, notify);
  const State shape = trajectory->empty_state();
  const Value scenario = parse_toml(trajectory->scenario(), (request.folder / kTrajectoryFile).string());
  std::vector<ColumnSet> columns = trajectory->frames().columns;
  for (std::size_t index = 0; index < shape.size(); ++index) {
    columns[index] &= listed_columns(shape[index].type(), scenario);
  }
  const CsvTable table(shape, columns, request.type);
  return [trajectory, table](const TextSink& sink) {
    sink(table.header());
    const Frames& frames = trajectory->frames();
    State state = trajectory->empty_state();
    for (std::size_t frame = 0; frame < frames.steps.size(); ++frame) {
      trajectory->read(frame, state);
      table.write(frames.steps[frame], frames.times[frame], state, sink);
    }
  };
}

}  // namespace drover
