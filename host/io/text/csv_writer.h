// Writes CSV tables that are safe to open in a spreadsheet.
#pragma once

#include <string>

#include "host/io/text/file.h"

namespace drover {

/// Collects rows cell by cell in a buffer. Call `flush` after the last row: the destructor does not write.
class CsvWriter {
 public:
  explicit CsvWriter(const Path& path) : file_(path, File::Mode::kWrite) {}

  /// Adds a text cell. Text that a spreadsheet would take for a formula gets an apostrophe before it.
  CsvWriter& text(std::string_view text);

  /// Adds a number, with the fewest digits that read back exactly. NaN leaves the cell empty.
  CsvWriter& number(double value);
  CsvWriter& count(std::uint64_t value);

  void end_row();
  void flush();

 private:
  File file_;
  std::uint64_t written_ = 0;
  std::string rows_;  ///< text not yet written; each cell of an unfinished row has a comma after it
};

}  // namespace drover
