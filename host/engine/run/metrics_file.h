// metrics.csv, which only ever grows at its end.
#pragma once

#include <span>

#include "host/engine/scenario/scenario.h"
#include "host/engine/snapshot/snapshot.h"

namespace drover {

class MetricsFile {
 public:
  static std::string header(const Scenario& scenario);

  /// Finds the end of the rows that an unbroken run has written by that `moment`, and changes nothing yet.
  /// Warns if some are missing; throws InputError if the file is no longer this run's.
  MetricsFile(const Path& path, const Scenario& scenario, const Moment& moment, const Notify& notify);

  /// Drops what follows those rows.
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
