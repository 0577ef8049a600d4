// Tables for spreadsheets.
#pragma once

#include <string>

#include "host/io/text/file.h"

namespace drover {

class CsvWriter {
 public:
  explicit CsvWriter(const Path& path) : file_(path, File::Mode::kWrite) {}

  /// Text that a spreadsheet would take for a formula gets an apostrophe before it.
  CsvWriter& text(std::string_view text);

  /// With the fewest digits that read back exactly. NaN leaves the cell empty.
  CsvWriter& number(double value);
  CsvWriter& count(std::uint64_t value);

  void end_row();
  void flush();

 private:
  File file_;
  std::uint64_t written_ = 0;
  std::string rows_;  ///< each cell with a comma after it
};

}  // namespace drover
