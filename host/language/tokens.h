// Splits a text into the tokens of Python.
#pragma once

#include <vector>

#include "host/language/source.h"

namespace drover::language {

struct Token {
  enum class Kind { kName, kNumber, kText, kSymbol, kEndOfLine, kIndent, kDedent, kEnd };
  Kind kind;
  std::string text;  ///< a string is without its quotes, and a number without its underscores
  Position at;
};

/// The last token is kEnd. With `one_expression`, line breaks and indentation mean nothing.
std::vector<Token> tokenize(const Source& source, bool one_expression);

}  // namespace drover::language
