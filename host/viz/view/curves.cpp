#include "host/viz/view/curves.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/engine/run/folder.h"
#include "host/io/text/csv_reader.h"
#include "host/viz/view/style.h"

namespace drover {
namespace {

constexpr double kSpans = 600;
constexpr std::int64_t kMostRows = 200'000;  // about the most that are parsed; a longer file is thinned

/// Takes the rows of one metric in order.
class Downsampler {
 public:
  Downsampler(Curve& curve, const Scenario& scenario, std::span<const std::int64_t> marks, std::int64_t last)
      : curve_(curve), scenario_(scenario), marks_(marks), last_(last) {}

  void add(std::int64_t step, double value) {
    if (std::isinf(value)) return;  // a user's metric may be the least of no values
    mark_up_to(step - 1);
    const Row row{step, value};
    if (step == last_ || span_of(step) != span_of(latest_.step) || curve_.times.empty()) {
      close_span();
      least_ = greatest_ = row;
    }
    if (value < least_.value) least_ = row;
    if (value > greatest_.value) greatest_ = row;
    if (curve_.times.empty()) keep(row);
    latest_ = row;
  }

  void finish() {
    close_span();
    mark_up_to(last_);
  }

 private:
  struct Row {
    std::int64_t step = 0;
    double value = NAN;
  };

  std::int64_t span_of(std::int64_t step) const {
    return static_cast<std::int64_t>(kSpans * static_cast<double>(step) / static_cast<double>(last_));
  }

  void mark_up_to(std::int64_t step) {
    while (curve_.marks.size() < marks_.size() && marks_[curve_.marks.size()] <= step) {
      curve_.marks.push_back(latest_.value);
    }
  }

  void keep(Row row) {
    if (row.step <= kept_) return;
    kept_ = row.step;
    curve_.times.push_back(scenario_.time_at(row.step));
    curve_.values.push_back(row.value);
  }

  void close_span() {
    keep(least_.step < greatest_.step ? least_ : greatest_);
    keep(least_.step < greatest_.step ? greatest_ : least_);
  }

  Curve& curve_;
  const Scenario& scenario_;
  std::span<const std::int64_t> marks_;
  std::int64_t last_, kept_ = 0;
  Row latest_, least_, greatest_;
};

std::vector<Curve> name_curves(const Scenario& scenario) {
  std::vector<Curve> curves;
  const auto add = [&](const std::string& name, std::string label, std::string_view unit) {
    std::ranges::replace(label, '_', ' ');
    label[0] = static_cast<char>(label[0] - 'a' + 'A');
    curves.push_back({name, label, shown_unit(unit)});
  };
  for (const Population& population : scenario.populations) {
    population.for_each_metric([&](const Metric& metric) {
      add(population.dotted(metric.name), fmt::format("{}: {}", population.name, metric.name), metric.unit);
    });
  }
  for (const std::string& name : scenario.code.metrics) add(name, name, "");
  return curves;
}

/// Reads the rows before the last step. The snapshot has that step's values, and later rows may have been cut
/// short by a kill.
void read_rows(const Recording& recording, const Names& names, std::span<const std::int64_t> marks,
               std::span<Downsampler> downsamplers) {
  const std::int64_t last = recording.end().clock.step;
  const std::int64_t every = recording.scenario().output.metrics_every;
  if (every == 0 || every >= last) return;
  CsvReader reader(recording.folder() / kMetricsFile, {"step", "time"});
  const auto column_of = [&](const std::string& name) {
    const auto found = reader.find(name);
    if (!found) reader.fail(reader.line(), "there is no column " + name);
    return *found;
  };
  const std::size_t steps = column_of("step");
  std::vector<std::size_t> columns(names.size());
  std::ranges::transform(names, columns.begin(), column_of);

  for (std::int64_t step = 0; step + every <= last && reader.next();) {
    const double number = reader.number(steps).value;
    // A spreadsheet may have rounded the numbers.
    for (std::size_t index = 0; number == static_cast<double>(last) && index < columns.size(); ++index) {
      const double saved = recording.end().metrics[names[index]].number;
      if (std::isinf(saved) ||
          std::abs(reader.number(columns[index]).value - saved) <= 1e-3 * std::abs(saved) + 1e-6) {
        continue;
      }
      reader.fail(reader.line(),
                  names[index] + " is not that of the run's snapshot, so this file is from another run");
    }
    if (number >= static_cast<double>(last)) break;
    if (number < static_cast<double>(step + 1) || number != std::floor(number)) {
      reader.fail(reader.line(), fmt::format("step: must be a whole number above {}, not {}", step,
                                             in_quotes(reader.cell(steps))));
    }
    step = static_cast<std::int64_t>(number);
    for (std::size_t index = 0; index < columns.size(); ++index) {
      const double value = reader.number(columns[index]).value;
      if (std::isnan(value) || (std::isinf(value) && !recording.scenario().code.program)) {
        reader.fail(reader.line(), names[index] + ": must be finite");
      }
      downsamplers[index].add(step, value);
    }
    const auto mark = std::ranges::upper_bound(marks, step);
    const std::int64_t needed = mark == marks.end() || *mark == last ? last - 1 : *mark;
    reader.skip(std::clamp<std::int64_t>((needed - step) / every - 1, 0, last / every / kMostRows));
  }
}

}  // namespace

std::vector<Curve> read_curves(const Recording& recording, std::span<const std::int64_t> marks) {
  const Moment& end = recording.end();
  std::vector<Curve> curves = name_curves(recording.scenario());
  std::vector<Downsampler> downsamplers;
  downsamplers.reserve(curves.size());
  for (Curve& curve : curves) downsamplers.emplace_back(curve, recording.scenario(), marks, end.clock.step);
  read_rows(recording, names_of(curves), marks, downsamplers);
  for (std::size_t index = 0; index < curves.size(); ++index) {
    if (const Value* value = end.metrics.find(curves[index].name)) {
      downsamplers[index].add(end.clock.step, value->number);
    }
    downsamplers[index].finish();
  }
  return curves;
}

}  // namespace drover
