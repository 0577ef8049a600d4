// The whole state of one replica, in one HDF5 file with a checksum.
#pragma once

#include <string>

#include "host/io/text/file.h"
#include "host/io/text/value.h"
#include "kernels/core/clock.h"
#include "kernels/core/table.h"

namespace drover {

/// A replica at one step, besides its columns.
struct Moment {
  Clock clock;
  double time = 0;
  Value metrics;  ///< that step's metrics, by name; empty at step 0
};

struct Snapshot {
  std::string scenario;  ///< resolved TOML
  Moment moment;
  State state;
};

/// The file appears whole or not at all.
void write_snapshot(const Path& path, const std::string& scenario, const Moment& moment, const State& state);

/// Throws InputError for a file of a later format, and std::runtime_error for a damaged one.
Snapshot read_snapshot(const Path& path);

}  // namespace drover
