// What a study keeps of one run, and its line in the journal.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "host/engine/run/summary.h"
#include "host/io/text/words.h"

namespace drover::study {

inline constexpr std::uint32_t kMostReplicates = 1'000'000;

/// The metrics at one step, in the order of a record's first names.
struct CurvePoint {
  std::int64_t step;
  std::vector<float> values;
};

struct Record {
  std::uint64_t case_id = 0;
  std::uint32_t replicate = 0;
  StoppedBy stopped_by = StoppedBy::kInterrupted;  ///< so for a run that is not done
  bool retried = false;  ///< it failed for want of memory, so the next start tries again
  int rank = 0;
  std::int64_t steps = 0;
  double time = 0;
  std::size_t agents = 0;
  double seconds = 0;  ///< its share of the time that its batch stepped
  std::string state_hash, error;
  std::shared_ptr<const std::string> device;  ///< such as "cpu (avx2, 1 thread)"
  std::shared_ptr<const Names> names;         ///< the metrics, then what is worked out at the end
  std::vector<double> values;
  std::vector<CurvePoint> curve;

  bool done() const { return stopped_by != StoppedBy::kInterrupted; }
  bool finished() const { return stopped_by == StoppedBy::kConverged || stopped_by == StoppedBy::kContained; }

  /// NaN if it has none of that name.
  double value(std::string_view name) const;

  /// In seconds.
  double time_at(std::int64_t step) const {
    return time * static_cast<double>(step) / static_cast<double>(steps);
  }

  /// Agent-steps a second; NaN if it took none.
  double throughput() const;
};

/// With its line end.
std::string to_line(const Record& record);

/// Keeps the names and devices that records share.
class LineParser {
 public:
  /// Nothing for a line that is torn or damaged.
  std::optional<Record> parse(std::string_view line);

 private:
  std::map<std::string, std::shared_ptr<const Names>, std::less<>> names_;
  std::map<std::string, std::shared_ptr<const std::string>, std::less<>> devices_;
};

}  // namespace drover::study
