// Small string helpers for reading users' text and for wording messages.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace drover {

/// Receives a note or warning for the user, as one line.
using Notify = std::function<void(const std::string&)>;

/// Receives a long text in pieces.
using TextSink = std::function<void(std::string_view)>;

using Names = std::vector<std::string>;

inline Names operator+(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Returns the `name` member of each item.
template <class Items>
Names names_of(const Items& items) {
  Names names;
  for (const auto& item : items) names.emplace_back(item.name);
  return names;
}

std::string lower_case(std::string_view text);

/// Removes spaces and tabs from both ends, including no-break and zero-width spaces.
std::string_view trim(std::string_view text);

/// The trimmed parts of a text between its commas. An empty text has one empty part.
Names split_at_commas(std::string_view text);

/// Replaces control characters, which could steer a terminal, with escapes. Tabs and newlines stay.
std::string printable(std::string_view text);

/// Like `printable`, but cuts text longer than 60 bytes and appends "...".
std::string excerpt(std::string_view text);

/// Returns `excerpt(text)` in double quotes.
std::string in_quotes(std::string_view text);

/// Quotes `text` if necessary, so that a shell reads it as one word.
std::string shell_word(std::string_view text);

/// Joins names as in "a, b or c".
std::string list_of(const Names& names, std::string_view conjunction = "or");

/// Returns `did you mean "x"? ` for the name most similar to `given`, or an empty string if none is similar.
std::string suggestion(std::string_view given, const Names& names);

/// Formats an integer with grouped thousands: "1,234,567".
std::string grouped(std::int64_t number);

/// Formats a count with its noun in the singular or plural: "1 cow", "2,000 cows".
std::string counted(std::size_t count, std::string_view noun);

/// Formats a number to three significant digits, or as a whole number from 100 up: "0.0123", "1,235".
std::string brief_number(double value);

/// Formats a size in decimal units: "1.5 GB".
std::string byte_size(double bytes);

}  // namespace drover
