// What snapshots and trajectories have in common. docs/formats.md describes both.
#pragma once

#include <string>

#include "host/io/hdf5/hdf5_file.h"
#include "kernels/core/table.h"

namespace drover {

struct Format {
  const char* name;
  std::int64_t version;
};

void write_heading(Hdf5File& file, Format format, const std::string& scenario);

/// Throws InputError for a file of a later version, and std::runtime_error for one of another format.
void check_heading(const Hdf5File& file, Format format);

std::string id_axis_name(const RuleInfo& type);
std::string history_axis_name(const RuleInfo& type);
std::string dataset_name(const RuleInfo& type, std::size_t column);
Hdf5File::Cell cell_type(const Table& table, std::size_t column);

/// 0, 1, 2 ...
void add_counting_axis(Hdf5File& file, const std::string& name, std::size_t size);

/// Tables of zeros for the populations in a file.
State state_shaped_as(const Hdf5File& file);

}  // namespace drover
