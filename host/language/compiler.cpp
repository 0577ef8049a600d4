#include "host/language/compiler.h"

#include <fmt/format.h>

#include <algorithm>
#include <list>
#include <mutex>

#include "drover/error.h"
#include "host/language/schedule.h"

namespace drover::language {
namespace {

class ProgramCompiler {
 public:
  ProgramCompiler(const Context& context, CompiledProgram& compiled) : context_(context), out_(compiled) {
    out_.tables.globals = static_cast<std::uint32_t>(context.populations.size());
    for (std::uint32_t index = 0; index < context.populations.size(); ++index) {
      out_.tables.global_of({Input::Kind::kCount, index});
    }
    out_.program.periodic = context.edges == program::Edges::kPeriodic;
    out_.program.dimensions = context.dimensions;
  }

  void compile_start() {
    out_.program.at_start = true;
    add_phase(Phase::Kind::kColumnStarts,
              [](Lowering& lowering, const Rule& /*rule*/) { lowering.start_columns(); });
    add_function(Phase::Kind::kStart, "start");
    schedule();
  }

  void compile_step() {
    add_function(Phase::Kind::kSense, "sense");
    add_function(Phase::Kind::kStep, "step");
    add_metrics();
    check_unused_constants();
    schedule();
  }

 private:
  template <class Lower>
  void add_phase(Phase::Kind kind, Lower lower) {
    Phase& phase = out_.phases.emplace_back(Phase{kind});
    for (std::uint32_t index = 0; index < context_.populations.size(); ++index) {
      const PopulationContext& population = context_.populations[index];
      if (population.rule == nullptr) continue;
      Lowering lowering(context_, out_.tables, phase, *population.source, index);
      lower(lowering, *population.rule);
      lowering.finish();
    }
  }

  void add_function(Phase::Kind kind, const char* name) {
    add_phase(kind, [&](Lowering& lowering, const Rule& rule) {
      if (const Declaration* function = rule.find(name)) lowering.run_function(*function->function);
      if (kind != Phase::Kind::kSense) lowering.confine();
    });
  }

  /// The sums of the scenario's own metrics follow those of the populations, and the condition comes last.
  void add_metrics() {
    Phase& phase = out_.phases.emplace_back(Phase{Phase::Kind::kMetrics});
    std::uint32_t word = 0;
    for (std::uint32_t index = 0; index < context_.populations.size(); ++index) {
      const PopulationContext& population = context_.populations[index];
      const std::uint32_t end = word + population.info.rule->requirements.words;
      if (population.rule != nullptr) {
        Lowering lowering(context_, out_.tables, phase, *population.source, index);
        for (const Declaration& declared : population.rule->declarations) {
          if (declared.kind == Declaration::Kind::kMetric) {
            phase.sums[word++] = lowering.metric(index, declared);
          }
        }
        if (word < end && population.info.variant == Rule::kDriven) {
          phase.sums[word] = lowering.share_in_zone(index);
        }
        lowering.finish();
      }
      word = end;
    }
    const auto add_expression = [&](const Source& source, const std::string& name) {
      Lowering lowering(context_, out_.tables, phase, source, std::nullopt);
      const Expression expression = parse_expression(source);
      phase.sums[word + out_.program.own_sums++] =
          name.empty() ? lowering.real({Term::of(lowering.truth(lowering.evaluate(expression)))})
                       : lowering.measure(expression);
      lowering.finish();
    };
    for (const auto& [name, source] : context_.metrics) add_expression(source, name);
    if (context_.condition) add_expression(*context_.condition, "");
  }

  /// A misspelt declaration, such as paramter(1), reads like a constant.
  void check_unused_constants() {
    for (std::uint32_t index = 0; index < context_.populations.size(); ++index) {
      const PopulationContext& population = context_.populations[index];
      if (population.rule == nullptr) continue;
      Tables tables;
      Phase phase{Phase::Kind::kStep};
      Lowering lowering(context_, tables, phase, *population.source, index);
      for (const Declaration& declared : population.rule->declarations) {
        if (declared.kind == Declaration::Kind::kConstant &&
            !out_.tables.used_constants.contains(&declared)) {
          lowering.evaluate(*declared.value);
        }
      }
    }
  }

  /// A grid follows the density of its agents unless the radii of all its searches are known in advance.
  void list_searches() {
    for (std::size_t number = 0; number < out_.phases.size(); ++number) {
      const Graph& graph = out_.phases[number].graph;
      for (const AgentEffects& agents : out_.phases[number].agents) {
        std::set<std::pair<NodeId, NodeId>> loops;  // by their agent and guard
        for (const NodeId node : graph.needed_for(agents.results(), false)) {
          if (is_reduction(graph[node].op) && !graph.is_shared(node)) {
            loops.emplace(graph[node].index, graph[node].operands[2]);
          }
        }
        for (const auto& [other, guard] : loops) {
          const Whom& whom = graph.whom_of(other);
          out_.searches.push_back({number, whom, agents.population, graph.is(guard, true)});
          if (whom.kind == program::Loop::Kind::kNearest ||
              (whom.kind == program::Loop::Kind::kNear && graph[whom.reach].depends != 0)) {
            out_.fitted_grids.insert(whom.population);
          }
        }
      }
    }
  }

  void schedule() {
    list_searches();
    program::Program& program = out_.program;
    Scheduler scheduler(context_, out_.tables, program);
    const auto append = [](std::vector<program::Stage>& to, const std::vector<program::Stage>& more) {
      to.insert(to.end(), more.begin(), more.end());
    };
    for (const std::uint32_t population : out_.fitted_grids) {
      Phase phase{Phase::Kind::kGrids};
      const Source no_text{Value()};
      Lowering(context_, out_.tables, phase, no_text, std::nullopt)
          .fit_grid(population,
                    out_.tables.global_of({Input::Kind::kGrid, population}, 3 * program::kAxisWords));
      for (program::Stage& stage : scheduler.add(phase)) {
        stage.only_if = out_.tables.global_of({Input::Kind::kHasCells, population});
        program.before.push_back(std::move(stage));
      }
    }
    std::vector<program::Stage> phases;
    for (const Phase& phase : out_.phases) {
      append(phase.kind == Phase::Kind::kMetrics ? program.after : phases, scheduler.add(phase));
    }
    append(program.before, scheduler.first_stages());
    append(program.before, phases);
    std::uint32_t number = 0;
    for (std::vector<program::Stage>* stages : {&program.before, &program.after}) {
      for (program::Stage& stage : *stages) stage.number = number++;
    }
    constexpr std::uint32_t kMostStages = 200;
    if (number > kMostStages) {
      throw InputError(
          fmt::format("the scenario's rules and metrics need {} passes over the agents in each step, but the "
                      "limit is {}; use fewer reductions over whole populations",
                      number, kMostStages));
    }
    program.globals = out_.tables.globals;
  }

  const Context& context_;
  CompiledProgram& out_;
};

/// A text that differs whenever two contexts would compile differently.
std::string cache_key(const Context& context) {
  std::string key =
      fmt::format("{} {} {}", context.dimensions, static_cast<int>(context.edges), context.has_zone);
  const auto add = [&](const std::string& name, const Source& source) {
    key += fmt::format("\n{} {} {} {}", name, source.where({}), source.text.size(), source.text);
  };
  for (const PopulationContext& population : context.populations) {
    key += fmt::format("\n{} {} {}", population.info.name, static_cast<const void*>(population.info.rule),
                       population.info.variant);
    if (population.source) key += population.source->where({});
    for (const auto& [name, index] : population.bound) key += fmt::format(" {}", index);
    for (const std::string& name : population.infinite) key += ' ' + name;
  }
  for (const auto& [name, source] : context.metrics) add(name, source);
  if (context.condition) add("", *context.condition);
  return key;
}

}  // namespace

std::shared_ptr<const Compiled> compile(const Context& context) {
  constexpr std::size_t kMostKept = 16;
  static std::mutex mutex;
  static std::list<std::pair<std::string, std::shared_ptr<const Compiled>>> kept;
  std::string key = cache_key(context);
  const std::lock_guard lock(mutex);
  for (const auto& [known, compiled] : kept) {
    if (known == key) return compiled;
  }
  const auto compiled = std::make_shared<Compiled>();
  ProgramCompiler(context, compiled->start).compile_start();
  ProgramCompiler(context, compiled->step).compile_step();
  kept.emplace_front(std::move(key), compiled);
  if (kept.size() > kMostKept) kept.pop_back();
  return compiled;
}

}  // namespace drover::language
