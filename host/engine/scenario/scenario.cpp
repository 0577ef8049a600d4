#include "host/engine/scenario/scenario.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/population_table.h"
#include "host/io/system/memory.h"
#include "host/models/cows/fitted_cows.h"
#include "kernels/math/float_mode.h"

namespace drover {
namespace {

constexpr std::int64_t kMaxSteps = 1'000'000'000'000;
constexpr double kLeastSide = 1e-6;

std::string dotted_name(const RuleInfo& type, const Column& column) {
  return fmt::format("{}.{}", type.name, column.name);
}

ColumnSet columns_in(const Value& list, const RuleInfo& type) {
  ColumnSet set = 0;
  for (std::size_t index = 0; const Column& column : type.public_columns()) {
    const auto named = [&](const Value& item) { return lower_case(item.text) == dotted_name(type, column); };
    if (index < 2 || std::ranges::any_of(list.items, named)) set |= ColumnSet{1} << index;
    ++index;
  }
  return set;
}

class Loader {
 public:
  Loader(const Document& document, const Notify& notify, const State* saved)
      : reader_{{document.root(), "", top_keys(), all_keys()}, notify, saved, document.folder()} {}

  Scenario load() {
    // Each table's keys are checked here, before a long file of agents is read.
    const Names all = all_keys();
    for (const auto& [name, keys] : sections_) reader_.tables.emplace(name, top_.table(name, keys, all));
    list_populations();
    for (std::size_t index = 0; index < scenario_.populations.size(); ++index) read_agents(index);
    read_stop(reader_["stop"]);
    read_frame(reader_["world"]);
    for (Population& population : scenario_.populations) {
      population.metrics = population.type().metrics;
      population.setup = {.min = scenario_.world.min, .max = scenario_.world.max};
      tables_[population.path.type].read(reader_, population);
      if (population.given && !population.type().derived()) {
        population.given->check_inside({population.setup.min, population.setup.max});
      }
    }
    if (top_.has("zone") && reader_["zone"].resolved().items.empty()) {
      top_.fail("zone", "there are no herders or targets to use it");
    }
    read_output(reader_["output"]);
    for (const auto& [name, keys] : sections_) {
      if (!reader_[name].resolved().items.empty()) top_.record(name, reader_[name].resolved());
    }
    scenario_.resolved = top_.resolved();
    return std::move(scenario_);
  }

 private:
  using Section = std::pair<std::string, Names>;

  std::vector<Section> list_sections() const {
    std::vector<Section> sections{{"world", {"min", "max"}}};
    for (std::size_t type = 0; type < kAgentTypes.size(); ++type) {
      Names& keys = sections.emplace_back(kAgentTypes[type].name, tables_[type].keys).second;
      keys.insert(keys.begin(), {"count", "agents"});
    }
    sections.push_back({"zone", {"centre", "radius", "margin", "drag"}});
    sections.push_back({"stop", {"mean_speed_below", "contained", "for_steps"}});
    sections.push_back({"output", {"metrics_every", "frames_every", "snapshot_every", "columns", "report"}});
    return sections;
  }

  Names top_keys() const {
    Names keys{"dt", "steps", "duration", "seed"};
    for (const Section& section : sections_) keys.push_back(section.first);
    return keys;
  }

  Names all_keys() const {
    Names keys = top_keys();
    for (const auto& [name, inner] : sections_) {
      for (const std::string& key : inner) keys.push_back(fmt::format("{}.{}", name, key));
    }
    return keys;
  }

  void list_populations() {
    Names tables;
    for (std::size_t type = 0; type < kAgentTypes.size(); ++type) {
      tables.push_back(fmt::format("[{}]", kAgentTypes[type].name));
      const auto has_agents = tables_[type].has_agents;
      if (!top_.has(kAgentTypes[type].name) || (has_agents != nullptr && !has_agents(reader_))) continue;
      scenario_.populations.push_back({.path = {static_cast<int>(type), 0}});
    }
    if (scenario_.populations.empty()) {
      top_.fail("", fmt::format("there are no agents; add a table {} with a count", list_of(tables)));
    }
  }

  void read_agents(std::size_t index) {
    Population& population = scenario_.populations[index];
    const RuleInfo& type = population.type();
    const State* saved = reader_.saved;
    Keys& keys = reader_[type.name];
    const std::int64_t least = tables_[population.path.type].least_count;
    keys.exclude("count", "agents");
    if (const Value* agents = keys.find("agents")) {
      keys.record("agents", agents->kind == Value::Kind::kString ? agents_file_name(type) : *agents);
      if (saved != nullptr) {
        population.count = index < saved->size() ? (*saved)[index].rows() : 0;
        return;
      }
      population.given = std::make_shared<const GivenAgents>(keys, type, reader_.folder, reader_.notify);
      population.count = population.given->count();
      if (const Path& file = population.given->file(); !file.empty()) {
        scenario_.files[fmt::format("{}.agents", type.name)] = file;
      }
      if (std::cmp_less(population.count, least)) {
        keys.fail("agents", fmt::format("there are {} agents, but [{}] needs at least {}", population.count,
                                        type.name, least));
      }
      if (population.count == 0 && !population.given->file().empty()) {
        reader_.warn(keys, "agents", fmt::format("the file has no {}", type.name));
      }
      return;
    }
    const Value* count = keys.find("count");
    if (count == nullptr) keys.fail("count", "is missing; give a count, or agents");
    if (saved == nullptr && count->is_number() && std::isfinite(count->number)) {
      bytes_ += count->number * bytes_per_agent(type);
      if (const auto shortfall = memory_shortfall(count->number, bytes_)) keys.fail("count", *shortfall);
    }
    population.count = keys.integer("count", 0, least, kMaxRows);
  }

  void read_stop(Keys& keys) {
    if (!top_.has("stop")) return;
    const bool herding = reader_.find<Herders>() != nullptr || reader_.find<Targets>() != nullptr;
    if (keys.has("contained") && !herding) keys.fail("contained", "there are no herders or targets");
    StopRule& rule = scenario_.stop.emplace();
    if (keys.has("mean_speed_below") || !herding) {
      rule.mean_speed_below = keys.number("mean_speed_below", 1e-3, {0, kMaxLength});
    }
    if (keys.has("contained") || !rule.mean_speed_below) rule.contained = keys.number("contained", 1, {0, 1});
    rule.for_steps = keys.integer("for_steps", rule.contained ? 1 : 10, 1, kMaxSteps);
  }

  /// Time, seed and world. Their defaults are the smallest dt of the populations, and the box round their
  /// worlds.
  void read_frame(Keys& world) {
    double dt = kInfinity;
    Box box{{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (const Population& population : scenario_.populations) {
      const auto own = tables_[population.path.type].defaults(reader_);
      dt = std::min(dt, own.dt);
      const auto [min, max] = own.world.value_or(box);
      box = {{std::min(box.min.x, min.x), std::min(box.min.y, min.y)},
             {std::max(box.max.x, max.x), std::max(box.max.y, max.y)}};
    }
    scenario_.dt = top_.number("dt", dt, kTimeSteps);
    top_.exclude("steps", "duration");
    std::int64_t steps = scenario_.stop ? 100'000 : 1000;
    if (top_.has("duration")) {
      Keys unrecorded = top_;
      const double exact = unrecorded.number("duration", 0, {0, scenario_.dt * kMaxSteps}) / scenario_.dt;
      steps = static_cast<std::int64_t>(std::ceil(exact * (1 - 1e-14)));  // 0.07 / 0.01 is 7 steps, not 8
    }
    scenario_.steps = top_.integer("steps", steps, 0, kMaxSteps);
    scenario_.seed = top_.integer("seed", 1, 0, std::numeric_limits<std::int64_t>::max());

    scenario_.world = {read_point(world, "min", box.min), read_point(world, "max", box.max)};
    const auto [min, max] = scenario_.world;
    if (const Vec2<float> size = displacement(min, max);
        std::min(size.x, size.y) < static_cast<float>(kLeastSide)) {
      world.fail(
          world.has("max") ? "max" : "min",
          fmt::format(
              "max must exceed min by at least {:g} in x and in y, but min is [{}, {}] and max [{}, {}]",
              kLeastSide, min.x, min.y, max.x, max.y));
    }
  }

  void read_output(Keys& keys) {
    Output& output = scenario_.output;
    output.metrics_every = keys.integer("metrics_every", 1, 0, kMaxSteps);
    if (const Value* every = keys.find("frames_every");
        every != nullptr && every->kind != Value::Kind::kString) {
      output.frames_every = keys.integer("frames_every", 0, 0, kMaxSteps);
    } else if (every == nullptr || lower_case(every->text) == "auto") {
      keys.record("frames_every", "auto");
    } else {
      keys.expect("frames_every", "a whole number of steps, or \"auto\"");
    }
    output.snapshot_every = keys.integer("snapshot_every", 0, 0, kMaxSteps);
    read_frame_columns(keys);
    output.report = keys.flag("report", true);
  }

  void read_frame_columns(Keys& keys) {
    const Value wanted = keys.has("columns") ? *keys.find("columns") : Value::array();
    if (wanted.kind != Value::Kind::kArray) keys.expect("columns", "a list such as [\"swarm.speed\"]");
    Names names;
    for (const Population& population : scenario_.populations) {
      const RuleInfo& type = population.type();
      for (const Column& column : type.public_columns()) names.push_back(dotted_name(type, column));
      scenario_.output.frame_columns.push_back(columns_in(wanted, type) | population.pictured);
    }
    for (const Value& item : wanted.items) {
      if (std::ranges::find(names, lower_case(item.text)) != names.end()) continue;
      keys.fail("columns", fmt::format("there is no column {}; {}", shown(item),
                                       hint_and_choices(suggestion(item.text, names), "columns", names)));
    }
    keys.record("columns", wanted);
  }

#define DROVER_TABLE(Rule) population_table(Rule()),
  const std::vector<PopulationTable> tables_{DROVER_AGENT_TYPES(DROVER_TABLE)};
#undef DROVER_TABLE
  const std::vector<Section> sections_ = list_sections();
  ScenarioReader reader_;
  Keys& top_ = reader_.top;
  Scenario& scenario_ = reader_.scenario;
  double bytes_ = 0;
};

}  // namespace

std::size_t Scenario::agents() const {
  std::size_t sum = 0;
  for (const Population& population : populations) sum += population.count;
  return sum;
}

bool Scenario::needs_controller() const {
  const std::optional<std::size_t> herders = index_of(kTypeOf<Herders>);
  return herders && populations[*herders].count > 0 &&
         populations[*herders].setup.parameters[Herders::kSteers] == 0;
}

std::optional<std::size_t> Scenario::index_of(int type) const {
  for (std::size_t index = 0; index < populations.size(); ++index) {
    if (populations[index].path.type == type) return index;
  }
  return std::nullopt;
}

double Scenario::time_at(std::int64_t step) const {
  double power = 1;
  for (int decimals = 0; decimals <= 9; ++decimals, power *= 10) {
    const double units = std::round(dt * power);
    if (units / power == dt) return static_cast<double>(step) * units / power;
  }
  return static_cast<double>(step) * dt;
}

Scenario load_scenario(const Document& document, const Notify& notify, const State* saved) {
  const StandardFloatMode mode;
  const std::optional<FittedDocument> fitted = expand_fitted_cows(document);
  Scenario scenario = Loader(fitted ? fitted->document : document, notify, saved).load();
  if (fitted) scenario.files["cows.model"] = fitted->file;
  return scenario;
}

ColumnSet listed_columns(const RuleInfo& type, const Value& resolved) {
  return columns_in(resolved["output"]["columns"], type);
}

std::string agents_file_name(const RuleInfo& type) { return fmt::format("{}_agents.csv", type.name); }

}  // namespace drover
