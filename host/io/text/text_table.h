// Small tables of text for people to read, on a terminal or a web page.
#pragma once

#include "host/io/text/words.h"

namespace drover {

struct TextTable {
  Names heads;
  std::vector<Names> rows;
  std::size_t left_out = 0;  ///< number of rows that are not shown
  std::string file;          ///< the file that has the omitted rows

  /// Returns an empty line and then the table with its columns aligned, or an empty string if it has no rows.
  std::string aligned() const;

  /// Returns a copy with only the first `most` rows.
  TextTable cut(std::size_t most) const;
};

}  // namespace drover
