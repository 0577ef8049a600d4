#include "host/engine/scenario/keys.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "drover/error.h"

namespace drover {
namespace {

std::string_view last_part(std::string_view key) { return key.substr(key.rfind('.') + 1); }

}  // namespace

std::string Range::describe() const {
  return std::isinf(high) ? fmt::format("from {:.7g} up, or inf", low)
                          : fmt::format("from {:.7g} to {:.7g}", low, high);
}

std::string shown(const Value& value) {
  return value.kind == Value::Kind::kString ? in_quotes(value.text) : excerpt(to_inline_toml(value));
}

std::string hint_and_choices(std::string_view hint, std::string_view what, const Names& names) {
  return fmt::format("{}{} {} are {}", hint, hint.empty() ? "the" : "The", what, list_of(names, "and"));
}

Keys::Keys(const Value& table, std::string name, const Names& allowed, const Names& elsewhere)
    : table_(&table), place_(table.place), name_(std::move(name)), allowed_(allowed) {
  for (const Value& member : table.items) {
    if (allows(member.key)) continue;
    std::string hint = suggestion(member.key, allowed);
    if (const auto home = std::ranges::find(elsewhere, member.key, last_part);
        home != elsewhere.end() && hint.find(member.key) == std::string::npos) {
      hint = *home == member.key ? "it belongs at the top of the file, before any table. "
                                 : fmt::format("did you mean \"{}\"? ", *home);
    }
    fail(member.key, "unknown key; " + hint_and_choices(hint, "keys here", allowed));
  }
}

bool Keys::allows(std::string_view key) const { return std::ranges::find(allowed_, key) != allowed_.end(); }

Keys Keys::table(std::string_view key, const Names& allowed, const Names& elsewhere) const {
  static const Value empty;
  const Value* value = find(key);
  if (value != nullptr && !value->is_table()) expect(key, "a table of the keys " + list_of(allowed, "and"));
  Keys inner(value != nullptr ? *value : empty, full_name(key), allowed, elsewhere);
  if (value == nullptr) inner.place_ = place_;
  return inner;
}

std::vector<Keys> Keys::tables(std::string_view key, const Names& allowed, std::string_view example) const {
  std::vector<Keys> list;
  const Value* value = find(key);
  if (value == nullptr) return list;
  if (value->kind != Value::Kind::kArray || !std::ranges::all_of(value->items, &Value::is_table)) {
    expect(key, fmt::format("a list such as [{}, ...]", example));
  }
  for (const Value& item : value->items) {
    list.emplace_back(item, fmt::format("{}[{}]", full_name(key), list.size()), allowed);
  }
  return list;
}

double Keys::number(std::string_view key, double preset, Range range) {
  if (const Value* value = find(key)) {
    if (!value->is_number() || !range.holds(value->number)) expect(key, "a number " + range.describe());
    preset = value->number;
  }
  record(key, preset);
  return preset;
}

std::int64_t Keys::integer(std::string_view key, std::int64_t preset, std::int64_t low, std::int64_t high) {
  if (const Value* value = find(key)) {
    // 1e5 is a float to TOML. Up to 2^53 a float holds a whole number exactly.
    const bool whole_float = value->kind == Value::Kind::kFloat && std::abs(value->number) <= 0x1p53 &&
                             value->number == std::trunc(value->number);
    preset = whole_float ? static_cast<std::int64_t>(value->number) : value->integer;
    if ((!whole_float && value->kind != Value::Kind::kInteger) || preset < low || preset > high) {
      expect(key, fmt::format("a whole number from {} to {}", grouped(low), grouped(high)));
    }
  }
  record(key, preset);
  return preset;
}

bool Keys::flag(std::string_view key, bool preset) {
  if (const Value* value = find(key)) {
    if (value->kind != Value::Kind::kBoolean) expect(key, "true or false");
    preset = value->integer != 0;
  }
  record(key, preset);
  return preset;
}

std::size_t Keys::choice(std::string_view key, const Names& names, std::size_t preset) {
  auto chosen = names.begin() + static_cast<std::ptrdiff_t>(preset);
  if (const Value* value = find(key)) {
    chosen = std::ranges::find(names, lower_case(trim(value->text)));
    if (chosen == names.end()) {
      Names quoted;
      for (const std::string& name : names) quoted.push_back(in_quotes(name));
      const std::string hint = value->text.empty() ? "" : suggestion(value->text, names);
      expect(key, list_of(quoted), hint);
    }
  }
  record(key, *chosen);
  return chosen - names.begin();
}

std::vector<double> Keys::numbers(std::string_view key, std::vector<double> preset, Range range,
                                  std::string_view form) {
  if (const Value* value = find(key)) {
    const auto allowed = [&](const Value& item) { return item.is_number() && range.holds(item.number); };
    if (value->is_table() || value->items.size() != preset.size() ||
        !std::ranges::all_of(value->items, allowed)) {
      expect(key, fmt::format("{}, with numbers {}", form, range.describe()));
    }
    std::ranges::transform(value->items, preset.begin(), &Value::number);
  }
  record(key, Value::array(preset));
  return preset;
}

void Keys::require(const Names& keys) const {
  for (const std::string& key : keys) {
    if (!has(key)) fail(key, "is missing");
  }
}

void Keys::exclude(std::string_view one, std::string_view other) const {
  if (has(one) && has(other)) fail(other, fmt::format("give either {} or {}, not both", one, other));
}

std::string Keys::full_name(std::string_view key) const {
  return name_.empty() || key.empty() ? name_ + std::string(key) : fmt::format("{}.{}", name_, key);
}

std::string Keys::where(std::string_view key) const {
  const Value* value = find(key);
  const std::string name = excerpt(full_name(key));
  const std::string place = (value != nullptr ? value->place : place_).describe();
  return name.empty() ? place : place + ": " + name;
}

void Keys::fail(std::string_view key, std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", where(key), cause));
}

void Keys::expect(std::string_view key, std::string_view allowed, std::string_view hint) const {
  const Value* value = find(key);
  fail(key, fmt::format("must be {}{}{}{}", allowed, value != nullptr ? ", not " + shown(*value) : "",
                        hint.empty() ? "" : "; ", trim(hint)));
}

}  // namespace drover
