// The syntax tree of a rule, and its parser.
#pragma once

#include <vector>

#include "host/language/source.h"

namespace drover::language {

struct Expression {
  enum class Kind {
    kWhole,
    kReal,
    kText,
    kName,
    kAttribute,    ///< parts[0].text
    kSubscript,    ///< parts[0][parts[1]]
    kCall,         ///< parts[0](the other parts)
    kKeyword,      ///< text=parts[0], as an argument
    kUnary,        ///< text parts[0]
    kBinary,       ///< parts[0] text parts[1], which includes `and` and `or`
    kComparison,   ///< parts[0], and then a kUnary with each comparison's symbol and right side
    kConditional,  ///< parts[0] if parts[1] else parts[2]
    kGenerator,    ///< parts[0] for text in parts[1] if parts[2] if parts[3] ...
  };

  bool is_call_of(std::string_view name) const {
    return kind == Kind::kCall && parts[0].kind == Kind::kName && parts[0].text == name;
  }

  Kind kind;
  Position at;
  std::string text{};
  std::vector<Expression> parts{};
  double number = 0;
  int height = 1;
};

struct Statement {
  enum class Kind {
    kAssignment,  ///< parts[0] text= parts[1]
    kIf,          ///< the condition is parts[0]
    kReturn,      ///< with or without a part
    kFunction,    ///< def text(parts), where each part is a kName or a kKeyword with its default
  };

  Kind kind;
  Position at;
  std::string text{};
  std::vector<Expression> parts{};
  std::vector<Statement> body{}, otherwise{};
};

/// Both throw InputError.
std::vector<Statement> parse_rule(const Source& source);
Expression parse_expression(const Source& source);

}  // namespace drover::language
