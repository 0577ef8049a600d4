#include "host/language/source.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/io/text/words.h"

namespace drover::language {

Source::Source(const Value& string)
    : name(string.place.source ? *string.place.source : "the scenario"),
      text(string.text),
      first{static_cast<int>(string.place.text_line), static_cast<int>(string.place.text_column)} {}

std::string Source::where(Position at) const {
  return fmt::format("{}:{}:{}", name, first.line + at.line - 1,
                     at.column + (at.line == 1 ? first.column - 1 : 0));
}

std::string Source::message(Position at, std::string_view cause) const {
  std::string_view line = text;
  for (int number = 1; number < at.line; ++number) {
    line.remove_prefix(std::min(line.find('\n'), line.size() - 1) + 1);
  }
  line = line.substr(0, line.find_first_of("\r\n"));

  // A long line is cut to the part round the column.
  constexpr int kBefore = 80, kAfter = 40;
  std::string shown;
  std::size_t indent = 0;
  for (int column = 0; const char byte : line) {
    const bool starts_character = (byte & 0xc0) != 0x80;
    column += starts_character ? 1 : 0;
    if (column < at.column - kBefore || column > at.column + kAfter) continue;
    shown += static_cast<unsigned char>(byte) < ' ' ? ' ' : byte;
    indent += starts_character && column < at.column ? 1 : 0;
  }
  return fmt::format("{}: {}\n    {}\n    {}^", where(at), cause, printable(shown), std::string(indent, ' '));
}

void Source::fail(Position at, std::string_view cause) const { throw InputError(message(at, cause)); }

}  // namespace drover::language
