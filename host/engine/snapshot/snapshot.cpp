#include "host/engine/snapshot/snapshot.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/snapshot/layout.h"
#include "host/io/text/checksum.h"
#include "kernels/core/interrupt.h"

namespace drover {
namespace {

constexpr Format kSnapshotFormat{"drover snapshot", 1};
constexpr std::size_t kTrailerBytes = 23;

/// The text that follows the HDF5 data, with the checksum of those `size` bytes. It is tested before HDF5
/// sees the file, because the library can crash on a damaged one.
std::string trailer_for(const File& file, std::uint64_t size) {
  Checksum checksum;
  std::vector<std::byte> buffer(1 << 20);
  for (std::uint64_t offset = 0; offset < size; offset += buffer.size()) {
    check_interrupt();
    const std::span block(buffer.data(), std::min<std::uint64_t>(buffer.size(), size - offset));
    checksum.add(block.first(file.read_at(offset, block)));
  }
  return fmt::format("\nxxh3 {}\n", checksum.hex());
}

/// A metric of the table [metrics] has a bare name, which could be that of another attribute.
std::string attribute_name(const std::string& metric) {
  return metric.find('.') == std::string::npos ? "metrics." + metric : metric;
}

std::string history_name(const Table& table) { return fmt::format("{}_history", table.name()); }

void write_history(Hdf5File& file, const Table& table) {
  const std::string places = history_axis_name(table.name());
  add_counting_axis(file, places, table.history());
  file.add_dataset(history_name(table), Hdf5File::Cell::kFloat32, {places, id_axis_name(table.name())}, "");
  for (std::size_t place = 0; place < table.history(); ++place) {
    check_interrupt();
    file.write(history_name(table), place, table.bytes(table.columns() + place));
  }
}

}  // namespace

void write_snapshot(const Path& path, const std::string& scenario, const Moment& moment, const State& state) {
  replace_file(path, [&](const Path& temporary) {
    Hdf5File file = Hdf5File::create(temporary);
    write_header(file, kSnapshotFormat, scenario);
    file.set_attribute("/", "step", moment.clock.step);
    file.set_attribute("/", "time", moment.time);
    file.set_attribute("/", "stop_streak", moment.clock.streak);
    file.set_attribute("/", "contained_streak", moment.clock.contained_streak);
    for (const Value& metric : moment.metrics.items) {
      file.set_attribute("/", attribute_name(metric.key), metric);
    }
    for (const Table& table : state) {
      add_counting_axis(file, id_axis_name(table.name()), table.rows());
      for (std::size_t column = table.first_stored(); column < table.columns(); ++column) {
        const std::string name = dataset_name(table, column);
        file.add_dataset(name, cell_type(table, column), {id_axis_name(table.name())},
                         table.rule().columns[column].unit);
        check_interrupt();
        file.write(name, 0, table.bytes(column));
      }
      if (table.history() > 0) write_history(file, table);
    }
    file.close();
    File raw(temporary, File::Mode::kWrite);
    raw.write_at(raw.size(), bytes_of(trailer_for(raw, raw.size())));
  });
}

Snapshot read_snapshot(const Path& path) {
  const File raw(path, File::Mode::kRead);
  const std::uint64_t size = std::max<std::uint64_t>(raw.size(), kTrailerBytes) - kTrailerBytes;
  std::string trailer(kTrailerBytes, 0);
  raw.read_at(size, std::as_writable_bytes(std::span(trailer)));
  if (trailer != trailer_for(raw, size)) {
    throw std::runtime_error(path.string() + " is damaged: its checksum does not match");
  }

  const Hdf5File file = Hdf5File::open(path);
  check_header(file, kSnapshotFormat);
  Snapshot snapshot{.scenario = file.attribute("scenario").text,
                    .moment = {{file.attribute("step").integer, file.attribute("stop_streak").integer},
                               file.attribute("time").number,
                               {}},
                    .state = state_shaped_as(file)};
  if (file.has_attribute("contained_streak")) {
    snapshot.moment.clock.contained_streak = file.attribute("contained_streak").integer;
  }
  for (Table& table : snapshot.state) {
    for (const Metric& metric : table.rule().metrics) {
      const std::string name = fmt::format("{}.{}", table.name(), metric.name);
      if (file.has_attribute(name)) snapshot.moment.metrics.set(name, file.attribute(name));
    }
    for (std::size_t column = table.first_stored(); column < table.columns(); ++column) {
      const std::string name = dataset_name(table, column);
      const bool optional =
          table.rule().columns[column].optional || table.is_kind(column, ColumnKind::kRemainder);
      if (optional && !file.has(name)) continue;  // the column then stays zero
      check_interrupt();
      file.read(name, 0, cell_type(table, column), table.bytes(column));
      const auto exists = [&](std::int32_t id) { return id >= 0 && std::cmp_less(id, table.rows()); };
      if (table.is_link(column) && !std::ranges::all_of(table.integers(column), exists)) {
        throw std::runtime_error(path.string() + " is damaged: it names an agent that does not exist");
      }
    }
    for (std::size_t place = 0; place < table.history(); ++place) {
      file.read(history_name(table), place, Hdf5File::Cell::kFloat32, table.bytes(table.columns() + place));
    }
  }
  if (snapshot.scenario.find("[metrics]") == std::string::npos) return snapshot;
  const Value scenario = parse_toml(snapshot.scenario, path.string());
  for (const Value& metric : scenario["metrics"].items) {
    if (const std::string name = attribute_name(metric.key); file.has_attribute(name)) {
      snapshot.moment.metrics.set(metric.key, file.attribute(name));
    }
  }
  return snapshot;
}

}  // namespace drover
