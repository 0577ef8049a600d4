// The text of a rule or an expression, and messages that point into it.
#pragma once

#include <string>
#include <string_view>

#include "host/io/text/value.h"

namespace drover::language {

// Limits, which keep any text from taking much time, memory or stack.
inline constexpr std::size_t kMostBytes = 100'000;
inline constexpr int kMostNesting = 100;        ///< of operations, brackets and blocks
inline constexpr int kMostCalls = 16;           ///< helpers and constants within each other
inline constexpr int kMostOperations = 20'000;  ///< in one phase, after helpers are inlined

/// Both count from 1, within the text. Columns count characters.
struct Position {
  int line = 1, column = 1;
};

struct Source {
  /// The text of a string in a TOML file, or of a whole file.
  explicit Source(const Value& string);

  /// Returns "file:line:column".
  std::string where(Position at) const;

  /// Returns "file:line:column: cause", followed by the line and a mark under the column.
  std::string message(Position at, std::string_view cause) const;

  /// Throws InputError with that message.
  [[noreturn]] void fail(Position at, std::string_view cause) const;

  std::string name, text;
  Position first;  ///< where the text begins in its file
};

}  // namespace drover::language
