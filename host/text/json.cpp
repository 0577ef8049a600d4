#include <nlohmann/json.hpp>

#include "host/text/value.h"

namespace drover {
namespace {

using Json = nlohmann::ordered_json;

Json from_value(const Value& value) {
  switch (value.kind) {
    case Value::Kind::kInteger: return value.integer;
    case Value::Kind::kFloat: return value.number;
    case Value::Kind::kBoolean: return value.integer != 0;
    case Value::Kind::kArray:
    case Value::Kind::kTable: break;
    default: return value.text;
  }
  Json json = value.is_table() ? Json::object() : Json::array();
  for (const Value& item : value.items) {
    (value.is_table() ? json[item.key] : json.emplace_back()) = from_value(item);
  }
  return json;
}

Value to_value(const Json& json, int depth) {
  if (json.is_number_integer()) return json.get<std::int64_t>();
  if (json.is_number()) return json.get<double>();
  if (json.is_boolean()) return json.get<bool>();
  if (json.is_string()) return json.get<std::string>();
  Value value = json.is_array() ? Value::array() : Value();
  if (!json.is_structured() || depth == kMaxNesting) return value;
  for (const auto& item : json.items()) {
    value.items.emplace_back(to_value(item.value(), depth + 1)).key = item.key();
  }
  return value;
}

}  // namespace

Value parse_json(std::string_view text) { return to_value(Json::parse(text, nullptr, false), 0); }

// File names need not be UTF-8, hence the replacement of bytes that are not.
std::string to_json(const Value& value) {
  return from_value(value).dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string to_inline_json(const Value& value) {
  return from_value(value).dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace drover
