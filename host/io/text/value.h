// A tree of values, as in TOML and JSON. It keeps both libraries out of all other source files.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace drover {

/// Where a value was written: a line of a file, or a command-line option.
struct Place {
  std::shared_ptr<const std::string> source;
  std::size_t line = 0;            ///< 0 for an option
  std::size_t begin = 0, end = 0;  ///< bytes of the value, or of a table's [header], in the text

  std::string describe() const;
};

struct Value {
  enum class Kind { kTable, kArray, kString, kInteger, kFloat, kBoolean, kDate };

  // NOLINTBEGIN(google-explicit-constructor): so that trees can be written as literals
  Value() = default;
  Value(bool value) : kind(Kind::kBoolean), integer(value ? 1 : 0) {}
  Value(std::int64_t value) : kind(Kind::kInteger), integer(value), number(static_cast<double>(value)) {}
  Value(int value) : Value(std::int64_t{value}) {}
  Value(std::size_t value) : Value(static_cast<std::int64_t>(value)) {}
  Value(double value) : kind(Kind::kFloat), number(value) {}
  Value(std::string value) : kind(Kind::kString), text(std::move(value)) {}
  Value(const char* value) : Value(std::string(value)) {}
  // NOLINTEND(google-explicit-constructor)

  template <class Items = std::vector<Value>>
  static Value array(const Items& items = {}) {
    Value value;
    value.kind = Kind::kArray;
    value.items.assign(items.begin(), items.end());
    return value;
  }
  static Value table(std::initializer_list<std::pair<std::string_view, Value>> members);

  bool is_table() const { return kind == Kind::kTable; }
  bool is_number() const { return kind == Kind::kInteger || kind == Kind::kFloat; }

  /// A table's member, or null.
  const Value* find(std::string_view name) const;
  Value* find(std::string_view name);

  /// A table's member, or an empty table.
  const Value& operator[](std::string_view name) const;

  /// Adds a member to a table, or replaces it.
  Value& set(std::string_view name, Value value);
  void erase(std::string_view name);

  /// Keys and values; places and the order of a table's members do not count.
  bool operator==(const Value& other) const;

  Kind kind = Kind::kTable;
  std::int64_t integer = 0;
  double number = 0;  ///< also of an integer
  std::string text;
  std::vector<Value> items;  ///< of an array, or the members of a table
  std::string key;           ///< as a member
  Place place;
};

/// Gives that place to all values that have none.
void set_places(Value& value, const Place& place);

/// The dotted keys at which two tables differ.
std::vector<std::string> differences(const Value& a, const Value& b);

/// Tables and arrays nest no deeper in any file that drover reads.
inline constexpr int kMaxNesting = 16;

/// Keys are put in lower case. `source` names the text in errors, which are InputErrors.
Value parse_toml(std::string_view text, const std::string& source);
std::string to_toml(const Value& table);
std::string to_inline_toml(const Value& value);

/// For text that is no JSON, it throws an InputError that names the `source`; without one it gives an empty
/// table.
Value parse_json(std::string_view text, const std::string& source = {});
std::string to_json(const Value& value);
std::string to_inline_json(const Value& value);

}  // namespace drover
