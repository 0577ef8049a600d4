#include "host/language/rule_table.h"
#include "host/io/system/parallel.h"

#include <fmt/format.h>

#include <algorithm>
#include <cfloat>
#include <mutex>

#include "host/engine/scenario/given_agents.h"
#include "kernels/math/float_mode.h"

namespace drover::language {
namespace {

KeyList keys_of(const Rule& rule, std::uint32_t dimensions) {
  KeyList keys{Region::key("start", "Where the agents start.", nullptr, dimensions)};
  for (const Declaration& declared : rule.declarations) {
    const std::string name = lower_case(declared.name);
    if (declared.kind == Declaration::Kind::kPopulation) {
      keys.push_back(Key::text(name, "the name of a population", "A population that the rule refers to.")
                         .with_default(declared.text));
    }
    if (declared.kind != Declaration::Kind::kParameter) continue;
    const char* meaning = "A parameter of the rule.";
    if (declared.whole) {
      keys.push_back(Key::integer(name, std::llround(std::ceil(declared.low)),
                                  std::llround(std::floor(declared.high)), meaning)
                         .with_unit(declared.text)
                         .with_default(std::int64_t{std::llround(declared.default_value)}));
    } else {
      keys.push_back(Distribution::key({name.c_str(), declared.text.c_str(), ColumnKind::kConstant, meaning,
                                        declared.low, declared.high, declared.default_value}));
    }
  }
  return keys;
}

void read_links(ScenarioReader& reader, Population& population) {
  const Rule& rule = *rule_of(population);
  std::vector<std::pair<std::uint32_t, std::size_t>> ends;  // the number of agents that each column may name
  for (const Declaration& declared : rule.declarations) {
    if (declared.kind != Declaration::Kind::kLink) continue;
    const Declaration* named = rule.find(declared.value->text);
    const std::size_t target = named == nullptr ? reader.scenario.index_of(population)
                                                : bound_population(reader, population, *named);
    population.links.emplace_back(declared.first_column, target);
    ends.emplace_back(declared.first_column, reader.scenario.populations[target].count);
    if (population.given) population.given->check_below(declared.first_column, ends.back().second, "agent");
  }
  population.update = [ends](Table& table) {
    for (const auto& [column, end] : ends) {
      refuse(table, find_out_of_range(table.rule().columns[column], table.integers(column), end, "agent"));
    }
  };
}

void read_rule_table(ScenarioReader& reader, Population& population) {
  const Rule& rule = *rule_of(population);
  Keys& keys = reader[population.name];
  const Space space = reader.scenario.space;
  std::vector<std::pair<std::uint32_t, Distribution>> drawn;
  for (const Declaration& declared : rule.declarations) {
    const std::string name = lower_case(declared.name);
    if (declared.kind == Declaration::Kind::kPopulation) bound_population(reader, population, declared);
    if (declared.kind == Declaration::Kind::kColumn && declared.columns > 1 &&
        (name == "heading" || name == "velocity")) {
      population.picture_columns |= set_of(declared.first_column, declared.first_column + 1,
                                           declared.first_column + declared.columns - 1);
    }
    if (declared.kind == Declaration::Kind::kColumn && declared.columns == 1 && name == "heading") {
      population.picture_columns |= set_of(declared.first_column);
    }
    if (declared.kind != Declaration::Kind::kParameter) continue;
    if (keys.has(name) && keys.find(name)->kind == Value::Kind::kBoolean) {
      keys.fail(name, "must be a number; write 1 for true, and 0 for false");
    }
    if (declared.whole) {
      keys.integer(name);
    } else if (const Distribution values(keys, name); declared.columns > 0) {
      drawn.emplace_back(declared.first_column, values);
    } else if (const double value = keys.resolved()[name].number;
               std::isfinite(value) && std::abs(value) > FLT_MAX) {
      keys.expect(name, "within the range of float32, which ends at 3e38, or inf");
    }
  }

  read_links(reader, population);
  population.draw = [links = population.links, region = Region(keys, "start", reader.scenario.world, space),
                     space, drawn](Table& table, const StartRng& rng) {
    const RandomStream start = rng.stream("start");
    for_each_in_parallel(table.rows(), [&](std::uint32_t id) {
      const std::array<float, 3> point = region.sample_in_space(start(id));
      for (std::uint32_t axis = 0; axis < space.dimensions; ++axis) table.floats(axis)[id] = point[axis];
    });
    for (const auto& [column, target] : links) std::ranges::fill(table.integers(column), -1);
    for (const auto& [column, values] : drawn) {
      const RandomStream stream = rng.stream(table.name_of(column));
      for_each_in_parallel(table.rows(), [&stream, &values = values, cells = table.floats(column)](
                                             std::uint32_t id) { cells[id] = values.sample(stream(id)); });
    }
  };
}

}  // namespace

const PopulationType* type_of_rule(const Value& scenario, const Value& table) {
  using Identity = std::tuple<std::string, std::uint32_t, std::set<std::string>>;
  static std::mutex mutex;
  static auto& types =
      *new std::map<Identity, RuleType>;  // never destroyed, since other static objects may point into it
  Identity identity{table["rule"].text, dimensions_of(scenario), {}};
  const auto& [text, dimensions, drawn] = identity;
  for (const Value& key : table.items) {
    if (key.is_table() && key.key != "start") std::get<2>(identity).insert(key.key);
  }
  const std::lock_guard lock(mutex);
  if (const auto known = types.find(identity); known != types.end()) return &known->second;
  const StandardFloatMode mode;
  auto rule = std::make_unique<const Rule>(Source(table["rule"]), dimensions, drawn);
  PopulationType type{
      .rule = &rule->info,
      .meaning = "A population with a rule of your own.",
      .keys = keys_of(*rule, dimensions),
      .allows_periodic = true,
      .allows_open = true,
      .defaults = [](ScenarioReader&, const Population&) { return PopulationType::Defaults{kInfinity}; },
      .read = &read_rule_table};
  add_common_keys(type);
  return &types.emplace(std::move(identity), RuleType{std::move(type), std::move(rule)}).first->second;
}

const Rule* rule_of(const Population& population) {
  return population.rule->is_programmed() ? static_cast<const RuleType*>(population.type)->compiled.get()
                                          : nullptr;
}

std::uint32_t bound_population(ScenarioReader& reader, const Population& population,
                               const Declaration& declared) {
  Keys& keys = reader[population.name];
  const std::string key = lower_case(declared.name);
  const Value* given = keys.find(key);
  if (given != nullptr && given->kind != Value::Kind::kString) keys.expect(key);
  const std::string name = given != nullptr ? lower_case(trim(given->text)) : declared.text;
  const Population* found = reader.scenario.find(name);
  if (found == nullptr) {
    const Names names = names_of(reader.scenario.populations);
    const std::string cause = fmt::format("there is no population {}; {}", in_quotes(name),
                                          hint_and_choices(suggestion(name, names), "populations", names));
    if (given != nullptr) keys.fail(key, cause);
    Source(*keys.find("rule"))
        .fail(declared.value->at,
              fmt::format("{}. To use another, set {} = \"name\" under [{}]", cause, key, population.name));
  }
  keys.record(key, name);
  return static_cast<std::uint32_t>(reader.scenario.index_of(*found));
}

}  // namespace drover::language
