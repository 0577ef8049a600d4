#include "host/engine/snapshot/trajectory.h"

#include "host/engine/snapshot/layout.h"
#include "kernels/core/interrupt.h"

namespace drover {
namespace {

constexpr Format kTrajectoryFormat{"drover trajectory", 1};
constexpr std::size_t kBytesBetweenSyncs = 8 << 20;

void add_datasets(Hdf5File& file, const Frames& frames, const State& state) {
  file.add_axis("step", Hdf5File::Cell::kInt64, frames.steps.size(), std::as_bytes(std::span(frames.steps)));
  file.add_dataset("time", Hdf5File::Cell::kFloat64, {"step"}, "s");
  file.write("time", 0, std::as_bytes(std::span(frames.times)));
  for (const Table& table : state) add_counting_axis(file, id_axis_name(table.name()), table.rows());
  for_each_column(state, frames.columns, [&](const Table& table, std::size_t column) {
    const std::string name = dataset_name(table, column);
    file.add_dataset(name, cell_type(table, column), {"step", id_axis_name(table.name())},
                     table.rule().columns[column].unit);
    file.set_attribute(name, "coordinates", "time");
  });
}

}  // namespace

void write_trajectory(const Path& path, const std::string& scenario, const Frames& frames,
                      const std::function<const State&(std::int64_t)>& frame_at) {
  replace_file(path, [&](const Path& temporary) {
    Hdf5File file = Hdf5File::create(temporary);
    write_header(file, kTrajectoryFormat, scenario);
    const File raw(temporary, File::Mode::kRead);
    std::size_t unsent = 0;
    for (std::size_t frame = 0; frame < frames.steps.size(); ++frame) {
      check_interrupt();
      const State& state = frame_at(frames.steps[frame]);
      if (frame == 0) add_datasets(file, frames, state);
      for_each_column(state, frames.columns, [&](const Table& table, std::size_t column) {
        file.write(dataset_name(table, column), frame, table.bytes(column));
        unsent += table.bytes(column).size();
      });
      if (unsent >= kBytesBetweenSyncs) {
        raw.start_sync();
        unsent = 0;
      }
    }
    file.close();
  });
}

TrajectoryReader::TrajectoryReader(const Path& path) : file_(Hdf5File::open(path)) {
  check_header(file_, kTrajectoryFormat);
  const std::size_t count = file_.shape("step").at(0);
  if (count > std::filesystem::file_size(path)) {
    throw std::runtime_error(path.string() + " is damaged: it has too many frames");
  }
  if (count == 0) throw std::runtime_error(path.string() + " is damaged: it has no frames");
  frames_.steps.resize(count);
  frames_.times.resize(count);
  file_.read("step", 0, Hdf5File::Cell::kInt64, std::as_writable_bytes(std::span(frames_.steps)));
  file_.read("time", 0, Hdf5File::Cell::kFloat64, std::as_writable_bytes(std::span(frames_.times)));
  for (const auto& [name, type] : populations_in(file_)) {
    ColumnSet& columns = frames_.columns.emplace_back();
    for (std::size_t column = 0; column < type->rule->columns.size(); ++column) {
      if (file_.has(dataset_name(name, type->rule->columns[column]))) columns |= set_of(column);
    }
  }
}

State TrajectoryReader::empty_state() const { return state_shaped_as(file_); }

void TrajectoryReader::read(std::size_t frame, State& state) const {
  for_each_column(state, frames_.columns, [&](Table& table, std::size_t column) {
    file_.read(dataset_name(table, column), frame, cell_type(table, column), table.bytes(column));
  });
  for (Table& table : state) table.round_derived();
}

}  // namespace drover
