#include "host/engine/scenario/key.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace drover {

std::string Range::describe() const {
  return std::isinf(high) ? fmt::format("from {:.7g} up, or inf", low)
                          : fmt::format("from {:.7g} to {:.7g}", low, high);
}

Key Key::number(std::string name, std::string unit, Range range, std::string meaning) {
  return {.name = std::move(name),
          .type = Type::kNumber,
          .meaning = std::move(meaning),
          .unit = std::move(unit),
          .range = range};
}

Key Key::integer(std::string name, std::int64_t low, std::int64_t high, std::string meaning) {
  return {.name = std::move(name),
          .type = Type::kInteger,
          .meaning = std::move(meaning),
          .low = low,
          .high = high};
}

Key Key::flag(std::string name, std::string meaning) {
  return {.name = std::move(name), .type = Type::kFlag, .meaning = std::move(meaning)};
}

Key Key::choice(std::string name, Names choices, std::string meaning) {
  Key key{.name = std::move(name),
          .type = Type::kChoice,
          .meaning = std::move(meaning),
          .choices = std::move(choices)};
  key.defaults.emplace_back(key.choices.front());
  return key;
}

Key Key::numbers(std::string name, std::string form, std::string unit, Range range, std::string meaning) {
  Key key = number(std::move(name), std::move(unit), range, std::move(meaning));
  key.type = Type::kNumbers;
  key.form = std::move(form);
  return key;
}

Key Key::text(std::string name, std::string form, std::string meaning) {
  return {
      .name = std::move(name), .type = Type::kText, .meaning = std::move(meaning), .form = std::move(form)};
}

Key Key::table(std::string name, KeyList members, std::string meaning) {
  return {.name = std::move(name),
          .type = Type::kTable,
          .meaning = std::move(meaning),
          .members = std::make_shared<const KeyList>(std::move(members))};
}

Key Key::tables(std::string name, KeyList members, std::string form, std::string meaning) {
  Key key = table(std::move(name), std::move(members), std::move(meaning));
  key.type = Type::kTables;
  key.form = std::move(form);
  return key;
}

Key Key::other(std::string name, std::string form, std::string schema, std::string meaning) {
  Key key = text(std::move(name), std::move(form), std::move(meaning));
  key.type = Type::kOther;
  key.schema = std::move(schema);
  return key;
}

Key Key::with_default(Value value) && {
  defaults = {std::move(value)};
  return std::move(*this);
}

Key Key::with_defaults(const Names& names, std::vector<Value> values) && {
  presets = names;
  defaults = std::move(values);
  return std::move(*this);
}

Key Key::with_default_of(std::string description) && {
  defaults.clear();
  default_text = std::move(description);
  return std::move(*this);
}

Key Key::with_unit(std::string text) && {
  unit = std::move(text);
  return std::move(*this);
}

Key Key::naming_file(std::string ending) && {
  file_ending = std::move(ending);
  return std::move(*this);
}

const Key* find_key(const KeyList& keys, std::string_view name) {
  const auto found = std::ranges::find(keys, name, &Key::name);
  return found == keys.end() ? nullptr : &*found;
}

KeyList operator+(KeyList first, const KeyList& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace drover
