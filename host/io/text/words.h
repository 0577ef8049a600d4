// Small tools for users' text and for messages.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace drover {

/// Receives a note or warning for the user, as one line.
using Notify = std::function<void(const std::string&)>;

using Names = std::vector<std::string>;

/// The `name` of each item.
template <class Items>
Names names_of(const Items& items) {
  Names names;
  for (const auto& item : items) names.emplace_back(item.name);
  return names;
}

std::string lower_case(std::string_view text);

/// Without spaces at either end, no-break and zero-width ones included.
std::string_view trim(std::string_view text);

/// Control characters, which could steer a terminal, become escapes.
std::string printable(std::string_view text);

/// Printable, and cut if it is long.
std::string excerpt(std::string_view text);

/// An excerpt in double quotes.
std::string in_quotes(std::string_view text);

/// As one word of a shell command.
std::string shell_word(std::string_view text);

/// "a, b or c"
std::string list_of(const Names& names, std::string_view conjunction = "or");

/// `did you mean "x"? ` for the nearest name, or nothing if none is near.
std::string suggestion(std::string_view given, const Names& names);

/// "1,234,567"
std::string grouped(std::int64_t number);

/// "1 cow", "2,000 cows"
std::string counted(std::size_t count, std::string_view noun);

/// To three significant digits, or whole from 100 up: "0.0123", "1,235".
std::string brief_number(double value);

/// "1.5 GB"
std::string byte_size(double bytes);

}  // namespace drover
