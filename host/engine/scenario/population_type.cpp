#include "host/engine/scenario/population_type.h"

#include <fmt/format.h>

#include <algorithm>

namespace drover {
namespace {

struct Registry {
  std::deque<PopulationType> types;
  std::map<const PopulationType*, Key> table_keys;
  std::vector<SharedTable> shared;
  RuleLanguage language{};
};

/// Models register while the library is loaded, so this must not depend on the order of static objects.
Registry& registry() {
  static Registry all;
  return all;
}

bool is_rule_text(const Value& rule) { return rule.text.find('\n') != std::string::npos; }

}  // namespace

void add_common_keys(PopulationType& type) {
  type.keys =
      KeyList{Key::text("rule", "the name of a rule or of a rule's file, or the text of a rule",
                        "The rule of the population.")
                  .with_default_of("the table's name")
                  .naming_file(".rule"),
              Key::integer("count", type.least_count, type.most_count, "The number of agents."),
              Key::other("agents", "the name of a CSV file, or a list such as [{ x = 0.1, y = 0.2 }, ...]",
                         R"({"type": ["string", "array"], "items": {"type": "object"}})",
                         "In place of count: the agents, with values for any of their columns.")
                  .naming_file(".csv")} +
      type.keys;
}

void add_population_type(PopulationType type) {
  add_common_keys(type);
  const PopulationType& added = registry().types.emplace_back(std::move(type));
  registry().table_keys.emplace(&added, Key::table(added.rule->name, added.keys, added.meaning));
}

void add_shared_table(SharedTable table) { registry().shared.push_back(std::move(table)); }

void set_rule_language(RuleLanguage language) { registry().language = language; }
const RuleLanguage& rule_language() { return registry().language; }

Value with_rule_texts(Value scenario, const Path& folder, std::map<std::string, Path>* files) {
  for (Value& table : scenario.items) {
    Value* rule = table.is_table() ? table.find("rule") : nullptr;
    if (rule == nullptr || rule->text.empty() || is_rule_text(*rule) ||
        type_of_table(scenario, table.key) != nullptr) {
      continue;
    }
    const std::optional<Path> file = rule_language().insert_text(*rule, folder);
    if (file && files != nullptr) (*files)[table.key + ".rule"] = *file;
  }
  return scenario;
}

std::uint32_t dimensions_of(const Value& scenario) {
  return scenario["world"]["min"].items.size() == 3 || scenario["world"]["max"].items.size() == 3 ? 3 : 2;
}

const std::deque<PopulationType>& population_types() { return registry().types; }
const std::vector<SharedTable>& shared_tables() { return registry().shared; }

const PopulationType* find_population_type(std::string_view rule) {
  for (const PopulationType& type : population_types()) {
    if (type.rule->name == rule) return &type;
  }
  return nullptr;
}

Names rule_names() {
  Names names;
  for (const PopulationType& type : population_types()) names.emplace_back(type.rule->name);
  return names;
}

Key population_key(const std::string& name, const PopulationType& type) {
  if (type.rule->is_programmed()) return Key::table(name, type.keys, type.meaning);
  Key key = registry().table_keys.at(&type);
  key.name = name;
  return key;
}

const PopulationType* type_of_table(const Value& scenario, std::string_view name) {
  const Value* rule = scenario[name].find("rule");
  if (rule != nullptr && is_rule_text(*rule)) return rule_language().type_of(scenario, scenario[name]);
  return find_population_type(rule != nullptr ? lower_case(trim(rule->text)) : name);
}

std::vector<PopulationTable> population_tables(const Value& scenario) {
  std::map<std::string, const PopulationType*> named;
  for (const Value& table : scenario.items) {
    if (table.is_table() && table.find("rule") != nullptr) {
      named[table.key] = type_of_table(scenario, table.key);
    }
  }
  std::vector<PopulationTable> tables;
  for (const PopulationType& type : population_types()) {
    const auto own = named.find(type.rule->name);
    if (own == named.end() || own->second == &type) tables.push_back({type.rule->name, &type});
    for (const auto& [name, given] : named) {
      if (name != type.rule->name && given == &type) tables.push_back({name, &type});
    }
  }
  for (const auto& [name, given] : named) {
    if (given != nullptr && given->rule->is_programmed()) tables.push_back({name, given});
  }
  return tables;
}

bool is_population_name(std::string_view name) {
  constexpr std::size_t kMostLetters = 40;
  const auto is_letter = [](char c) { return c >= 'a' && c <= 'z'; };
  return !name.empty() && name.size() <= kMostLetters && is_letter(name[0]) &&
         std::ranges::all_of(name,
                             [&](char c) { return is_letter(c) || (c >= '0' && c <= '9') || c == '_'; });
}

Population& ScenarioReader::read_population(const Population& population, std::string_view key) {
  Keys& keys = (*this)[population.name];
  const Value& given = *keys.find(key);
  if (given.kind != Value::Kind::kString) keys.expect(key);
  const std::string name = lower_case(trim(given.text));
  const Population* found = scenario.find(name);
  if (found == nullptr) {
    const Names names = names_of(scenario.populations);
    keys.fail(key, fmt::format("there is no population {}; {}", in_quotes(given.text),
                               hint_and_choices(suggestion(name, names), "populations", names)));
  }
  if (found == &population) keys.expect(key, "another population");
  if (found->rule->derived()) {
    keys.fail(key, fmt::format("{} cannot be used here, since the rule {} has no positions during a step",
                               name, found->rule->name));
  }
  keys.record(key, name);
  return scenario.populations[scenario.index_of(*found)];
}

const Table* ScenarioReader::saved_table(const Population& population) const {
  if (saved == nullptr) return nullptr;
  const auto found = std::ranges::find(*saved, population.name, &Table::name);
  return found != saved->end() && &found->rule() == population.rule ? &*found : nullptr;
}

}  // namespace drover
