// Turns the syntax of one phase into a graph. It checks names and types, and inlines helpers and constants.
#pragma once

#include "host/language/context.h"
#include "host/language/term.h"

namespace drover::language {

/// The run ends where `fails` holds.
struct Check {
  NodeId fails;
  std::uint32_t number;
};

/// What a phase does to the agents of one population.
struct AgentEffects {
  std::uint32_t population;
  std::map<std::uint32_t, NodeId> columns{};  ///< the new values; x and y are 0 and 1
  std::vector<Check> checks{};

  /// All nodes whose values it uses.
  std::vector<NodeId> results() const;
};

struct Phase {
  enum class Kind { kColumnStarts, kStart, kSense, kStep, kMetrics, kGrids };

  Kind kind;
  Graph graph{};
  std::vector<AgentEffects> agents{};

  /// Checks within shared reductions, each with the node of the reduction's agent.
  std::vector<std::pair<NodeId, Check>> shared_checks{};

  // What it does once for each replica.
  std::map<std::uint32_t, NodeId> globals{}, sums{};
  std::vector<Check> checks{};
};

/// Lowers the code of one rule, or one expression of the scenario, into a phase. All failures are
/// InputErrors.
class Lowering {
 public:
  /// `own` is the population whose rule it is, if any.
  Lowering(const Context& context, Tables& tables, Phase& phase, const Source& source,
           std::optional<std::uint32_t> own);

  // statements.cpp
  void run_function(const Statement& function);
  void start_columns();
  void confine();

  /// Hands the writes and checks to the phase.
  void finish();

  // expressions.cpp
  Argument evaluate(const Expression& expression);
  NodeId real(const Argument& value);
  NodeId truth(const Argument& value);

  // reductions.cpp
  NodeId metric(std::uint32_t population, const Declaration& declared);
  NodeId measure(const Expression& expression);
  NodeId share_in_zone(std::uint32_t population);

  // grid_fit.cpp
  /// Sets the cells of the population's grid so that each holds about four agents, however far they have
  /// spread.
  void fit_grid(std::uint32_t population, std::uint32_t grid);

 private:
  using Arguments = std::vector<Argument>;

  /// A helper or phase under way.
  struct Frame {
    std::string name;
    std::map<std::string, Term, std::less<>> locals{};
    bool may_write = false, may_draw = true;
  };

  /// Where a block has returned, and with what.
  struct Outcome {
    NodeId returned;
    std::optional<Term> value{};
  };

  struct PendingCheck {
    NodeId fails;
    std::vector<NodeId> conditions;
    UserCode::Check words;
    Position at;
  };

  /// A reduction under way.
  struct Reduction {
    Term agent;
    Position at;
    std::size_t first_check, outer_conditions;
    std::vector<std::pair<NodeId, NodeId>>
        estimates{};  ///< its sums of whole numbers, each with that sum in floats
  };

  /// Calls `body()` while a condition guards the checks, writes and loops.
  template <class Body>
  auto where(NodeId condition, Body body) {
    conditions_.push_back(condition);
    auto result = body();
    conditions_.pop_back();
    return result;
  }

  // lowering.cpp
  [[noreturn]] void fail(Position at, std::string_view cause) const { source_->fail(at, cause); }
  [[noreturn]] void fail_on_kind(const Argument& value, std::string_view wanted,
                                 std::string_view advice = "") const;
  void spend(Position at);
  void check(NodeId fails, Position at, std::string cause);
  void check_finite(NodeId value, Position at, std::string cause);
  void check_overflow(NodeId result, NodeId estimate, Position at);
  NodeId checked_number(NodeId value, Position at);
  std::uint32_t number_of(UserCode::Check words, Position at);
  NodeId input(Type type, const Input& wanted);
  Term vector_input(Input::Kind kind);
  const PopulationContext& own() const { return context_.populations[*own_]; }
  bool has_self() const {
    return phase_.kind == Phase::Kind::kStart || phase_.kind == Phase::Kind::kSense ||
           phase_.kind == Phase::Kind::kStep;
  }
  void require_self(Position at, std::string_view what) const;

  /// A vector with the components `component(axis)`.
  template <class Component>
  Term by_axis(Component component) {
    Term result{Term::Kind::kVector};
    for (std::uint32_t axis = 0; axis < context_.dimensions; ++axis) result.nodes[axis] = component(axis);
    return result;
  }

  // statements.cpp
  Outcome run_block(const std::vector<Statement>& block);
  Outcome run_if(const Statement& statement);
  Outcome run_return(const Statement& statement);
  void assign(const Expression& target, const Argument& value);
  void assign_member(const Expression& target, const Argument& value);
  void write(const Declaration* declared, const std::string& name, const Argument& value, Position at);
  Term call_helper(const Declaration& helper, const Expression& call);
  void enter(Frame frame, Position at);

  // expressions.cpp
  Term evaluate_kind(const Expression& expression);
  Term look_up(const Expression& name);
  Term look_up_declared(const Declaration& declared, Position at);
  std::optional<Term> look_up_always_there(const Expression& name);
  std::optional<Term> look_up_in_scenario(const Expression& name);
  [[noreturn]] void fail_on_name(const Expression& name) const;
  Term logic(const Expression& expression);
  Term conditional(const Expression& expression);
  std::optional<Term> merge(NodeId condition, const Term& a, const Term& b);
  NodeId whole(const Argument& value, std::string_view what);
  const Argument& vector(const Argument& value) const;

  // arithmetic.cpp
  Term unary(const Expression& expression);
  Term binary(const std::string& symbol, const Argument& a, const Argument& b, Position at);
  Term vector_arithmetic(const std::string& symbol, const Argument& a, const Argument& b, Position at);
  NodeId whole_arithmetic(const std::string& symbol, NodeId a, NodeId b, Position at);
  NodeId power(const Argument& base, const Argument& exponent);
  NodeId floor(NodeId value, Position at);
  Term comparisons(const Expression& expression);
  NodeId compare(const std::string& symbol, const Argument& a, const Argument& b, Position at);
  NodeId compare_built_in_metric(const std::string& symbol, const Argument& metric, const Argument& limit);
  NodeId dot(const Term& a, const Term& b);
  NodeId length(const Term& value);
  Term unit(const Term& value);
  NodeId wrap(NodeId difference, std::uint32_t axis);
  NodeId width(std::uint32_t axis);

  // functions.cpp
  Term call(const Expression& call);
  Term call_on_numbers(const std::string& name, const Arguments& given);
  Term call_on_vectors(const std::string& name, const Arguments& given);
  Term least_or_greatest(bool greatest, const Arguments& given);
  Term rotate(const Arguments& given);
  Term draw(const std::string& name, const Arguments& given, Position at);

  // agents.cpp
  Term attribute(const Expression& expression);
  Term member_of_agent(const Argument& agent, const Expression& member);
  Term member_of_population(const Argument& agents, const Expression& member);
  Term declared_member(const Term& agent, const Declaration& declared);
  std::optional<Term> built_in_member(const Term& agent, const std::string& name);
  Term subscript(const Expression& expression);
  Term self();
  static Term agent_with_id(std::uint32_t population, NodeId id);
  static Term population_term(std::uint32_t population);
  std::uint32_t target_of(std::uint32_t population, const Declaration& link) const;
  NodeId exists(std::uint32_t population, NodeId id);
  NodeId read(const Term& agent, std::uint32_t column);
  NodeId read_before(const Term& agent, std::uint32_t column, bool before_step = false);
  Term position_of(const Argument& agent);
  Term offset_of(const Argument& agent);
  NodeId in_zone(const Term& point, Input::Kind radius, Position at);
  void require_zone(Position at) const;

  // reductions.cpp
  Term some_agents(const std::string& name, const Arguments& given, Position at);
  Term count(const Expression& argument);
  Term reduce(const std::string& name, const Expression& generator);
  Term reduce_terms(const std::string& name, const Argument& term, NodeId condition);
  Term begin_reduction(Whom whom, Position at);
  NodeId reduction(Op op, NodeId term, NodeId condition);
  void end_reduction();
  NodeId loop_guard(Dependence left_out);

  // grid_fit.cpp
  NodeId typical_spacing(std::uint32_t population);

  const Context& context_;
  Tables& tables_;
  Phase& phase_;
  Graph& graph_;
  const Source* source_;
  std::optional<std::uint32_t> own_;
  std::vector<Frame> frames_{{}};
  std::vector<NodeId> conditions_;
  std::vector<PendingCheck> checks_;
  std::map<std::uint32_t, NodeId> written_;  ///< self's columns, as far as this phase has set them
  std::vector<Reduction> reducing_;
  std::uint32_t draws_ = 0;
  int depth_ = 0, spent_ = 0;
};

/// The argument of a call for each of `names`, by place or by keyword; null where it is left out.
std::vector<const Expression*> match_arguments(const Source& source, const Expression& call,
                                               const Names& names, std::size_t required);

/// The value of a constant expression at the top level, which may use the constants above it.
double constant_number(const Source& source, const Rule& rule, const Expression& expression);

bool starts_as_vector(const Source& source, const Rule& rule, std::uint32_t dimensions,
                      const Declaration& column);

/// The values that every rule has, such as dt, and the functions.
const Names& always_there();
const Names& function_names();
bool is_reserved_name(std::string_view name);

}  // namespace drover::language
