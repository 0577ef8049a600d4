// Joins the language to the engine: it compiles a scenario's code while that scenario is read.
#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/engine/stepping/batch.h"
#include "host/language/rule_files.h"
#include "host/language/rule_table.h"
#include "host/language/setup.h"

namespace drover {
namespace language {
namespace {

Source expression_in(Keys& keys, const std::string& key) {
  const Value& value = *keys.find(key);
  if (value.kind != Value::Kind::kString) keys.expect(key);
  keys.record(key, value.text);
  return Source(value);
}

/// A population that others serve, as herders do their herd, has the metric `contained`.
void mark_driven(Scenario& scenario) {
  for (const Population& servant : scenario.populations) {
    if (!servant.type->serves_others || servant.roles[kOwner + 1] == kNoPopulation) continue;
    Population& served = scenario.populations[servant.roles[kOwner + 1]];
    if (served.rule->is_programmed()) served.variant = Rule::kDriven;
  }
}

Context context_of(ScenarioReader& reader) {
  const Scenario& scenario = reader.scenario;
  Context context{scenario.space.dimensions, scenario.space.edges,
                  reader.tables.contains("zone") && reader["zone"].resolved().find("radius") != nullptr};
  for (const Population& population : scenario.populations) {
    PopulationContext& own =
        context.populations.emplace_back(PopulationContext{population, rule_of(population)});
    if (own.rule == nullptr) continue;
    own.source.emplace(*reader[population.name].find("rule"));
    for (const Declaration& declared : own.rule->declarations) {
      const Value& value = reader[population.name].resolved()[lower_case(declared.name)];
      if (declared.kind == Declaration::Kind::kParameter && std::isinf(value.number)) {
        own.infinite.insert(declared.name);
      }
      if (declared.kind == Declaration::Kind::kPopulation) {
        own.bound[declared.name] = bound_population(reader, population, declared);
      }
    }
  }
  if (const Value* metrics = reader.top.find("metrics")) {
    for (const Value& metric : metrics->items) {
      context.metrics.emplace_back(metric.key, expression_in(reader["metrics"], metric.key));
    }
  }
  if (reader["stop"].has("when")) context.condition = expression_in(reader["stop"], "when");
  return context;
}

/// The start is one step of a program of its own, which the CPU takes.
void run_start(const UserCode& start, const std::shared_ptr<const ProgramSetup>& numbers,
               const Scenario& scenario, State& state) {
  Model model = scenario.model();
  model.program = start.program;
  Setups setups = setups_for(scenario, state);
  for (std::optional<Setup>& setup : setups) setup->program = numbers;
  const std::unique_ptr<Backend> backend =
      cpu::make_backend({model, {capacities_of(scenario)}}, simd_level(), 1);
  backend->load(0, state, setups, {.last_step = 1, .seed = scenario.seed}, {});
  backend->advance(1);
  if (const std::uint64_t fault = backend->clock(0).fault; fault != 0) {
    throw InputError(start.describe(Fault::unpack(fault), "at the start"));
  }
  for (std::size_t index = 0; index < state.size(); ++index) {
    Table& table = state[index];
    for (std::size_t column = 0; table.rule().is_programmed() && column < table.columns(); ++column) {
      backend->read_column(0, index, column, table.bytes(column));
    }
  }
}

UserCode user_code(const std::shared_ptr<const Compiled>& whole, const CompiledProgram& part) {
  return {{whole, &part.program}, {whole, &part.tables.checks}};
}

void compile_scenario(ScenarioReader& reader) {
  Scenario& scenario = reader.scenario;
  mark_driven(scenario);
  const Context context = context_of(reader);
  const bool has_rules = std::ranges::any_of(context.populations, &PopulationContext::rule);
  if (!has_rules && context.metrics.empty() && !context.condition) return;
  const std::shared_ptr<const Compiled> compiled = compile(context);
  for (const CompiledProgram* part : {&compiled->start, &compiled->step}) {
    for (const std::string& warning : part->tables.warnings) reader.notify(warning);
  }
  scenario.code = user_code(compiled, compiled->step);
  for (const auto& [name, source] : context.metrics) scenario.code.metrics.push_back(name);
  const std::shared_ptr<const ProgramSetup> numbers = set_up(compiled->step, context, reader);
  for (Population& population : scenario.populations) population.setup.program = numbers;
  if (!has_rules) return;
  scenario.code.start =
      [start = user_code(compiled, compiled->start), own_numbers = set_up(compiled->start, context, reader)](
          const Scenario& seeded, State& state) { run_start(start, own_numbers, seeded, state); };
}

}  // namespace
}  // namespace language

void register_language() {
  set_rule_language({language::shipped_rules(), &language::insert_rule_text, &language::type_of_rule,
                     &language::compile_scenario});
}

}  // namespace drover
