// A tree of values, as in TOML and JSON, with its parsers and writers. Other source files use this type and
// so need not include the TOML and JSON libraries.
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
  std::size_t begin = 0, end = 0;  ///< byte range in the text of the value, or of a table's [header]
  std::size_t text_line = 1, text_column = 1;  ///< of the first character within a string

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

  /// Returns the table's member of that name, or null if there is none.
  const Value* find(std::string_view name) const;
  Value* find(std::string_view name);

  /// Returns the table's member of that name, or an empty table if there is none.
  const Value& operator[](std::string_view name) const;

  /// Adds a member to a table, or replaces it.
  Value& set(std::string_view name, Value value);
  void erase(std::string_view name);

  /// Compares keys and values. Places and the order of a table's members are ignored.
  bool operator==(const Value& other) const;

  Kind kind = Kind::kTable;
  std::int64_t integer = 0;
  double number = 0;  ///< also set for an integer
  std::string text;
  std::vector<Value> items;  ///< the elements of an array, or the members of a table
  std::string key;           ///< this value's name, if it is a member of a table
  Place place;
};

/// Assigns `place` to every value in the tree that has no place yet.
void set_places(Value& value, const Place& place);

/// Returns the dotted keys at which two tables differ.
std::vector<std::string> differences(const Value& a, const Value& b);

/// The greatest depth of nested tables and arrays that drover accepts in a file.
inline constexpr int kMaxNesting = 16;

/// Parses TOML and puts all keys in lower case. Throws an InputError that names `source` if the text is
/// invalid.
Value parse_toml(std::string_view text, const std::string& source);
std::string to_toml(const Value& table);
std::string to_inline_toml(const Value& value);

/// Parses JSON. If the text is invalid, throws an InputError that names `source`, or returns an empty table
/// if `source` is empty.
Value parse_json(std::string_view text, const std::string& source = {});
std::string to_json(const Value& value);
std::string to_inline_json(const Value& value);

}  // namespace drover
