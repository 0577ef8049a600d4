#include "host/engine/scenario/keys.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "drover/error.h"

namespace drover {
namespace {

std::string_view last_part(std::string_view key) { return key.substr(key.rfind('.') + 1); }

}  // namespace

std::string shown(const Value& value) {
  return value.kind == Value::Kind::kString ? in_quotes(value.text) : excerpt(to_inline_toml(value));
}

std::string hint_and_choices(std::string_view hint, std::string_view what, const Names& names) {
  return fmt::format("{}{} {} are {}", hint, hint.empty() ? "the" : "The", what, list_of(names, "and"));
}

Keys::Keys(const Value& table, std::string name, const KeyList& declared, const Elsewhere& elsewhere)
    : table_(&table), declared_(&declared), place_(table.place), name_(std::move(name)) {
  for (const Value& member : table.items) {
    if (allows(member.key)) continue;
    std::string hint = suggestion(member.key, names_of(declared));
    const Names others = elsewhere ? elsewhere() : Names();
    if (const auto home = std::ranges::find(others, member.key, last_part);
        home != others.end() && hint.find(member.key) == std::string::npos) {
      hint = *home == member.key ? "it belongs at the top of the file, before any table. "
                                 : fmt::format("did you mean \"{}\"? ", *home);
    }
    fail(member.key, "unknown key; " + hint_and_choices(hint, "keys here", names_of(declared)));
  }
}

const Key& Keys::declaration(std::string_view key) const {
  const Key* found = find_key(*declared_, key);
  if (found == nullptr) throw std::logic_error(fmt::format("the key {} is not declared", full_name(key)));
  return *found;
}

Keys Keys::table(std::string_view key, const Elsewhere& elsewhere) const {
  static const Value empty;
  const KeyList& members = *declaration(key).members;
  const Value* value = find(key);
  if (value != nullptr && !value->is_table()) {
    expect(key, "a table of the keys " + list_of(names_of(members), "and"));
  }
  Keys inner(value != nullptr ? *value : empty, full_name(key), members, elsewhere);
  if (value == nullptr) inner.place_ = place_;
  return inner;
}

std::vector<Keys> Keys::tables(std::string_view key) const {
  std::vector<Keys> list;
  const Value* value = find(key);
  if (value == nullptr) return list;
  if (value->kind != Value::Kind::kArray || !std::ranges::all_of(value->items, &Value::is_table)) {
    expect(key, fmt::format("a list such as [{}, ...]", declaration(key).form));
  }
  for (const Value& item : value->items) {
    list.emplace_back(item, fmt::format("{}[{}]", full_name(key), list.size()), *declaration(key).members);
  }
  return list;
}

const Value* Keys::default_of(std::string_view key) const {
  if (const Value* value = inherited_ != nullptr ? inherited_->find(key) : nullptr) return value;
  const std::vector<Value>& defaults = declaration(key).defaults;
  return defaults.empty() ? nullptr : &defaults.at(defaults.size() == 1 ? 0 : preset_);
}

const Value& Keys::required_default(std::string_view key) const {
  const Value* value = default_of(key);
  if (value == nullptr) fail(key, "is missing");
  return *value;
}

double Keys::number(std::string_view key, std::optional<double> computed, std::optional<Range> range) {
  const Range allowed = range.value_or(declaration(key).range);
  const Value* value = find(key);
  if (value != nullptr && (!value->is_number() || !allowed.holds(value->number))) {
    expect(key, "a number " + allowed.describe());
  }
  const double number = value != nullptr ? value->number
                        : computed       ? *computed
                                         : required_default(key).number;
  record(key, number);
  return number;
}

std::int64_t Keys::integer(std::string_view key, std::optional<std::int64_t> computed,
                           std::optional<std::int64_t> low, std::optional<std::int64_t> high) {
  std::int64_t number = 0;
  if (const Value* value = find(key)) {
    // TOML takes 1e5 for a float. Up to 2^53, a float holds a whole number exactly.
    const bool whole_float = value->kind == Value::Kind::kFloat && std::abs(value->number) <= 0x1p53 &&
                             value->number == std::trunc(value->number);
    number = whole_float ? static_cast<std::int64_t>(value->number) : value->integer;
    const std::int64_t least = low.value_or(declaration(key).low);
    const std::int64_t most = high.value_or(declaration(key).high);
    if ((!whole_float && value->kind != Value::Kind::kInteger) || number < least || number > most) {
      expect(key, fmt::format("a whole number from {} to {}", grouped(least), grouped(most)));
    }
  } else {
    number = computed ? *computed : required_default(key).integer;
  }
  record(key, number);
  return number;
}

bool Keys::flag(std::string_view key, std::optional<bool> computed) {
  const Value* value = find(key);
  if (value != nullptr && value->kind != Value::Kind::kBoolean) expect(key, "true or false");
  const bool on = value != nullptr ? value->integer != 0
                  : computed       ? *computed
                                   : required_default(key).integer != 0;
  record(key, on);
  return on;
}

std::size_t Keys::choice(std::string_view key, std::optional<std::size_t> computed) {
  const Names& names = declaration(key).choices;
  const Value* value = find(key);
  const std::string name = value != nullptr ? lower_case(trim(value->text))
                           : computed       ? names.at(*computed)
                                            : required_default(key).text;
  const auto chosen = std::ranges::find(names, name);
  if (chosen == names.end()) {
    Names quoted;
    for (const std::string& one : names) quoted.push_back(in_quotes(one));
    expect(key, list_of(quoted), name.empty() ? "" : suggestion(name, names));
  }
  record(key, *chosen);
  return chosen - names.begin();
}

std::vector<double> Keys::numbers(std::string_view key, std::vector<double> computed, bool longer) {
  const Key& declared = declaration(key);
  const std::string& form = longer ? declared.longer_form : declared.form;
  if (const Value* value = find(key)) {
    const auto allowed = [&](const Value& item) {
      return item.is_number() && declared.range.holds(item.number);
    };
    if (value->is_table() || std::ssize(value->items) != std::ranges::count(form, ',') + 1 ||
        !std::ranges::all_of(value->items, allowed)) {
      expect(key, fmt::format("{}, with numbers {}", form, declared.range.describe()));
    }
    computed.resize(value->items.size());
    std::ranges::transform(value->items, computed.begin(), &Value::number);
  } else if (computed.empty()) {
    fail(key, "is missing");
  }
  record(key, Value::array(computed));
  return computed;
}

void Keys::fill(ParameterBlock& parameters, std::size_t offset) {
  for (const Key& key : *declared_) {
    if (!key.parameter) continue;
    const std::size_t word = offset + *key.parameter;
    switch (key.type) {
      case Key::Type::kNumber: parameters.at<float>(word) = single(key.name); break;
      case Key::Type::kFlag: parameters.at<Flag>(word) = flag(key.name); break;
      case Key::Type::kChoice: parameters.at<std::uint32_t>(word) = choice(key.name); break;
      default: throw std::logic_error("a key of this type cannot set a parameter: " + key.name);
    }
  }
}

void Keys::record(std::string_view key, Value value) {
  const bool is_new = resolved_.find(key) == nullptr;
  resolved_.set(key, std::move(value));
  if (!is_new) return;
  std::vector<Value>& items = resolved_.items;
  const auto later = std::ranges::upper_bound(items.begin(), items.end() - 1, &declaration(key), {},
                                              [&](const Value& item) { return &declaration(item.key); });
  std::rotate(later, items.end() - 1, items.end());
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
  fail(key,
       fmt::format("must be {}{}{}{}", allowed.empty() ? declaration(key).form : allowed,
                   value != nullptr ? ", not " + shown(*value) : "", hint.empty() ? "" : "; ", trim(hint)));
}

}  // namespace drover
