#include "host/engine/snapshot/layout.h"

#include <fmt/core.h>

#include <numeric>

#include "drover/error.h"
#include "drover/version.h"
#include "host/io/text/words.h"
#include "kernels/core/clock.h"

namespace drover {

void write_heading(Hdf5File& file, Format format, const std::string& scenario) {
  file.set_attribute("/", "format", format.name);
  file.set_attribute("/", "format_version", format.version);
  file.set_attribute("/", "drover_version", version());
  file.set_attribute("/", "scenario", scenario);
}

void check_heading(const Hdf5File& file, Format format) {
  if (file.attribute("format").text != format.name) {
    throw std::runtime_error(fmt::format("{} is not a {}", file.path().string(), format.name));
  }
  if (const std::int64_t found = file.attribute("format_version").integer; found > format.version) {
    throw InputError(fmt::format(
        "{}: has format version {}, from drover {}; this is drover {}, which reads up to version {}",
        file.path().string(), found, excerpt(file.attribute("drover_version").text), version(),
        format.version));
  }
}

std::string id_axis_name(const RuleInfo& type) { return fmt::format("{}_id", type.name); }

std::string history_axis_name(const RuleInfo& type) { return fmt::format("{}_place", type.name); }

std::string dataset_name(const RuleInfo& type, std::size_t column) {
  return fmt::format("{}_{}", type.name, type.columns[column].name);
}

Hdf5File::Cell cell_type(const Table& table, std::size_t column) {
  if (table.is_kind(column, ColumnKind::kDerived)) return Hdf5File::Cell::kFloat64;
  return table.is_integer(column) ? Hdf5File::Cell::kInt32 : Hdf5File::Cell::kFloat32;
}

void add_counting_axis(Hdf5File& file, const std::string& name, std::size_t size) {
  std::vector<std::int32_t> numbers(size);
  std::iota(numbers.begin(), numbers.end(), 0);
  file.add_axis(name, Hdf5File::Cell::kInt32, size, std::as_bytes(std::span(numbers)));
}

State state_shaped_as(const Hdf5File& file) {
  State state;
  for (int type = 0; type < kMaxPopulations; ++type) {
    const std::string axis = id_axis_name(kAgentTypes.at(type));
    if (!file.has(axis)) continue;
    const std::size_t rows = file.shape(axis).at(0);
    if (rows > kMaxRows) {
      throw std::runtime_error(file.path().string() + " is damaged: it has too many agents");
    }
    const std::string lags = history_axis_name(kAgentTypes.at(type));
    state.emplace_back(type, rows, file.has(lags) ? file.shape(lags).at(0) : 0);
  }
  return state;
}

}  // namespace drover
