// Small tables for people, on a terminal or a page.
#pragma once

#include "host/io/text/words.h"

namespace drover {

struct TextTable {
  Names heads;
  std::vector<Names> rows;
  std::size_t left_out = 0;  ///< rows
  std::string file;          ///< that has those

  /// After an empty line; nothing if it has no rows.
  std::string aligned() const;

  /// Keeps the first `most` rows.
  TextTable cut(std::size_t most) const;
};

}  // namespace drover
