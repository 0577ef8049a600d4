#include "host/io/text/value.h"

#include <algorithm>
#include <utility>

namespace drover {

std::string Place::describe() const {
  const std::string name = source ? *source : "scenario";
  return line == 0 ? name : name + ":" + std::to_string(line);
}

Value Value::table(std::initializer_list<std::pair<std::string_view, Value>> members) {
  Value table;
  for (const auto& [name, value] : members) table.set(name, value);
  return table;
}

const Value* Value::find(std::string_view name) const {
  const auto found = std::ranges::find(items, name, &Value::key);
  return is_table() && found != items.end() ? &*found : nullptr;
}

Value* Value::find(std::string_view name) { return const_cast<Value*>(std::as_const(*this).find(name)); }

const Value& Value::operator[](std::string_view name) const {
  static const Value kAbsent;
  const Value* member = find(name);
  return member != nullptr ? *member : kAbsent;
}

Value& Value::set(std::string_view name, Value value) {
  value.key = name;
  Value* member = find(name);
  return member == nullptr ? items.emplace_back(std::move(value)) : *member = std::move(value);
}

void Value::erase(std::string_view name) {
  std::erase_if(items, [&](const Value& item) { return item.key == name; });
}

bool Value::operator==(const Value& other) const {
  if (kind != other.kind) return false;
  if (is_table()) return differences(*this, other).empty();
  return integer == other.integer && number == other.number && text == other.text && items == other.items;
}

void set_places(Value& value, const Place& place) {
  if (!value.place.source) value.place = place;
  for (Value& item : value.items) set_places(item, place);
}

std::vector<std::string> differences(const Value& a, const Value& b) {
  std::vector<std::string> keys;
  for (const Value& member : a.items) {
    const Value* other = b.find(member.key);
    if (other != nullptr && member.is_table() && other->is_table()) {
      for (const std::string& key : differences(member, *other)) keys.push_back(member.key + "." + key);
    } else if (other == nullptr || member != *other) {
      keys.push_back(member.key);
    }
  }
  for (const Value& member : b.items) {
    if (a.find(member.key) == nullptr) keys.push_back(member.key);
  }
  return keys;
}

}  // namespace drover
