#include "host/io/text/number.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

namespace drover {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Whether unsigned digits are in groups of three, as 12_345_678 with `separator` '_'.
bool in_thousands(std::string_view digits, char separator) {
  const std::size_t first = digits.find(separator);
  if (first < 1 || first > 3 || digits[0] == '0' || (digits.size() - first) % 4 != 0) return false;
  for (std::size_t at = 0; at < digits.size(); ++at) {
    if (at >= first && (at - first) % 4 == 0 ? digits[at] != separator : !is_digit(digits[at])) return false;
  }
  return true;
}

/// Parses a number in C's syntax. `mark` is the decimal mark to record if the text has a point.
std::optional<Number> parse_plain(std::string_view text, char mark) {
  Number number;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number.value);
  if (error != std::errc() || stop != end || std::isnan(number.value)) return std::nullopt;
  if (std::from_chars(text.data(), end, number.single).ec != std::errc()) {
    number.single =
        std::copysign(std::abs(number.value) < 1 ? 0.0f : INFINITY, text[0] == '-' ? -1.0f : 1.0f);
  }
  if (text.find('.') != std::string_view::npos) number.mark = mark;
  number.doubtful = in_thousands(text.substr(text[0] == '-' ? 1 : 0), '.');
  return number;
}

}  // namespace

std::optional<Number> parse_number(std::string_view text) {
  if (const auto plain = parse_plain(text, '.')) return plain;
  if (const std::size_t comma = text.find(','); comma != std::string_view::npos && text.size() <= 32) {
    std::array<char, 32> dotted{};  // fast path for a plain decimal comma
    text.copy(dotted.data(), text.size());
    dotted.at(comma) = '.';
    if (const auto plain = parse_plain({dotted.data(), text.size()}, ',')) return plain;
  }

  std::string digits(text);
  constexpr std::array<std::pair<std::string_view, std::string_view>, 9> kSpellings{{{"\u2212", "-"},
                                                                                     {"\u2013", "-"},
                                                                                     {"\u221e", "inf"},
                                                                                     {"\u00a0", "_"},
                                                                                     {"\u202f", "_"},
                                                                                     {"\u2009", "_"},
                                                                                     {"\u2019", "_"},
                                                                                     {"'", "_"},
                                                                                     {" ", "_"}}};
  for (const auto& [from, to] : kSpellings) {
    for (auto at = digits.find(from); at != std::string::npos; at = digits.find(from, at + 1)) {
      digits.replace(at, from.size(), to);
    }
  }
  // East Asian keyboards type the full-width forms U+FF0B to U+FF19, of + , - . / and the digits.
  for (auto at = digits.find("\xef\xbc"); at != std::string::npos; at = digits.find("\xef\xbc", at + 1)) {
    const int last = at + 2 < digits.size() ? static_cast<unsigned char>(digits[at + 2]) : 0;
    if (last >= 0x8b && last <= 0x99) digits.replace(at, 3, 1, static_cast<char>(last - 0x60));
  }
  const std::string sign = digits.starts_with('-') ? "-" : "";
  if (digits.starts_with('-') || digits.starts_with('+')) digits.erase(0, 1);
  if (digits.starts_with('-')) return std::nullopt;

  // The last mark is the decimal one, unless it occurs more than once.
  std::size_t point = digits.find_last_of(".,");
  if (point != std::string::npos && digits.find(digits[point]) != point) point = std::string::npos;
  std::string whole = digits.substr(0, point);
  const std::size_t separator = whole.find_first_of(".,_");
  if (separator != std::string::npos) {
    const char group_mark = whole[separator];
    if (!in_thousands(whole, group_mark)) return std::nullopt;
    std::erase(whole, group_mark);
  }
  if (point == std::string::npos) return parse_plain(sign + whole, 0);
  return parse_plain(sign + whole + '.' + digits.substr(point + 1), digits[point]);
}

}  // namespace drover
