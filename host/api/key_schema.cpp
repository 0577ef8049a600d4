#include "host/api/key_schema.h"

#include <algorithm>
#include <cmath>

#include "host/engine/scenario/scenario_keys.h"

namespace drover {
namespace {

Value number_schema(Range range) {
  Value schema = Value::table({{"type", "number"}, {"minimum", range.low}});
  if (std::isfinite(range.high)) schema.set("maximum", range.high);
  return schema;
}

Value any_of(const std::vector<Value>& schemas) { return Value::table({{"anyOf", Value::array(schemas)}}); }

/// A distribution or a region is a table with exactly one of its members, or else what its own schema allows.
Value other_schema(const Key& key) {
  if (!key.members) return parse_json(key.schema);
  Value shapes = table_schema(*key.members);
  shapes.set("minProperties", 1);
  shapes.set("maxProperties", 1);
  if (key.schema.empty()) return shapes;
  return any_of({key.range.high > key.range.low ? number_schema(key.range) : parse_json(key.schema), shapes});
}

Value value_schema(const Key& key) {
  const Value length = std::int64_t{std::ranges::count(key.form, ',') + 1};
  switch (key.type) {
    case Key::Type::kNumber: return number_schema(key.range);
    case Key::Type::kInteger:
      return Value::table({{"type", "integer"}, {"minimum", key.low}, {"maximum", key.high}});
    case Key::Type::kFlag: return Value::table({{"type", "boolean"}});
    case Key::Type::kChoice: return Value::table({{"enum", Value::array(key.choices)}});
    case Key::Type::kNumbers:
      return Value::table({{"type", "array"},
                           {"items", number_schema(key.range)},
                           {"minItems", length},
                           {"maxItems", length.integer + (key.longer_form.empty() ? 0 : 1)}});
    case Key::Type::kText: return Value::table({{"type", "string"}});
    case Key::Type::kTable: return table_schema(*key.members);
    case Key::Type::kTables: return Value::table({{"type", "array"}, {"items", table_schema(*key.members)}});
    case Key::Type::kOther: break;
  }
  return other_schema(key);
}

Value reference(std::string_view name) {
  return Value::table({{"$ref", "#/definitions/" + std::string(name)}});
}

}  // namespace

Value table_schema(const KeyList& keys) {
  Value properties;
  for (const Key& key : keys) {
    Value& schema = properties.set(key.name, value_schema(key));
    schema.set("description",
               key.unit.empty() || key.unit == "1" ? key.meaning : key.meaning + " [" + key.unit + ']');
    if (key.defaults.size() == 1 && std::isfinite(key.defaults[0].number)) {
      schema.set("default", key.defaults[0]);
    }
  }
  return Value::table({{"type", "object"}, {"properties", properties}, {"additionalProperties", false}});
}

Value scenario_schema() {
  Value schema = table_schema(scenario_keys({}));
  const Value has_rule = Value::table({{"required", Value::array(Names{"rule"})}});
  const auto with_rule = [&](const Value& rule) {
    Value condition = has_rule;
    condition.set("properties", Value::table({{"rule", rule}}));
    return condition;
  };
  Value definitions;
  Value by_rule = Value::array();
  for (const PopulationType& type : population_types()) {
    const char* name = type.rule->name;
    definitions.set(name, table_schema(type.keys)).set("description", type.meaning);
    by_rule.items.push_back(
        Value::table({{"if", with_rule(Value::table({{"const", name}}))}, {"then", reference(name)}}));
    schema.find("properties")
        ->set(name,
              Value::table({{"if", has_rule}, {"then", reference("population")}, {"else", reference(name)}}));
  }
  // A user's rule is a file or a text, and its keys are its own.
  const Value known_rules =
      Value::table({{"enum", Value::array(rule_names() + names_of(rule_language().shipped))}});
  const Value own_rule = Value::table({{"type", "string"}, {"pattern", "[./\\n]"}});
  schema.find("properties")->find("metrics")->set("additionalProperties", Value::table({{"type", "string"}}));
  Value& population = definitions.set("population", with_rule(any_of({known_rules, own_rule})));
  population.set("type", "object");
  population.set("allOf", by_rule);
  schema.set("additionalProperties", reference("population"));
  schema.set("definitions", definitions);
  return schema;
}

}  // namespace drover
