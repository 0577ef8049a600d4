// The record that a study keeps of one run, and its format as a line of the journal.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "host/engine/run/summary.h"
#include "host/io/text/words.h"

namespace drover::study {

inline constexpr std::uint32_t kMostReplicates = 1'000'000;

/// The metrics at one step, in the order in which Record::names begins.
struct CurvePoint {
  std::int64_t step;
  std::vector<float> values;
};

struct Record {
  std::uint64_t case_id = 0;
  std::uint32_t replicate = 0;
  StoppedBy stopped_by = StoppedBy::kInterrupted;  ///< kInterrupted if the run is not done
  /// The run could not be started, as for lack of memory, so the study tries it again when it is next run.
  bool retryable = false;
  int rank = 0;
  std::int64_t steps = 0;
  double time = 0;
  std::size_t agents = 0;
  double seconds = 0;  ///< this run's share of its batch's stepping time [s]
  std::string state_hash, error;
  std::shared_ptr<const std::string> device;  ///< such as "cpu (avx2, 1 thread)"
  std::shared_ptr<const Names> names;         ///< the metrics, then the quantities computed at the end
  std::vector<double> values;
  std::vector<CurvePoint> curve;

  /// Whether the run has ended for any reason, including a failure.
  bool done() const { return stopped_by != StoppedBy::kInterrupted; }
  /// Whether it has met its stop rule, which the tables call "finished".
  bool finished() const {
    return stopped_by == StoppedBy::kConverged || stopped_by == StoppedBy::kContained ||
           stopped_by == StoppedBy::kCondition;
  }

  /// Returns the value of that name, or NaN if the record has none.
  double value(std::string_view name) const;

  /// Returns the simulated time at a step [s].
  double time_at(std::int64_t step) const {
    return time * static_cast<double>(step) / static_cast<double>(steps);
  }

  /// Returns agent-steps per second, or NaN if the run took no time.
  double throughput() const;
};

/// Formats a record as a line of the journal: a checksum, tab-separated fields and a newline.
std::string to_line(const Record& record);

/// Parses lines of the journal. Records with the same names or device share one copy of them.
class LineParser {
 public:
  /// Returns nothing for a line that is cut short or damaged.
  std::optional<Record> parse(std::string_view line);

 private:
  std::map<std::string, std::shared_ptr<const Names>, std::less<>> names_;
  std::map<std::string, std::shared_ptr<const std::string>, std::less<>> devices_;
};

}  // namespace drover::study
