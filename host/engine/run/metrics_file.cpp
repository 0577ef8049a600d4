#include "host/engine/run/metrics_file.h"

#include <fmt/format.h>

#include <charconv>
#include <fstream>
#include <iterator>

#include "drover/error.h"
#include "host/engine/stepping/metrics.h"

namespace drover {

std::string MetricsFile::header(const Scenario& scenario) {
  std::string text = "step,time";
  for (const std::string& name : metric_names(scenario)) text += ',' + name;
  return text + '\n';
}

MetricsFile::MetricsFile(const Path& path, const Scenario& scenario, const Moment& moment,
                         const Notify& notify)
    : scenario_(scenario), every_(scenario.output.metrics_every), file_(path, File::Mode::kWrite) {
  const std::int64_t step = moment.clock.step;
  std::ifstream in(path, std::ios::binary);
  std::string line;
  const auto next_line = [&] {  // a line without its newline was cut short by a kill
    if (!std::getline(in, line) || in.eof()) return false;
    line += '\n';
    return true;
  };
  if (next_line()) {
    if (line != header(scenario)) {
      throw InputError(path.string() +
                       ":1: another program has changed this file; put the original back, or move it "
                       "away to go on without the earlier rows");
    }
    end_ = line.size();
  }
  std::int64_t rows = 0;
  for (; next_line(); end_ += line.size()) {
    std::int64_t row_step = 0;
    std::from_chars(line.data(), line.data() + line.size(), row_step);
    if (row_step == step && step > 0 && line != row_of(step, moment.metrics)) {
      throw InputError(fmt::format(
          "{}:{}: this row is not that of the run's snapshot, so the file is from another run or was "
          "changed; put the original back, or move it away to go on without the earlier rows",
          path.string(), rows + 2));
    }
    if (row_step > step || (row_step > 0 && !is_regular(row_step))) break;
    if (row_step > 0) ++rows;
  }
  if (every_ > 0 && rows < step / every_) {
    notify(fmt::format("warning: {} has only {} of its {} rows up to step {}; the others stay missing",
                       path.string(), rows, step / every_, step));
  }
}

void MetricsFile::rewind() {
  file_.truncate(end_);
  if (end_ == 0) write(header(scenario_));
}

void MetricsFile::add_row(std::string& text, std::int64_t step, std::span<const double> values) const {
  fmt::format_to(std::back_inserter(text), "{},{}", step, scenario_.time_at(step));
  for (const double value : values) fmt::format_to(std::back_inserter(text), ",{}", value);
  text += '\n';
}

void MetricsFile::write(std::string_view text) {
  file_.write_at(end_, bytes_of(text));
  end_ += text.size();
}

void MetricsFile::append(std::span<const Sample> samples) {
  std::string text;
  for (const Sample& sample : samples) {
    if (is_regular(sample.step)) add_row(text, sample.step, metric_values(scenario_, sample));
  }
  write(text);
}

std::string MetricsFile::row_of(std::int64_t step, const Value& metrics) const {
  std::vector<double> values;
  for (const std::string& name : metric_names(scenario_)) values.push_back(metrics[name].number);
  std::string text;
  add_row(text, step, values);
  return text;
}

void MetricsFile::finish(std::int64_t step, const Value& metrics) {
  if (step > 0 && !is_regular(step)) write(row_of(step, metrics));
}

}  // namespace drover
