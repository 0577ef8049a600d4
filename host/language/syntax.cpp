// A recursive descent parser for the subset of Python that rules are written in.
#include "host/language/syntax.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "host/io/text/words.h"
#include "host/language/advice.h"
#include "host/language/tokens.h"

namespace drover::language {
namespace {

class Parser {
 public:
  Parser(const Source& source, bool one_expression)
      : source_(source), tokens_(tokenize(source, one_expression)) {}

  std::vector<Statement> whole_rule() {
    std::vector<Statement> statements;
    while (next().kind != Token::Kind::kEnd) statement(statements);
    return statements;
  }

  Expression whole_expression() {
    Expression value = expression();
    if (next().kind != Token::Kind::kEnd) unexpected("the end of the expression");
    return value;
  }

 private:
  using Kind = Expression::Kind;
  using Symbols = std::initializer_list<std::string_view>;

  /// Counts the parser's own recursion.
  class Nested {
   public:
    explicit Nested(Parser& parser) : parser_(parser) {
      parser.require_shallow(++parser.depth_, parser.next().at);
    }
    Nested(const Nested&) = delete;
    ~Nested() { --parser_.depth_; }

   private:
    Parser& parser_;
  };

  void require_shallow(int depth, Position at) const {
    if (depth <= kMostNesting) return;
    source_.fail(
        at, fmt::format("this nests deeper than the limit of {} levels; split it into several assignments",
                        kMostNesting));
  }

  const Token& next(std::size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }
  bool is(std::string_view text, std::size_t ahead = 0) const {
    return next(ahead).kind != Token::Kind::kText && next(ahead).text == text;
  }
  bool is_any(Symbols symbols) const {
    return std::ranges::any_of(symbols, [&](std::string_view one) { return is(one); });
  }
  const Token& take() { return tokens_[at_++]; }
  bool accept(std::string_view text) { return is(text) && ++at_ > 0; }
  bool accept(Token::Kind kind) { return next().kind == kind && ++at_ > 0; }
  void expect(std::string_view text) {
    if (!accept(text)) unexpected(in_quotes(text));
  }

  [[noreturn]] void unexpected(std::string_view wanted) const {
    const Token& token = next();
    if (is("for") && at_ > 0 && wanted != "a value") {
      source_.fail(
          token.at,
          "`for` belongs inside a reduction, as in sum(other.offset for other in near(peers, radius))");
    }
    if (token.kind == Token::Kind::kName && !advice_on_keyword(token.text).empty()) {
      source_.fail(token.at, advice_on_keyword(token.text));
    }
    if (is("=") && wanted != "a value") {
      source_.fail(token.at, "write == to compare; = assigns, and needs a line of its own");
    }
    if (is(",")) {
      source_.fail(token.at,
                   "rules have no tuples; assign one name on each line, and write a vector as vec(x, y)");
    }
    if (is("{")) {
      source_.fail(token.at,
                   "rules have no braces or dictionaries; a block starts with a colon, and is indented");
    }
    if (token.kind == Token::Kind::kIndent) {
      source_.fail(token.at, "this line is indented further than the one above; line them up");
    }
    const bool ends = token.text.empty() && token.kind != Token::Kind::kText;
    source_.fail(token.at, fmt::format("expected {}, but found {}", wanted,
                                       ends ? "the end of the line" : in_quotes(token.text)));
  }

  const Token& name() {
    const bool reserved = is_any({"if", "elif", "else", "def", "return", "and", "or", "not", "is", "pass"});
    if (next().kind != Token::Kind::kName || reserved || !advice_on_keyword(next().text).empty()) {
      unexpected("a name");
    }
    return take();
  }

  void statement(std::vector<Statement>& block) {
    const Nested nested(*this);
    if (is("def")) return block.push_back(function());
    if (is("if")) return block.push_back(conditional());
    if (is("elif") || is("else")) {
      source_.fail(next().at, "this has no `if` before it; line it up with its `if`");
    }
    simple_statements(block);
  }

  void simple_statements(std::vector<Statement>& block) {
    do {
      simple_statement(block);
    } while (accept(";") && next().kind != Token::Kind::kEndOfLine);
    if (!accept(Token::Kind::kEndOfLine)) unexpected("the end of the line");
  }

  void simple_statement(std::vector<Statement>& block) {
    const Position at = next().at;
    if (accept("pass") || accept(Token::Kind::kText)) return;  // a text on its own is a docstring
    if (accept("return")) {
      Statement& result = block.emplace_back(Statement{Statement::Kind::kReturn, at});
      if (next().kind != Token::Kind::kEndOfLine) result.parts.push_back(expression());
      return;
    }
    Expression target = expression();
    if (target.kind == Kind::kName && accept(":")) expression();  // a type annotation
    if (!is_any({"=", "+=", "-=", "*=", "/=", "//=", "%=", "**="})) {
      if (next().kind != Token::Kind::kEndOfLine) unexpected("= or the end of the line");
      const std::string_view advice = target.kind == Kind::kCall ? advice_on_name(target.parts[0].text) : "";
      source_.fail(
          at, !advice.empty() ? advice : "this value is not used; assign it, as in `self.position += step`");
    }
    Statement& assignment =
        block.emplace_back(Statement{Statement::Kind::kAssignment, next().at, take().text});
    assignment.text.pop_back();
    assignment.parts.push_back(std::move(target));
    assignment.parts.push_back(expression());
  }

  std::vector<Statement> suite() {
    if (next().kind == Token::Kind::kEndOfLine) {
      source_.fail(next().at, "add a colon at the end of this line");
    }
    expect(":");
    std::vector<Statement> block;
    if (!accept(Token::Kind::kEndOfLine)) {
      simple_statements(block);
      return block;
    }
    if (!accept(Token::Kind::kIndent)) {
      source_.fail(next().at, "the block after a colon must be indented; add four spaces");
    }
    while (!accept(Token::Kind::kDedent)) statement(block);
    return block;
  }

  Statement conditional() {
    const Nested nested(*this);
    Statement branch{Statement::Kind::kIf, take().at};
    branch.parts.push_back(expression());
    branch.body = suite();
    if (is("else") && is("if", 1)) source_.fail(next().at, "write `elif` in place of `else if`");
    if (is("elif")) {
      branch.otherwise.push_back(conditional());
    } else if (accept("else")) {
      branch.otherwise = suite();
    }
    return branch;
  }

  /// Type annotations are read and ignored.
  Statement function() {
    take();
    Statement definition{Statement::Kind::kFunction, next().at, name().text};
    expect("(");
    while (!accept(")")) {
      Expression parameter{Kind::kName, next().at, name().text};
      if (accept(":")) expression();
      if (accept("=")) parameter = join(Kind::kKeyword, parameter.at, parameter.text, expression());
      definition.parts.push_back(std::move(parameter));
      if (!is(")")) expect(",");
    }
    if (accept("->")) expression();
    definition.body = suite();
    return definition;
  }

  void append(Expression& whole, Expression part) const {
    whole.height = std::max(whole.height, part.height + 1);
    require_shallow(whole.height, whole.at);
    whole.parts.push_back(std::move(part));
  }

  template <class... Parts>
  Expression join(Kind kind, Position at, const std::string& text, Parts... parts) const {
    Expression whole{kind, at, text};
    (append(whole, std::move(parts)), ...);
    return whole;
  }

  Expression expression() {
    const Nested nested(*this);
    Expression value = disjunction();
    if (!is("if")) return value;
    Expression choice = join(Kind::kConditional, take().at, "", std::move(value));
    append(choice, disjunction());
    if (!accept("else")) unexpected("`else`, as in `a if condition else b`");
    append(choice, expression());
    return choice;
  }

  Expression chain(Symbols symbols, Expression (Parser::*operand)()) {
    Expression left = (this->*operand)();
    while (is_any(symbols)) {
      const Token& symbol = take();
      left = join(Kind::kBinary, symbol.at, symbol.text, std::move(left), (this->*operand)());
    }
    return left;
  }
  Expression disjunction() { return chain({"or"}, &Parser::conjunction); }
  Expression conjunction() { return chain({"and"}, &Parser::negation); }
  Expression sum() { return chain({"+", "-"}, &Parser::product); }
  Expression product() { return chain({"*", "/", "//", "%"}, &Parser::signed_value); }

  Expression prefixed(Expression (Parser::*operand)()) {
    const Nested nested(*this);
    const Token& symbol = take();
    return join(Kind::kUnary, symbol.at, symbol.text, (this->*operand)());
  }
  Expression negation() { return is("not") ? prefixed(&Parser::negation) : comparison(); }

  Expression comparison() {
    const auto compares = [&] { return is_any({"<", "<=", ">", ">=", "==", "!=", "is"}); };
    Expression first = sum();
    if (!compares()) return first;
    Expression all = join(Kind::kComparison, next().at, "", std::move(first));
    while (compares()) {
      Token symbol = take();
      if (symbol.text == "is") symbol.text = accept("not") ? "!=" : "==";
      append(all, join(Kind::kUnary, symbol.at, symbol.text, sum()));
    }
    return all;
  }

  Expression signed_value() {
    if (is("+") && is("+", 1)) source_.fail(next().at, "rules have no ++; write += 1");
    if (is("-") || is("+")) return prefixed(&Parser::signed_value);
    Expression base = with_suffixes(atom());
    if (is("+") && is("+", 1)) source_.fail(next().at, "rules have no ++; write += 1");
    if (!is("**")) return base;
    const Nested nested(*this);
    const Position at = take().at;
    return join(Kind::kBinary, at, "**", std::move(base), signed_value());
  }

  Expression with_suffixes(Expression value) {
    while (true) {
      if (accept(".")) {
        const Token& member = name();
        value = join(Kind::kAttribute, member.at, member.text, std::move(value));
      } else if (is("[")) {
        value = join(Kind::kSubscript, take().at, "", std::move(value));
        append(value, expression());
        expect("]");
      } else if (accept("(")) {
        const Position at = value.at;
        value = join(Kind::kCall, at, "", std::move(value));
        while (!accept(")")) {
          append(value, argument());
          if (!is(")") && !accept(",")) unexpected("a comma or a closing bracket");
        }
      } else {
        return value;
      }
    }
  }

  Expression argument() {
    if (next().kind == Token::Kind::kName && is("=", 1)) {
      const Token& keyword = take();
      take();
      return join(Kind::kKeyword, keyword.at, keyword.text, expression());
    }
    Expression value = expression();
    return is("for") ? generator(std::move(value)) : std::move(value);
  }

  Expression generator(Expression term) {
    take();
    const Token& agent = name();
    expect("in");
    Expression all = join(Kind::kGenerator, agent.at, agent.text, std::move(term), disjunction());
    while (accept("if")) append(all, disjunction());
    if (is("for")) {
      source_.fail(next().at,
                   "a reduction has one `for`; keep an inner result in a column in `sense`, and reduce over "
                   "that column in `step`");
    }
    return all;
  }

  /// Brackets round a generator may be square, as Python users often write them.
  Expression bracketed() {
    const Token& open = take();
    const auto refuse_list = [&] {
      source_.fail(open.at,
                   "rules have no lists; write a vector as vec(x, y), or a reduction such as sum(... for "
                   "other in peers)");
    };
    if (open.text == "[" && is("]")) refuse_list();
    Expression inner = expression();
    if (is("for")) inner = generator(std::move(inner));
    if (open.text == "[" && inner.kind != Kind::kGenerator) refuse_list();
    expect(open.text == "[" ? "]" : ")");
    return inner;
  }

  Expression atom() {
    const Position at = next().at;
    if (is("(") || is("[")) return bracketed();
    if (next().kind == Token::Kind::kText) return {Kind::kText, at, take().text};
    if (next().kind == Token::Kind::kNumber) return number();
    if (next().kind != Token::Kind::kName || !advice_on_keyword(next().text).empty()) unexpected("a value");
    return {Kind::kName, at, name().text};
  }

  Expression number() {
    const Token& token = take();
    const char* const end = token.text.data() + token.text.size();
    double value = 0;
    const auto [stop, error] = std::from_chars(token.text.data(), end, value);
    if (stop != end) {
      source_.fail(token.at, in_quotes(token.text) +
                                 " is not a number; write one as 2, 0.5 or 1e-3, and a product with *");
    }
    if (error != std::errc() || value > 0x1.fffffep127 || (value > 0 && static_cast<float>(value) == 0)) {
      source_.fail(token.at,
                   "this number is outside the range of float32, about 1e-45 to 3e38; write 0 or inf");
    }
    const bool whole =
        std::ranges::all_of(token.text, [](char c) { return c >= '0' && c <= '9'; }) && value <= INT32_MAX;
    return {whole ? Kind::kWhole : Kind::kReal, token.at, "", {}, value};
  }

  const Source& source_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

std::vector<Statement> parse_rule(const Source& source) { return Parser(source, false).whole_rule(); }

Expression parse_expression(const Source& source) { return Parser(source, true).whole_expression(); }

}  // namespace drover::language
