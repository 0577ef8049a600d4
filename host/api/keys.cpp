// Implements `describe_keys`: the declared keys, columns and metrics as text, JSON, a JSON Schema or
// Markdown.
#include "drover/keys.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "drover/error.h"
#include "host/api/key_schema.h"
#include "host/engine/fit/analysis.h"
#include "host/engine/scenario/scenario_keys.h"
#include "host/study/design_reader.h"

namespace drover {
namespace {

/// A table of a scenario, the top of a scenario or of a study, or the settings of the fits.
struct Topic {
  std::string name, meaning;
  KeyList keys;
  const PopulationType* type = nullptr;  ///< if it is a rule
};

std::vector<Topic> all_topics() {
  std::vector<Topic> topics{
      {"scenario",
       "The keys at the top of a scenario, before any table. Any table with a `rule` is a population of that "
       "name, and a table that is named after a rule needs no such key."}};
  for (const Key& key : scenario_keys(population_tables({}))) {
    key.members ? topics.push_back({key.name, key.meaning, *key.members, find_population_type(key.name)})
                : topics[0].keys.push_back(key);
  }
  topics.push_back({"study", "The keys of a study file.", study::study_keys()});
  Topic& fits = topics.emplace_back(Topic{"fits",
                                          "The settings of `drover fit MODEL --set KEY=VALUE`. They are "
                                          "listed as MODEL.KEY; leave the model out when you set one."});
  for (const Analysis* analysis : analyses("fit")) {
    if (analysis->settings != nullptr) {
      fits.keys.push_back(Key::table(analysis->model, *analysis->settings, ""));
    }
  }
  return topics;
}

std::string type_of(const Key& key) {
  switch (key.type) {
    case Key::Type::kNumber: return "number";
    case Key::Type::kInteger: return "whole number";
    case Key::Type::kFlag: return "true or false";
    case Key::Type::kChoice: return "choice";
    case Key::Type::kTables: return "list of tables";
    default: return key.form;
  }
}

std::string range_of(const Key& key) {
  if (key.type == Key::Type::kInteger) {
    return fmt::format("from {} to {}", grouped(key.low), grouped(key.high));
  }
  if (key.type == Key::Type::kChoice) return list_of(key.choices);
  return key.range.high > key.range.low ? key.range.describe() : "";
}

/// A preset is named only where its default differs from the first.
std::string default_of(const Key& key) {
  if (key.defaults.empty()) return key.default_text;
  std::string text = to_inline_toml(key.defaults[0]);
  for (std::size_t preset = 1; preset < key.defaults.size(); ++preset) {
    if (key.defaults[preset] != key.defaults[0]) {
      text += fmt::format("; {}: {}", key.presets[preset], to_inline_toml(key.defaults[preset]));
    }
  }
  return text;
}

/// Adds a row for each key, and for each key of the tables among them.
void add_key_rows(const KeyList& keys, const std::string& prefix, Value& rows) {
  for (const Key& key : keys) {
    if (key.type != Key::Type::kTable) {
      rows.items.push_back(Value::table({{"name", prefix + key.name},
                                         {"type", type_of(key)},
                                         {"unit", key.unit},
                                         {"default", default_of(key)},
                                         {"range", range_of(key)},
                                         {"meaning", key.meaning}}));
    }
    if (key.type == Key::Type::kTable) add_key_rows(*key.members, prefix + key.name + '.', rows);
    if (key.type == Key::Type::kTables) add_key_rows(*key.members, prefix + key.name + "[].", rows);
  }
}

/// Describes a topic in the form of the JSON output. The other formats show the same lists.
Value describe_topic(const Topic& topic) {
  Value described =
      Value::table({{"name", topic.name}, {"meaning", topic.meaning}, {"keys", Value::array()}});
  add_key_rows(topic.keys, "", *described.find("keys"));
  if (topic.type == nullptr) return described;
  const auto add_list = [&](const char* list, const auto& items) {
    Value rows = Value::array();
    for (const auto& item : items) {
      rows.items.push_back(Value::table({{"name", item.name},
                                         {"unit", std::string_view(item.unit) == "1" ? "" : item.unit},
                                         {"meaning", item.meaning}}));
    }
    described.set(list, rows);
  };
  add_list("columns", topic.type->rule->exported_columns());
  add_list("metrics", topic.type->rule->metrics);
  add_list("results", topic.type->results);
  return described;
}

/// The lists of a topic, with the heading of their names.
constexpr std::array<std::pair<const char*, const char*>, 4> kLists{
    {{"keys", "Key"}, {"columns", "Column"}, {"metrics", "Metric"}, {"results", "Result at the end"}}};

constexpr const char* kShapesText =
    "A distribution is `{ normal = [mean, std] }`, `{ uniform = [low, high] }` or `{ half_normal = [mean, "
    "std] }`, which is the "
    "mean plus the absolute value of a normal draw. A draw beyond the key's range is moved to its edge. A "
    "region is "
    "`{ box = [x0, y0, x1, y1] }` or `{ disc = [x, y, radius] }` inside the world, or `{ normal = [x, y, "
    "std] }`.";

/// Breaks a text into indented lines.
std::string wrapped(std::string_view text, std::size_t indent) {
  constexpr std::size_t kWidth = 100;
  std::string lines;
  while (!text.empty()) {
    const std::size_t end = text.size() + indent <= kWidth
                                ? text.size()
                                : std::min(text.rfind(' ', kWidth - indent), text.size());
    lines += std::string(indent, ' ') + std::string(text.substr(0, end)) + '\n';
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return lines;
}

std::string as_text(const Value& topics) {
  std::string text;
  for (const Value& topic : topics.items) {
    text += topic["name"].text + '\n' + wrapped(topic["meaning"].text, 2) + '\n';
    for (const auto& [list, heading] : kLists) {
      for (const Value& row : topic[list].items) {
        Names facts{row["type"].text.empty() ? lower_case(heading) : row["type"].text};
        if (!row["unit"].text.empty()) facts.push_back("in " + row["unit"].text);
        if (!row["range"].text.empty()) facts.push_back(row["range"].text);
        text += wrapped(fmt::format("{} ({})", row["name"].text, fmt::join(facts, "; ")), 2) +
                wrapped(row["meaning"].text, 6);
        if (!row["default"].text.empty()) text += wrapped("Default: " + row["default"].text, 6);
      }
      if (!topic[list].items.empty()) text += '\n';
    }
  }
  const bool has_shapes =
      text.find("(a region") != std::string::npos || text.find("or a distribution") != std::string::npos;
  return has_shapes ? text + wrapped(kShapesText, 0) : text;
}

std::string as_markdown(const Value& topics) {
  std::string text = fmt::format(
      "# Keys\n\nThis page lists every key of scenarios, studies and fits, and the columns and metrics of "
      "each rule. "
      "`drover keys --markdown` writes it from the declarations in the source, so edit those and not this "
      "page.\n\n{} "
      "A default such as `150; large_herd: 10` is 10 with the herders' preset `large_herd`, and 150 "
      "otherwise. The full name of a metric or a column starts with its population, as in "
      "`swarm.mean_speed`.\n",
      kShapesText);
  for (const Value& topic : topics.items) {
    text += fmt::format("\n## {}\n\n{}\n", topic["name"].text, topic["meaning"].text);
    for (const auto& [list, heading] : kLists) {
      const std::vector<Value>& rows = topic[list].items;
      if (rows.empty()) continue;
      std::string rule = "| --- |";
      text += fmt::format("\n| {} |", heading);
      for (const Value& cell : std::span(rows[0].items).subspan(1)) {
        text += fmt::format(" {}{} |", static_cast<char>(std::toupper(cell.key[0])), cell.key.substr(1));
        rule += " --- |";
      }
      text += '\n' + rule + '\n';
      for (const Value& row : rows) {
        text += fmt::format("| `{}` |", row["name"].text);
        for (const Value& cell : std::span(row.items).subspan(1)) {
          text += cell.text.empty() ? " |" : fmt::format(" {} |", cell.text);
        }
        text += '\n';
      }
    }
  }
  return text;
}

}  // namespace

std::string describe_keys(std::string_view topic, KeyFormat format) {
  std::vector<Topic> topics = all_topics();
  const Names names = names_of(topics) + names_of(rule_language().shipped);
  const std::string wanted = lower_case(trim(topic));
  std::erase_if(topics, [&](const Topic& one) { return !wanted.empty() && one.name != wanted; });
  if (topics.empty()) {
    const Value scenario =
        with_rule_texts(Value::table({{"agents", Value::table({{"rule", std::string(topic)}})}}), {});
    if (const PopulationType* type = type_of_table(scenario, "agents")) {
      topics.push_back({std::string(topic), type->meaning, type->keys, type});
    }
  }
  if (topics.empty()) {
    throw InputError(fmt::format("there is no rule or table {}; {}", in_quotes(topic),
                                 hint_and_choices(suggestion(wanted, names), "choices", names)));
  }
  if (format == KeyFormat::kSchema) {
    Value schema = topics.front().name == "scenario" ? scenario_schema() : table_schema(topics.front().keys);
    schema.set("$schema", "http://json-schema.org/draft-07/schema#");
    schema.set("title", "drover " + topics.front().name);
    return to_json(schema);
  }
  Value described = Value::array();
  for (const Topic& one : topics) described.items.push_back(describe_topic(one));
  if (format == KeyFormat::kJson) return to_json(Value::table({{"tables", described}}));
  return format == KeyFormat::kText ? as_text(described) : as_markdown(described);
}

}  // namespace drover
