#include "host/io/text/csv_writer.h"

#include <fmt/format.h>

#include <cmath>
#include <iterator>

#include "host/io/text/words.h"

namespace drover {

CsvWriter& CsvWriter::text(std::string_view text) {
  const auto among = [](char c, std::string_view set) { return set.find(c) != std::string_view::npos; };
  std::string cell;
  // A cell also starts after a semicolon, tab or line end, since a spreadsheet may split there.
  bool at_start = true;
  for (const char c : printable(text)) {
    if (at_start && among(c, "=+-@")) cell += '\'';
    at_start = among(c, ";\t\n") || (at_start && among(c, " \""));
    cell.append(c == '"' ? 2 : 1, c);
  }
  const bool quoted = cell.find_first_of(",;\"\t\n") != std::string::npos;
  fmt::format_to(std::back_inserter(rows_), "{0}{1}{0},", quoted ? "\"" : "", cell);
  return *this;
}

CsvWriter& CsvWriter::number(double value) {
  if (!std::isnan(value)) fmt::format_to(std::back_inserter(rows_), "{}", value + 0.0);  // -0 becomes 0
  rows_ += ',';
  return *this;
}

CsvWriter& CsvWriter::count(std::uint64_t value) {
  fmt::format_to(std::back_inserter(rows_), "{},", value);
  return *this;
}

void CsvWriter::end_row() {
  rows_.back() = '\n';
  if (rows_.size() > 1'000'000) flush();
}

void CsvWriter::flush() {
  file_.write_at(written_, bytes_of(rows_));
  written_ += rows_.size();
  rows_.clear();
}

}  // namespace drover
