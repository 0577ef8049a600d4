#include "parser.h"

#include <cctype>
#include <cstdlib>

namespace ptxrun {

std::optional<Type> type_named(std::string_view name) {
  if (name == "pred") return kPred;
  if (name == "f16x2" || name == "bf16x2") return Type{'x', 32};  // declarable, but take_type() refuses them
  if (name.size() < 2 || !std::strchr("busf", name[0])) return {};
  const std::string_view digits = name.substr(1);
  const int bits = digits == "8"     ? 8
                   : digits == "16"  ? 16
                   : digits == "32"  ? 32
                   : digits == "64"  ? 64
                   : digits == "128" ? 128
                                     : 0;
  if (!bits) return {};
  return Type{name[0], bits};
}

u64 Operand::literal_as(Type type) const {
  if (!type.is_float() || type.bits == 16 || kind == (type.is_wide() ? Float64 : Float32)) return value;
  const double real = kind == Integer   ? double(s64(value))
                      : kind == Float32 ? std::bit_cast<float>(u32(value))
                                        : std::bit_cast<double>(value);
  return type.is_wide() ? std::bit_cast<u64>(real) : std::bit_cast<u32>(float(real));
}

namespace {

class Lexer {
 public:
  explicit Lexer(Cursor start) : next_(start) { advance(); }

  std::string_view peek() const { return token_; }
  Cursor position() const { return {token_.data(), next_.line}; }
  bool at_number() const { return !token_.empty() && std::isdigit(u8(token_[0])); }

  std::string_view take() {
    if (token_.empty()) fail("unexpected end of text");
    const std::string_view token = token_;
    advance();
    return token;
  }
  bool accept(std::string_view token) { return token_ == token && (advance(), true); }
  void expect(std::string_view token) {
    if (!accept(token)) fail("expected '" + std::string(token) + "'");
  }
  u64 integer() {
    if (!at_number()) fail("expected a number");
    const std::string_view token = take();
    return token.starts_with("0b") ? std::strtoull(token.data() + 2, nullptr, 2)
                                   : std::strtoull(token.data(), nullptr, 0);
  }
  void skip_past(std::string_view token) {
    while (take() != token) {
    }
  }
  void skip_line() {
    for (const int line = next_.line; !token_.empty() && next_.line == line;) advance();
  }
  // Skips from the current '{' past its partner, without tokenising.
  void skip_braces() {
    for (int depth = 1; depth;) {
      next_.at += std::strcspn(next_.at, "{}/\"\n");
      if (skip_blank()) continue;
      const char c = *next_.at;
      if (!c) fail("unbalanced braces");
      next_.at = c == '"' ? end_of_string(next_.at) : next_.at + 1;
      depth += (c == '{') - (c == '}');
    }
    advance();
  }
  [[noreturn]] void fail(const std::string& why) const {
    fatal(
        format("cannot parse PTX line %d at '%s': %s", next_.line, std::string(token_).c_str(), why.c_str()));
  }

 private:
  static bool is_word_character(char c) { return std::isalnum(u8(c)) || c == '_' || c == '$'; }
  static const char* end_of_string(const char* p) {
    for (++p; *p && *p != '"'; ++p) p += *p == '\\' && p[1];
    return *p ? p + 1 : p;
  }

  // Skips one white-space character or comment.
  bool skip_blank() {
    const char*& p = next_.at;
    if (std::isspace(u8(*p))) {
      next_.line += *p++ == '\n';
    } else if (p[0] == '/' && p[1] == '/') {
      p += std::strcspn(p, "\n");
    } else if (p[0] == '/' && p[1] == '*') {
      for (p += 2; *p && !(p[0] == '*' && p[1] == '/'); ++p) next_.line += *p == '\n';
      if (*p) p += 2;
    } else {
      return false;
    }
    return true;
  }

  // A directive ends at the next dot; opcodes, registers and numbers run through dots.
  void advance() {
    while (skip_blank()) {
    }
    const char *const start = next_.at, *p = start;
    if (*p == '"') {
      p = end_of_string(p);
    } else if (is_word_character(*p) || *p == '%' || *p == '.') {
      for (++p;; ++p) {
        if (p[0] == ':' && p[1] == ':') {
          ++p;
        } else if (!is_word_character(*p) && (*p != '.' || *start == '.')) {
          break;
        }
      }
    } else if (*p) {
      ++p;
    }
    token_ = {start, size_t(p - start)};
    next_.at = p;
  }

  Cursor next_;
  std::string_view token_;
};

std::optional<Space> space_directive(std::string_view token) {
  if (token == ".reg") return Space::Register;
  if (token == ".global") return Space::Global;
  if (token == ".shared") return Space::Shared;
  if (token == ".local") return Space::Local;
  if (token == ".const") return Space::Const;
  if (token == ".param") return Space::Param;
  return {};
}

Operand parse_literal(Lexer& lexer) {
  const bool minus = lexer.accept("-");
  const std::string_view token = lexer.peek();
  const char prefix = token.size() > 2 && token[0] == '0' ? char(std::tolower(token[1])) : 0;
  Operand literal;
  if (prefix == 'f' || prefix == 'd') {
    literal.kind = prefix == 'f' ? Operand::Float32 : Operand::Float64;
    literal.value = std::strtoull(lexer.take().data() + 2, nullptr, 16) ^ u64(minus)
                                                                              << (prefix == 'f' ? 31 : 63);
  } else if (lexer.at_number() && token.find('.') != token.npos) {
    char* end;
    const double real = std::strtod(token.data(), &end);
    while (lexer.position().at < end) lexer.take();
    literal.kind = Operand::Float64;
    literal.value = std::bit_cast<u64>(minus ? -real : real);
  } else {
    literal.kind = Operand::Integer;
    literal.value = minus ? -lexer.integer() : lexer.integer();
  }
  return literal;
}

u64 parse_offset(Lexer& lexer) {
  u64 offset = 0;
  while (lexer.accept("+") || lexer.peek() == "-") offset += parse_literal(lexer).value;
  return offset;
}

Operand parse_operand(Lexer& lexer) {
  if (lexer.at_number() || lexer.peek() == "-") return parse_literal(lexer);
  Operand operand;
  if (lexer.accept("[")) {
    operand.kind = Operand::Address;
    if (lexer.at_number()) {
      operand.value = lexer.integer();
    } else {
      operand.name = lexer.take();
    }
    operand.value += parse_offset(lexer);
    while (lexer.accept(",")) operand.items.push_back(parse_operand(lexer));  // texture coordinates
    lexer.expect("]");
  } else if (lexer.peek() == "{" || lexer.peek() == "(") {
    const std::string_view close = lexer.take() == "{" ? "}" : ")";
    operand.kind = Operand::List;
    for (; !lexer.accept(close); lexer.accept(",")) operand.items.push_back(parse_operand(lexer));
  } else {
    operand.negated = lexer.accept("!");
    operand.name = lexer.take();
    operand.value = parse_offset(lexer);
  }
  if (lexer.accept("|")) operand.second = lexer.take();
  return operand;
}

// Parses the directives in front of a declared name.
Declaration parse_declaration_head(Lexer& lexer) {
  Declaration head;
  const auto space = space_directive(lexer.take());
  if (!space) lexer.fail("expected a state space");
  head.space = *space;
  size_t elements = 1;
  bool pointee = false;  // after .ptr, directives describe what a parameter points to
  while (lexer.peek().starts_with('.')) {
    const std::string_view word = lexer.take().substr(1);
    if (word == "align") {
      const size_t alignment = lexer.integer();
      if (!pointee) head.alignment = alignment;
    } else if (word == "attribute") {
      for (std::string_view token; (token = lexer.take()) != ")";) head.managed |= token == ".managed";
    } else if (word == "v2" || word == "v4") {
      elements = word[1] - '0';
    } else if (const auto type = type_named(word)) {
      head.type = *type;
    } else if (!(pointee |= word == "ptr")) {
      lexer.fail("unsupported declaration ." + std::string(word));
    }
  }
  head.bytes = elements * head.type.bits / 8;
  head.alignment = std::max(head.alignment, head.bytes);
  return head;
}

Declaration parse_declarator(Lexer& lexer, Declaration declaration) {
  declaration.name = lexer.take();
  if (lexer.accept("<")) declaration.range_size = lexer.integer(), lexer.expect(">");
  for (; lexer.accept("["); lexer.expect("]")) declaration.bytes *= lexer.at_number() ? lexer.integer() : 0;
  if (lexer.accept("=")) {
    declaration.initializer = lexer.position();
    if (lexer.peek() == "{") lexer.skip_braces();
    while (lexer.peek() != ";" && lexer.peek() != ",") lexer.take();
  }
  return declaration;
}

std::vector<Declaration> parse_declarations(Lexer& lexer) {
  const Declaration head = parse_declaration_head(lexer);
  std::vector<Declaration> declarations;
  do {
    declarations.push_back(parse_declarator(lexer, head));
  } while (lexer.accept(","));
  lexer.expect(";");
  return declarations;
}

std::vector<Declaration> parse_parameter_list(Lexer& lexer) {
  std::vector<Declaration> list;
  if (lexer.accept("(")) {
    for (; !lexer.accept(")"); lexer.accept(",")) {
      list.push_back(parse_declarator(lexer, parse_declaration_head(lexer)));
    }
  }
  return list;
}

// Parses from .entry or .func up to the body or the semicolon, and returns the name.
std::string_view parse_header(Lexer& lexer, FunctionSyntax& function) {
  function.is_kernel = lexer.take() == ".entry";
  function.results = parse_parameter_list(lexer);
  const std::string_view name = lexer.take();
  function.parameters = parse_parameter_list(lexer);
  while (lexer.peek() != "{" && lexer.peek() != ";") {
    const std::string_view directive = lexer.take();
    if (directive == ".pragma") lexer.skip_past(";");
    std::vector<u32> numbers;
    for (; lexer.at_number(); lexer.accept(",")) numbers.push_back(lexer.integer());
    numbers.resize(3, 1);
    if (directive == ".maxntid") function.max_threads = numbers[0] * numbers[1] * numbers[2];
    if (directive == ".reqntid") function.required_block = numbers;
  }
  return name;
}

// Parses what follows "name:".
void parse_labelled(Lexer& lexer, std::string_view name, Scope& scope, u32 next_statement) {
  if (lexer.accept(".branchtargets")) {
    for (; !lexer.accept(";"); lexer.accept(",")) scope.branch_tables[name].push_back(lexer.take());
  } else if (lexer.accept(".callprototype") || lexer.accept(".calltargets")) {
    lexer.skip_past(";");
  } else {
    scope.labels[name] = next_statement;
  }
}

}  // namespace

FunctionSyntax parse_function(Cursor start) {
  Lexer lexer(start);
  FunctionSyntax function;
  parse_header(lexer, function);
  int scope = -1;
  Origin origin;
  do {
    if (lexer.accept("{")) {
      function.scopes.emplace_back().parent = scope;
      scope = int(function.scopes.size()) - 1;
    } else if (lexer.accept("}")) {
      scope = function.scopes[scope].parent;
    } else if (lexer.accept(".loc")) {
      origin.source_file = lexer.integer();
      origin.source_line = lexer.integer();
      lexer.skip_line();
    } else if (lexer.accept(".pragma")) {
      lexer.skip_past(";");
    } else if (space_directive(lexer.peek())) {
      for (const Declaration& d : parse_declarations(lexer)) function.scopes[scope].declarations.push_back(d);
    } else if (!lexer.accept(";")) {
      const Cursor first = lexer.position();
      Statement statement;
      if (lexer.accept("@")) statement.guard = parse_operand(lexer);
      statement.opcode = lexer.take();
      if (lexer.accept(":")) {
        parse_labelled(lexer, statement.opcode, function.scopes[scope], function.statements.size());
        continue;
      }
      for (; lexer.peek() != ";"; lexer.accept(",")) statement.operands.push_back(parse_operand(lexer));
      origin.text = {first.at, size_t(lexer.take().data() - first.at)};
      origin.line = first.line;
      statement.origin = origin;
      statement.scope = scope;
      function.statements.push_back(std::move(statement));
    }
  } while (scope >= 0);
  return function;
}

UnitIndex index_unit(const char* text) {
  Lexer lexer({text, 1});
  UnitIndex index;
  while (!lexer.peek().empty()) {
    const bool external = lexer.accept(".extern");
    while (lexer.accept(".visible") || lexer.accept(".weak") || lexer.accept(".common")) {
    }
    const std::string_view token = lexer.peek();
    if (token == ".entry" || token == ".func") {
      const Cursor start = lexer.position();
      FunctionSyntax header;
      const std::string_view name = parse_header(lexer, header);
      if (lexer.accept(";")) continue;
      index.functions[name] = {start, header.is_kernel};
      lexer.skip_braces();
    } else if (space_directive(token)) {
      for (Declaration& variable : parse_declarations(lexer)) {
        variable.external = external;
        if (!external || !index.variables.contains(variable.name)) index.variables[variable.name] = variable;
      }
    } else if (lexer.accept(".file")) {
      const int number = lexer.integer();
      index.source_files[number] = lexer.peek().substr(1, lexer.peek().size() - 2);
      lexer.skip_line();
    } else if (lexer.accept(".section")) {
      while (lexer.peek() != "{") lexer.take();
      lexer.skip_braces();
    } else if (token == ".version" || token == ".target" || token == ".address_size" || token == ".pragma") {
      lexer.skip_line();
    } else {
      lexer.fail("unsupported directive");
    }
  }
  return index;
}

std::vector<InitialValue> parse_initializer(Cursor start) {
  Lexer lexer(start);
  auto parse_value = [&] {
    const bool generic = lexer.accept("generic");  // global and constant addresses are generic already
    if (generic) lexer.expect("(");
    Operand value = parse_operand(lexer);
    if (generic) lexer.expect(")"), value.value += parse_offset(lexer);
    return value;
  };
  std::vector<InitialValue> values;
  int depth = 0;
  do {
    if (lexer.accept("{")) {
      ++depth;
    } else if (lexer.accept("}")) {
      --depth;
    } else if (!lexer.accept(",")) {
      InitialValue element{parse_value()};
      if (lexer.accept("(")) {  // 0xFF00(address) selects one byte
        element.shift = std::countr_zero(element.value.value);
        element.value = parse_value();
        lexer.expect(")");
      }
      values.push_back(element);
    }
  } while (depth);
  return values;
}

}  // namespace ptxrun
