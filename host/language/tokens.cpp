#include "host/language/tokens.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "host/io/text/words.h"
#include "host/language/advice.h"

namespace drover::language {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

class Tokenizer {
 public:
  Tokenizer(const Source& source, bool one_expression)
      : source_(source), rest_(source.text), one_expression_(one_expression) {}

  std::vector<Token> run() {
    if (rest_.size() > kMostBytes) {
      source_.fail({}, fmt::format("the text has {} bytes, but the limit is {}", grouped(std::ssize(rest_)),
                                   grouped(kMostBytes)));
    }
    while (!rest_.empty()) read_line();
    if (!brackets_.empty()) {
      source_.fail(brackets_.back().at, fmt::format("this {} is never closed", brackets_.back().text));
    }
    const Position end = tokens_.empty() ? Position() : tokens_.back().at;
    for (std::size_t level = 1; level < indents_.size(); ++level) {
      tokens_.push_back({Token::Kind::kDedent, "", end});
    }
    tokens_.push_back({Token::Kind::kEnd, "", one_expression_ ? end_of_last_ : end});
    return std::move(tokens_);
  }

 private:
  char peek(std::size_t ahead = 0) const { return ahead < rest_.size() ? rest_[ahead] : '\n'; }

  std::string_view take(std::size_t bytes) {
    const std::string_view taken = rest_.substr(0, bytes);
    for (const char byte : taken) {
      if (byte == '\n') at_ = {at_.line + 1, 0};
      if ((byte & 0xc0) != 0x80) ++at_.column;
    }
    rest_.remove_prefix(taken.size());
    return taken;
  }

  void read_line() {
    const std::string_view blank = rest_.substr(0, rest_.find_first_not_of(" \t\r"));
    const bool has_code = peek(blank.size()) != '\n' && peek(blank.size()) != '#';
    if (has_code && !one_expression_ && brackets_.empty()) read_indentation(blank);
    while (peek() != '\n') {
      if (peek() == '#') {
        take(rest_.find('\n'));
      } else if (peek() == ' ' || peek() == '\t' || peek() == '\r') {
        take(1);
      } else if (rest_.starts_with("\\\n") || rest_.starts_with("\\\r\n")) {
        take(rest_.find('\n') + 1);
      } else {
        read_token();
        end_of_last_ = at_;
      }
    }
    if (has_code && !one_expression_ && brackets_.empty()) {
      tokens_.push_back({Token::Kind::kEndOfLine, "", end_of_last_});
    }
    take(1);
  }

  /// The first line sets the outermost level, so that a rule may be indented within a scenario.
  void read_indentation(std::string_view blank) {
    if (const std::size_t tab = blank.find('\t'); tab != std::string_view::npos) {
      source_.fail({at_.line, static_cast<int>(tab) + 1},
                   "this line is indented with a tab; indent with spaces, such as four for each level");
    }
    take(blank.size());
    if (indents_.empty()) indents_.push_back(blank.size());
    if (blank.size() > indents_.back()) {
      indents_.push_back(blank.size());
      tokens_.push_back({Token::Kind::kIndent, "", at_});
    }
    for (; indents_.size() > 1 && blank.size() < indents_.back(); indents_.pop_back()) {
      tokens_.push_back({Token::Kind::kDedent, "", at_});
    }
    if (blank.size() != indents_.back()) {
      source_.fail(
          at_,
          "this line's indentation matches no block above it; line it up with the block that it belongs to");
    }
  }

  void read_token() {
    const Position at = at_;
    if (is_letter(peek())) {
      std::size_t size = 1;
      while (is_letter(peek(size)) || is_digit(peek(size))) ++size;
      tokens_.push_back({Token::Kind::kName, std::string(take(size)), at});
    } else if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) {
      read_number();
    } else if (peek() == '"' || peek() == '\'') {
      read_text();
    } else {
      read_symbol();
    }
  }

  void read_number() {
    std::size_t size = 1;
    const auto is_exponent_sign = [&] {
      return (peek(size) == '-' || peek(size) == '+') && (peek(size - 1) | 0x20) == 'e';
    };
    while (is_digit(peek(size)) || is_letter(peek(size)) || peek(size) == '.' || is_exponent_sign()) ++size;
    Token& token = tokens_.emplace_back(Token{Token::Kind::kNumber, "", at_});
    token.text = take(size);
    std::erase(token.text, '_');
  }

  void read_text() {
    const Position at = at_;
    const std::string quotes(rest_.starts_with(std::string(3, peek())) ? 3 : 1, peek());
    take(quotes.size());
    const std::size_t end = rest_.find(quotes);
    if (end == std::string_view::npos || (quotes.size() == 1 && rest_.find('\n') < end)) {
      source_.fail(at, "this text has no closing " + quotes);
    }
    tokens_.push_back({Token::Kind::kText, std::string(take(end)), at});
    take(quotes.size());
  }

  void read_symbol() {
    constexpr std::array<std::string_view, 32> kSymbols{
        "**=", "//=", "**", "//", "==", "!=", "<=", ">=", "+=", "-=", "*=", "/=", "%=", "->", "+", "-",
        "*",   "/",   "%",  "<",  ">",  "=",  "(",  ")",  "[",  "]",  ",",  ":",  ".",  ";",  "{", "}"};
    const Position at = at_;
    if (const std::string_view advice = advice_on_symbol(rest_); !advice.empty()) source_.fail(at, advice);
    const auto* const symbol =
        std::ranges::find_if(kSymbols, [&](std::string_view one) { return rest_.starts_with(one); });
    if (symbol == kSymbols.end()) {
      source_.fail(
          at, "this character has no meaning in a rule; names have only the letters a to z, digits and _");
    }
    const Token& token =
        tokens_.emplace_back(Token{Token::Kind::kSymbol, std::string(take(symbol->size())), at});
    if (token.text == "(" || token.text == "[" || token.text == "{") brackets_.push_back(token);
    if (token.text != ")" && token.text != "]" && token.text != "}") return;
    if (brackets_.empty()) source_.fail(at, fmt::format("this {} closes no bracket; remove it", token.text));
    brackets_.pop_back();
  }

  const Source& source_;
  std::string_view rest_;
  bool one_expression_;
  Position at_, end_of_last_;
  std::vector<Token> tokens_, brackets_;
  std::vector<std::size_t> indents_;
};

}  // namespace

std::vector<Token> tokenize(const Source& source, bool one_expression) {
  return Tokenizer(source, one_expression).run();
}

}  // namespace drover::language
