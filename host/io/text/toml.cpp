// Converts between TOML text and Value trees (see value.h). The toml++ library does the parsing.
#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <map>

#include "drover/error.h"
#include "host/io/text/value.h"
#include "host/io/text/words.h"

namespace drover {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;

/// Returns the offset of the end of the string or comment that starts at `at`.
std::size_t skip_literal(std::string_view text, std::size_t at) {
  const char quote = text[at];
  if (quote == '#') return std::min(text.find('\n', at), text.size());
  const std::string close(text.substr(at).starts_with(std::string(3, quote)) ? 3 : 1, quote);
  for (at += close.size(); at < text.size(); ++at) {
    if (text.substr(at).starts_with(close)) {
      return close.size() == 3 ? std::min(text.find_first_not_of(quote, at), text.size()) : at + 1;
    }
    if (text[at] == '\n' && close.size() == 1) return at;
    if (text[at] == '\\' && quote == '"') ++at;
  }
  return text.size();
}

/// Returns the offset at which brackets, or the parts of a dotted key, nest deeper than kMaxNesting, or
/// kNowhere. This is checked before parsing, since toml++ recurses over a dotted key without limit.
std::size_t find_deep_nesting(std::string_view text) {
  int depth = 0;
  int dots = 0;
  for (std::size_t at = 0; at < text.size();) {
    const char c = text[at];
    if (c == '[' || c == '{') ++depth;
    if (c == ']' || c == '}') depth = std::max(depth - 1, 0);
    dots = c == '\n' || c == ',' || c == '=' ? 0 : dots + static_cast<int>(c == '.');
    if (depth > kMaxNesting || dots >= kMaxNesting) return at;
    at = c == '"' || c == '\'' || c == '#' ? skip_literal(text, at) : at + 1;
  }
  return kNowhere;
}

std::string_view hint_for(std::string_view line) {
  const auto has = [&](std::string_view part) { return line.find(part) != kNowhere; };
  if (has("\u201c") || has("\u201d") || has("\u2018") || has("\u2019")) {
    return "; use straight quotes, not curly ones";
  }
  if (has("\u00a0")) return "; the line has a no-break space, so type its spaces again";
  if (has("\u2212") || has("\u2013")) return "; use a plain - as the minus sign";
  if (has("\\")) return "; put a path with backslashes in single quotes";
  const std::string_view value = trim(line.substr(line.find('=') + 1));
  if (!has("=") || value.empty()) return "";
  if (has(",") && value.find_first_not_of("0123456789,.-") > value.find(',')) {
    return "; write numbers with a decimal point, and group thousands with _";
  }
  return std::isalpha(static_cast<unsigned char>(value[0])) != 0
             ? "; text needs quotes, and true, false and inf are in lower case"
             : "";
}

class Reader {
 public:
  Reader(std::string_view text, const std::string& source)
      : text_(text), source_(std::make_shared<const std::string>(source)) {
    for (std::size_t at = 0; at < text.size(); ++at) {
      if ((text[at] & 0xc0) != 0x80) characters_.push_back(at);
      if (text[at] == '\n') line_starts_.push_back(characters_.size());
    }
  }

  Value read() const {
    if (const std::size_t at = find_deep_nesting(text_); at != kNowhere) {
      fail(1 + std::count(text_.begin(), text_.begin() + at, '\n'),
           fmt::format("nested deeper than the limit of {} levels", kMaxNesting));
    }
    try {
      return convert(toml::parse(text_));
    } catch (const toml::parse_error& error) {
      const std::size_t number = std::clamp<std::size_t>(error.source().begin.line, 1, line_starts_.size());
      std::string_view line = text_.substr(offset({static_cast<toml::source_index>(number), 1}));
      line = line.substr(0, line.find('\n'));
      fail(number, fmt::format("{} is not valid TOML{} ({})", in_quotes(trim(line)), hint_for(line),
                               error.description()));
    }
  }

 private:
  [[noreturn]] void fail(std::size_t line, std::string_view cause) const {
    throw InputError(fmt::format("{}:{}: {}", *source_, line, cause));
  }

  /// Converts a toml++ position, whose column counts characters, into a byte offset.
  std::size_t offset(toml::source_position position) const {
    if (position.line == 0 || position.line > line_starts_.size()) return text_.size();
    const std::size_t character = line_starts_[position.line - 1] + position.column - 1;
    return character < characters_.size() ? characters_[character] : text_.size();
  }

  void convert_members(const toml::table& table, Value& value) const {
    std::map<std::string, std::size_t> lines;
    for (const auto& [key, node] : table) {
      Value& member = value.items.emplace_back(convert(node));
      member.key = lower_case(key.str());
      if (const auto [other, is_new] = lines.emplace(member.key, member.place.line); !is_new) {
        fail(std::max(other->second, member.place.line),
             in_quotes(key.str()) + " is given twice, in different letter case");
      }
    }
    std::ranges::stable_sort(value.items, {}, [](const Value& member) { return member.place.line; });
  }

  /// TOML drops a line break that follows three opening quotes.
  void locate_text(Place& place, std::size_t column) const {
    const std::string_view literal = text_.substr(place.begin);
    const std::size_t quotes = literal.starts_with("\"\"\"") || literal.starts_with("'''") ? 3 : 1;
    const bool breaks = quotes == 3 && literal.find_first_of("\r\n") == quotes;
    place.text_line = place.line + (breaks ? 1 : 0);
    place.text_column = breaks ? 1 : column + quotes;
  }

  Value convert(const toml::node& node) const {
    Value value;
    if (const auto* table = node.as_table()) {
      convert_members(*table, value);
    } else if (const auto* array = node.as_array()) {
      value = Value::array();
      for (const toml::node& item : *array) value.items.push_back(convert(item));
    } else if (const auto* string = node.as_string()) {
      value = string->get();
    } else if (const auto* integer = node.as_integer()) {
      value = integer->get();
    } else if (const auto* number = node.as_floating_point()) {
      value = number->get();
    } else if (const auto* boolean = node.as_boolean()) {
      value = boolean->get();
    } else {
      value.kind = Value::Kind::kDate;
    }
    value.place = {source_, std::max<std::size_t>(node.source().begin.line, 1), offset(node.source().begin),
                   offset(node.source().end)};
    if (value.kind == Value::Kind::kString) locate_text(value.place, node.source().begin.column);
    return value;
  }

  std::string_view text_;
  std::shared_ptr<const std::string> source_;
  std::vector<std::size_t> characters_;      ///< byte offset of each character
  std::vector<std::size_t> line_starts_{0};  ///< index of each line's first character
};

std::string string_literal(std::string_view text) {
  std::string literal = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') literal += '\\';
    literal += static_cast<unsigned char>(c) < ' ' || c == 0x7f
                   ? fmt::format("\\u{:04x}", static_cast<int>(c))
                   : std::string(1, c);
  }
  return literal + '"';
}

std::string key_literal(const std::string& key) {
  const bool bare =
      !key.empty() && key.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") == kNowhere;
  return bare ? key : string_literal(key);
}

/// A text of several lines, such as a rule, keeps its lines.
std::string lines_literal(std::string_view text) {
  std::string literal = "\"\"\"\n";
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool plain = text[at] == '\n' || (text[at] == '"' && at + 1 < text.size() && text[at + 1] != '"');
    const std::string escaped = string_literal(text.substr(at, 1));
    literal += plain ? text.substr(at, 1) : std::string_view(escaped).substr(1, escaped.size() - 2);
  }
  return literal + "\"\"\"";
}

/// Formats the line `key = value`. In an array of tables, each table gets a line of its own.
std::string assignment(const Value& member) {
  std::string text = key_literal(member.key) + " = ";
  if (member.text.find('\n') != kNowhere) return text + lines_literal(member.text) + '\n';
  if (member.is_table() || member.items.empty() || !member.items[0].is_table()) {
    return text + to_inline_toml(member) + '\n';
  }
  text += "[\n";
  for (const Value& item : member.items) text += "  " + to_inline_toml(item) + ",\n";
  return text + "]\n";
}

}  // namespace

Value parse_toml(std::string_view text, const std::string& source) { return Reader(text, source).read(); }

std::string to_inline_toml(const Value& value) {
  switch (value.kind) {
    case Value::Kind::kString: return string_literal(value.text);
    case Value::Kind::kInteger: return std::to_string(value.integer);
    case Value::Kind::kBoolean: return value.integer != 0 ? "true" : "false";
    case Value::Kind::kDate: return "a date";  // in messages only: no key takes one
    case Value::Kind::kFloat: {
      const std::string digits = fmt::format("{}", value.number);
      return digits.find_first_not_of("-0123456789") == kNowhere ? digits + ".0" : digits;
    }
    default: break;
  }
  std::string text;
  for (const Value& item : value.items) {
    text += (text.empty() ? "" : ", ") + (value.is_table() ? key_literal(item.key) + " = " : "") +
            to_inline_toml(item);
  }
  return value.is_table() ? "{ " + text + " }" : "[" + text + "]";
}

std::string to_toml(const Value& table) {
  std::string top;
  std::string tables;
  for (const Value& member : table.items) {
    if (!member.is_table()) {
      top += assignment(member);
      continue;
    }
    tables += "\n[" + key_literal(member.key) + "]\n";
    for (const Value& inner : member.items) tables += assignment(inner);
  }
  return top + tables;
}

}  // namespace drover
