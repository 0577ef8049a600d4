// What snapshots and trajectories have in common. docs/reference/formats.md describes both.
#pragma once

#include <string>

#include "host/engine/scenario/population_type.h"
#include "host/io/hdf5/hdf5_file.h"

namespace drover {

struct Format {
  const char* name;
  std::int64_t version;
};

void write_header(Hdf5File& file, Format format, const std::string& scenario);

/// Throws InputError for a file of a later version, and std::runtime_error for one of another format.
void check_header(const Hdf5File& file, Format format);

std::string id_axis_name(const std::string& population);
std::string history_axis_name(const std::string& population);
std::string dataset_name(const std::string& population, const Column& column);
inline std::string dataset_name(const Table& table, std::size_t column) {
  return dataset_name(table.name(), table.rule().columns[column]);
}
Hdf5File::Cell cell_type(const Table& table, std::size_t column);

/// Adds an axis with the values 0, 1, 2 and so on.
void add_counting_axis(Hdf5File& file, const std::string& name, std::size_t size);

/// The populations that a file has. Their rules come from its scenario.
std::vector<PopulationTable> populations_in(const Hdf5File& file);

/// Returns zero-filled tables with the shapes of the populations in a file.
State state_shaped_as(const Hdf5File& file);

}  // namespace drover
