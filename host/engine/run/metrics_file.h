// Writes a run's metrics.csv, to which rows are only ever appended.
#pragma once

#include <span>

#include "host/engine/scenario/scenario.h"
#include "host/engine/snapshot/snapshot.h"

namespace drover {

class MetricsFile {
 public:
  static std::string header(const Scenario& scenario);

  /// Finds the end of the rows that an uninterrupted run would have written by `moment`, without changing
  /// them yet. Warns if some are missing, and throws InputError if the file does not belong to this run.
  MetricsFile(const Path& path, const Scenario& scenario, const Moment& moment, const Notify& notify);

  /// Truncates the file after the rows that the constructor found, and writes the header if there is none.
  void rewind();

  /// Writes the samples whose steps are multiples of metrics_every.
  void append(std::span<const Sample> samples);

  /// Writes the row of the run's last step, if `append` has not.
  void finish(std::int64_t step, const Value& metrics);

  void sync() { file_.sync(); }

 private:
  bool is_regular(std::int64_t step) const { return every_ > 0 && step % every_ == 0; }
  std::string row_of(std::int64_t step, const Value& metrics) const;
  void add_row(std::string& text, std::int64_t step, std::span<const double> values) const;
  void write(std::string_view text);

  const Scenario& scenario_;
  std::int64_t every_;
  File file_;
  std::uint64_t end_ = 0;
};

}  // namespace drover
