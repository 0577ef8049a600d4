#include "host/study/record.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "host/io/text/checksum.h"

namespace drover::study {
namespace {

constexpr std::size_t kSumDigits = 16;

std::string sum_of(std::string_view text) {
  Checksum hash;
  hash.add(bytes_of(text));
  return hash.hex();
}

std::string as_field(std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return c == '\t' || c == '\n'; }, ' ');
  return printable(text);
}

/// Removes the next field and its separator from the front of `text`, and returns the field.
std::string_view take_field(std::string_view& text, char separator = '\t') {
  const std::string_view field = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), field.size() + 1));
  return field;
}

/// Parses numbers from the front of a text, and remembers in `whole` whether every field was a valid number.
struct NumberReader {
  template <class Number, class... Base>
  void take(std::string_view& text, char separator, Number& number, Base... base) {
    const std::string_view field = take_field(text, separator);
    const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), number, base...);
    whole = whole && error == std::errc() && end == field.data() + field.size();
  }

  bool whole = true;
};

}  // namespace

double Record::value(std::string_view name) const {
  for (std::size_t index = 0; index < values.size(); ++index) {
    if ((*names)[index] == name) return values[index];
  }
  return NAN;
}

double Record::throughput() const {
  return seconds > 0 ? static_cast<double>(agents) * static_cast<double>(steps) / seconds : NAN;
}

std::string to_line(const Record& record) {
  std::string text =
      fmt::format("{:016x}\t{}\t{}\t{:d}\t{}\t{}\t{}\t{}\t{:.4g}\t{}\t{}\t{}\t{}\t{}\t", record.case_id,
                  record.replicate, name_of(record.stopped_by), record.retryable, record.rank, record.steps,
                  record.time, record.agents, record.seconds, record.state_hash, as_field(record.error),
                  as_field(*record.device), fmt::join(*record.names, " "), fmt::join(record.values, " "));
  for (const CurvePoint& point : record.curve) {
    text += fmt::format("{} {};", point.step, fmt::join(point.values, " "));
  }
  return fmt::format("{}\t{}\n", sum_of(text), text);
}

std::optional<Record> LineParser::parse(std::string_view line) {
  const std::string_view sum = take_field(line);
  if (sum.size() != kSumDigits || sum != sum_of(line)) return std::nullopt;
  Record record;
  NumberReader reader;
  reader.take(line, '\t', record.case_id, 16);
  reader.take(line, '\t', record.replicate);
  const std::string_view end = take_field(line);
  for (const StoppedBy known : {StoppedBy::kSteps, StoppedBy::kConverged, StoppedBy::kContained,
                                StoppedBy::kCondition, StoppedBy::kFailed}) {
    if (end == name_of(known)) record.stopped_by = known;
  }
  record.retryable = take_field(line) == "1";
  reader.take(line, '\t', record.rank);
  reader.take(line, '\t', record.steps);
  reader.take(line, '\t', record.time);
  reader.take(line, '\t', record.agents);
  reader.take(line, '\t', record.seconds);
  record.state_hash = take_field(line);
  record.error = take_field(line);

  const std::string device(take_field(line));
  if (!devices_.contains(device)) devices_[device] = std::make_shared<const std::string>(device);
  record.device = devices_[device];
  std::string_view names = take_field(line);
  std::shared_ptr<const Names>& known = names_[std::string(names)];
  if (!known) {
    Names list;
    while (!names.empty()) list.emplace_back(take_field(names, ' '));
    known = std::make_shared<const Names>(std::move(list));
  }
  record.names = known;
  record.values.resize(known->size());
  std::string_view values = take_field(line);
  for (double& value : record.values) reader.take(values, ' ', value);
  for (std::string_view curve = take_field(line); !curve.empty();) {
    std::string_view numbers = take_field(curve, ';');
    CurvePoint& point = record.curve.emplace_back();
    reader.take(numbers, ' ', point.step);
    while (!numbers.empty()) reader.take(numbers, ' ', point.values.emplace_back());
  }
  if (!reader.whole || record.replicate >= kMostReplicates || record.steps < 0) return std::nullopt;
  return record;
}

}  // namespace drover::study
