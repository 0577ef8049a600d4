// Reads the top level of a rule.
#include <fmt/format.h>

#include <algorithm>

#include "host/language/lowering.h"

namespace drover::language {
namespace {

bool calls(const Expression& expression, std::string_view name) {
  return expression.is_call_of(name) ||
         std::ranges::any_of(expression.parts, [&](const Expression& part) { return calls(part, name); });
}

bool calls(const std::vector<Statement>& block, std::string_view name) {
  return std::ranges::any_of(block, [&](const Statement& statement) {
    return std::ranges::any_of(statement.parts, [&](const Expression& part) { return calls(part, name); }) ||
           calls(statement.body, name) || calls(statement.otherwise, name);
  });
}

class DeclarationReader {
 public:
  DeclarationReader(const Source& source, Rule& rule) : source_(source), rule_(rule) {}

  void run() {
    for (const Statement& statement : rule_.statements) {
      if (statement.kind == Statement::Kind::kFunction) {
        add(function(statement));
      } else if (statement.kind == Statement::Kind::kAssignment && statement.text.empty() &&
                 statement.parts[0].kind == Expression::Kind::kName) {
        add(assignment(statement.parts[0], statement.parts[1]));
      } else {
        source_.fail(
            statement.at,
            "the top level of a rule has only `name = ...` and `def`; move this into `def step(self):`");
      }
    }
    for (const Declaration& declared : rule_.declarations) {
      if (declared.kind == Kind::kLink) check_link(*declared.value);
    }
    if (rule_.find("step") != nullptr || rule_.find("sense") != nullptr) return refuse_misnamed_phases();
    const auto last = std::ranges::find(rule_.declarations.rbegin(), rule_.declarations.rend(), Kind::kHelper,
                                        &Declaration::kind);
    source_.fail(last != rule_.declarations.rend() ? last->at : Position(),
                 "the rule does nothing; it needs `def step(self):` or `def sense(self):`");
  }

 private:
  using Kind = Declaration::Kind;

  void add(Declaration declaration) {
    const std::string& name = declaration.name;
    const bool is_member = declaration.kind == Kind::kColumn || declaration.kind == Kind::kLink;
    const bool is_key = declaration.kind == Kind::kParameter || declaration.kind == Kind::kPopulation;
    const std::string lower = lower_case(name);
    const auto among = [&](const Names& names) { return std::ranges::count(names, lower) > 0; };
    const auto refuse = [&](std::string_view cause) {
      source_.fail(declaration.at, fmt::format("{} {}; choose another name", in_quotes(name), cause));
    };
    if (const Declaration* earlier = rule_.find(name)) {
      refuse("is already declared at " + source_.where(earlier->at));
    }
    if (is_key && among({"count", "start", "agents", "rule"})) refuse("is a key of every population");
    if ((is_member || declaration.kind == Kind::kParameter) &&
        among({"id", "position", "offset", "distance", "moved"})) {
      refuse("is something that every agent has already");
    }
    if (is_reserved_name(name) && !is_member && declaration.kind != Kind::kMetric) {
      refuse("has a meaning in every rule");
    }
    if (declaration.kind != Kind::kPhase && (name == "start" || name == "sense" || name == "step")) {
      refuse("is the name of a phase");
    }
    if (is_key || is_member || declaration.kind == Kind::kMetric) {
      constexpr std::size_t kMostLetters = 40;
      if (name.size() > kMostLetters) refuse(fmt::format("is longer than {} letters", kMostLetters));
      if (!in_files_.insert(lower).second) {
        refuse("differs from another name only in letter case, which scenarios and files ignore");
      }
    }
    rule_.places.emplace(name, rule_.declarations.size());
    rule_.declarations.push_back(std::move(declaration));
  }

  /// A function of `self` that nothing calls, such as `setup`, was most likely meant to run by itself.
  void refuse_misnamed_phases() const {
    for (const Declaration& declared : rule_.declarations) {
      if (declared.kind != Kind::kHelper) continue;
      const std::vector<Expression>& parameters = declared.function->parts;
      if (parameters.empty() || parameters[0].text != "self" || calls(rule_.statements, declared.name)) {
        continue;
      }
      source_.fail(declared.at, fmt::format("{0} would never run; only start, sense and step run by "
                                            "themselves. Rename it, or call it as {0}(self)",
                                            excerpt(declared.name)));
    }
  }

  void check_link(const Expression& target) const {
    const Declaration* named = rule_.find(target.text);
    const bool is_population =
        target.text == "peers" || (named != nullptr && named->kind == Kind::kPopulation);
    if (target.kind == Expression::Kind::kName && is_population) return;
    source_.fail(target.at, "write link(peers), or link(dogs) after `dogs = population(\"dogs\")`");
  }

  Declaration function(const Statement& statement) const {
    const std::string& name = statement.text;
    const bool is_phase = name == "start" || name == "sense" || name == "step";
    if (name == "__init__") {
      source_.fail(
          statement.at,
          "write `def start(self):`, and declare each column at the top, as in `energy = column(0)`");
    }
    if (is_phase && (statement.parts.size() != 1 || statement.parts[0].text != "self")) {
      source_.fail(statement.at,
                   fmt::format("write `def {}(self):`; dt and the parameters need not be passed", name));
    }
    return {is_phase ? Kind::kPhase : Kind::kHelper, name, statement.at, nullptr, &statement};
  }

  Declaration assignment(const Expression& target, const Expression& value) const {
    Declaration declaration{Kind::kConstant, target.text, target.at, &value};
    const auto arguments = [&](Kind kind, const Names& names) {
      declaration.kind = kind;
      std::vector<const Expression*> given = match_arguments(source_, value, names, 1);
      declaration.value = given[0];
      return given;
    };
    if (value.is_call_of("parameter")) {
      read_parameter(arguments(Kind::kParameter, {"default", "unit", "min", "max", "whole"}), declaration);
    } else if (value.is_call_of("column")) {
      const auto given = arguments(Kind::kColumn, {"start", "unit", "whole"});
      declaration.text = unit_of(given[1]);
      declaration.whole = flag_of(given[2]);
    } else if (value.is_call_of("link")) {
      arguments(Kind::kLink, {"population"});
    } else if (value.is_call_of("population")) {
      const Expression& name = *arguments(Kind::kPopulation, {"name"})[0];
      if (name.kind != Expression::Kind::kText) {
        source_.fail(name.at, "write the population's name in quotes, as in population(\"sheep\")");
      }
      declaration.text = lower_case(trim(name.text));
    } else if (value.is_call_of("metric")) {
      declaration.text = unit_of(arguments(Kind::kMetric, {"expression", "unit"})[1]);
    }
    return declaration;
  }

  void read_parameter(const std::vector<const Expression*>& given, Declaration& parameter) const {
    parameter.text = unit_of(given[1]);
    parameter.whole = flag_of(given[4]);
    const double most = parameter.whole ? INT32_MAX : kInfinity;
    const auto number = [&](const Expression* expression, double otherwise) {
      return expression != nullptr ? constant_number(source_, rule_, *expression) : otherwise;
    };
    parameter.default_value = number(given[0], 0);
    parameter.low = std::clamp(number(given[2], -most), -most, most);
    parameter.high = std::clamp(number(given[3], most), -most, most);
    const Range range{parameter.low, parameter.high};
    if (!range.holds(parameter.default_value)) {
      source_.fail(given[0]->at, "the default must lie between min and max, so " + range.describe());
    }
    if (parameter.whole && parameter.default_value != std::trunc(parameter.default_value)) {
      source_.fail(given[0]->at, "with whole=True, the default must be a whole number");
    }
  }

  std::string unit_of(const Expression* unit) const {
    if (unit == nullptr) return "";
    constexpr std::size_t kMostBytesOfUnit = 40;
    const auto is_control = [](char c) { return static_cast<unsigned char>(c) < ' '; };
    if (unit->kind != Expression::Kind::kText || unit->text.size() > kMostBytesOfUnit ||
        std::ranges::any_of(unit->text, is_control)) {
      source_.fail(unit->at,
                   "a unit is a short text in quotes, as in unit=\"m/s\"; give the other arguments by name, "
                   "as in min=0");
    }
    return unit->text;
  }

  bool flag_of(const Expression* flag) const {
    if (flag == nullptr) return false;
    if (flag->kind != Expression::Kind::kName || (flag->text != "True" && flag->text != "False")) {
      source_.fail(flag->at, "write whole=True or whole=False");
    }
    return flag->text == "True";
  }

  const Source& source_;
  Rule& rule_;
  std::set<std::string> in_files_;
};

}  // namespace

void read_declarations(const Source& source, Rule& rule) { DeclarationReader(source, rule).run(); }

}  // namespace drover::language
