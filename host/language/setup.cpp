#include "host/language/setup.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/stop_rule.h"

namespace drover::language {
namespace {

class SetupWriter {
 public:
  SetupWriter(const CompiledProgram& compiled, const Context& context, ScenarioReader& reader)
      : compiled_(compiled),
        context_(context),
        reader_(reader),
        scenario_(reader.scenario),
        min_(scenario_.space.corner(scenario_.world, false)),
        max_(scenario_.space.corner(scenario_.world, true)) {}

  ProgramSetup run() {
    setup_.globals.resize(compiled_.program.globals);
    for (const auto& [input, global] : compiled_.tables.inputs) write(input, &setup_.globals[global]);
    for (const Phase& phase : compiled_.phases) {
      const std::vector<std::uint32_t>& values = values_.emplace_back(phase.graph.evaluate(setup_.globals));
      for (const AgentEffects& agents : phase.agents) {
        for (const Check& check : agents.checks) {
          const UserCode::Check& words = compiled_.tables.checks[check.number];
          if (values[check.fails] != 0 && count(agents.population) > 0) {
            throw InputError(words.where + ": " + words.cause);
          }
        }
      }
    }
    for (const auto& [input, global] : compiled_.tables.inputs) {
      if (input.kind == Input::Kind::kGrid) plan_grid(input.population, &setup_.globals[global]);
    }
    for (const CompiledProgram::Search& search : compiled_.searches) setup_.work += work_of(search);
    return std::move(setup_);
  }

 private:
  using Kind = program::Loop::Kind;

  double count(std::uint32_t population) const {
    return static_cast<double>(scenario_.populations[population].count);
  }

  void write(const Input& input, std::uint32_t* words) const {
    const Population& population = scenario_.populations[input.population];
    const auto real = [&](double value) { *words = lane::to_bits(static_cast<float>(value)); };
    const auto zone = [&](const char* key) -> const Value& { return reader_["zone"].resolved()[key]; };
    switch (input.kind) {
      case Input::Kind::kDt: return real(scenario_.dt);
      case Input::Kind::kWorldMin: return real(min_.at(input.number));
      case Input::Kind::kWorldMax: return real(max_.at(input.number));
      case Input::Kind::kZoneCentre: return real(zone("centre").items.at(input.number).number);
      case Input::Kind::kZoneRadius: return real(zone("radius").number);
      case Input::Kind::kZoneRim: return real(zone("radius").number + zone("margin").number);
      case Input::Kind::kCount: *words = static_cast<std::uint32_t>(population.count); return;
      case Input::Kind::kGiven:
        *words = population.given && population.given->has(input.number) ? 1 : 0;
        return;
      case Input::Kind::kHasCells: *words = population.count > program::kAgentsInOneCell ? 1 : 0; return;
      case Input::Kind::kParameter: {
        const Declaration& declared = context_.populations[input.population].rule->declarations[input.number];
        const Value& value = reader_[population.name].resolved()[lower_case(declared.name)];
        if (!declared.whole) return real(value.number);
        *words = static_cast<std::uint32_t>(value.integer);
        return;
      }
      case Input::Kind::kLeastSum: {
        const std::int64_t least =
            threshold_for(population, scenario_.dt, population.rule->metrics[input.number].name, input.limit)
                .limit;
        words[0] = low_half(least);
        words[1] = high_half(least);
        return;
      }
      case Input::Kind::kGrid: return;
    }
  }

  /// The radius of a search that is known in advance, or else 0.
  float radius_of(const CompiledProgram::Search& search) const {
    return search.whom.kind == Kind::kNear ? lane::from_bits(values_[search.phase][search.whom.reach]) : 0;
  }

  /// The cells suit the widest of the searches that the most agents make.
  void plan_grid(std::uint32_t population, std::uint32_t* words) const {
    std::tuple<bool, double, float> best{false, 0, 0};
    for (const CompiledProgram::Search& search : compiled_.searches) {
      if (search.whom.population != population || search.whom.kind != Kind::kNear) continue;
      best = std::max(best, {search.always, count(search.seeker), radius_of(search)});
    }
    const float radius =
        compiled_.fitted_grids.contains(population) ? 0 : std::clamp(std::get<float>(best), 1e-20f, 1e20f);
    const program::SearchGrid grid = program::plan_search_grid(
        min_, max_, context_.dimensions, context_.edges, scenario_.populations[population].count, radius);
    std::memcpy(words, &grid, sizeof(grid));
  }

  /// The unit is one agent's fused step, which costs about as much as sixteen pairs on a GPU.
  double work_of(const CompiledProgram::Search& search) const {
    constexpr double kPairsPerUnit = 16, kLeastForSearch = 8;
    const double others = count(search.whom.population);
    if (search.whom.kind == Kind::kLinking) return kLeastForSearch * others;
    double share = 1;
    for (std::uint32_t axis = 0; axis < context_.dimensions && search.whom.kind != Kind::kAll; ++axis) {
      share *= std::min(3.0 * radius_of(search) / (max_[axis] - min_[axis]), 1.0);
    }
    const double rounds = search.whom.kind == Kind::kNearest ? 8 : 1;
    return count(search.seeker) * std::max(rounds * kLeastForSearch, share * others / kPairsPerUnit);
  }

  const CompiledProgram& compiled_;
  const Context& context_;
  ScenarioReader& reader_;
  const Scenario& scenario_;
  std::array<float, 3> min_, max_;
  ProgramSetup setup_;
  std::vector<std::vector<std::uint32_t>> values_;  ///< for each phase, the values that are known in advance
};

}  // namespace

std::shared_ptr<const ProgramSetup> set_up(const CompiledProgram& compiled, const Context& context,
                                           ScenarioReader& reader) {
  return std::make_shared<const ProgramSetup>(SetupWriter(compiled, context, reader).run());
}

}  // namespace drover::language
