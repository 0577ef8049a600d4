#include "host/engine/snapshot/layout.h"

#include <fmt/format.h>

#include <numeric>

#include "drover/error.h"
#include "drover/version.h"
#include "host/io/text/format_version.h"
#include "host/io/text/words.h"

namespace drover {

void write_header(Hdf5File& file, Format format, const std::string& scenario) {
  file.set_attribute("/", "format", format.name);
  file.set_attribute("/", "format_version", format.version);
  file.set_attribute("/", "drover_version", version());
  file.set_attribute("/", "scenario", scenario);
}

void check_header(const Hdf5File& file, Format format) {
  if (file.attribute("format").text != format.name) {
    throw std::runtime_error(fmt::format("{} is not a {}", file.path().string(), format.name));
  }
  if (const std::int64_t found = file.attribute("format_version").integer; found > format.version) {
    refuse_format_version(file.path().string(), found, file.attribute("drover_version").text, format.version);
  }
}

std::string id_axis_name(const std::string& population) { return population + "_id"; }

std::string history_axis_name(const std::string& population) { return population + "_place"; }

std::string dataset_name(const std::string& population, const Column& column) {
  return population + '_' + column.name;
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

std::vector<PopulationTable> populations_in(const Hdf5File& file) {
  Value scenario;
  try {
    scenario = parse_toml(file.attribute("scenario").text, file.path().string());
  } catch (const InputError&) {
    throw std::runtime_error(file.path().string() + " is damaged: its scenario cannot be read");
  }
  std::vector<PopulationTable> tables = population_tables(scenario);
  std::erase_if(tables, [&](const PopulationTable& table) {
    return !is_population_name(table.name) || !file.has(id_axis_name(table.name));
  });
  return tables;
}

State state_shaped_as(const Hdf5File& file) {
  State state;
  for (const auto& [name, type] : populations_in(file)) {
    const std::size_t rows = file.shape(id_axis_name(name)).at(0);
    if (rows > kMaxRows) {
      throw std::runtime_error(file.path().string() + " is damaged: it has too many agents");
    }
    const std::string lags = history_axis_name(name);
    state.emplace_back(name, *type->rule, rows, file.has(lags) ? file.shape(lags).at(0) : 0);
  }
  return state;
}

}  // namespace drover
