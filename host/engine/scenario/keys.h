// Reads one table of a scenario: checks each key, and records it with its default filled in.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/text/value.h"
#include "host/io/text/words.h"

namespace drover {

/// Allowed numbers, ends included. Never NaN.
struct Range {
  double low, high;
  bool holds(double value) const { return value >= low && value <= high; }
  std::string describe() const;  ///< "from 0 to 1"
};

/// A value as an error message shows it.
std::string shown(const Value& value);

/// Ends the message about an unknown name: the `hint`, if any, then "the <what> are a, b and c".
std::string hint_and_choices(std::string_view hint, std::string_view what, const Names& names);

/// Every failure is an InputError: "file:line: table.key: cause".
class Keys {
 public:
  /// Refuses keys that are not `allowed`. `elsewhere` has full names of other tables' keys, to suggest.
  Keys(const Value& table, std::string name, const Names& allowed, const Names& elsewhere = {});

  /// A table within this one; an empty one if it is not given.
  Keys table(std::string_view key, const Names& allowed, const Names& elsewhere = {}) const;

  /// The tables of a list; none if it is not given. `example` shows one.
  std::vector<Keys> tables(std::string_view key, const Names& allowed, std::string_view example) const;

  const Value* find(std::string_view key) const { return table_->find(key); }
  bool has(std::string_view key) const { return find(key) != nullptr; }

  bool allows(std::string_view key) const;

  double number(std::string_view key, double preset, Range range);
  std::int64_t integer(std::string_view key, std::int64_t preset, std::int64_t low, std::int64_t high);
  bool flag(std::string_view key, bool preset);

  /// The index of the name given, in any letter case.
  std::size_t choice(std::string_view key, const Names& names, std::size_t preset = 0);

  /// An array as long as `preset`; `form` shows it, as in "[x, y]".
  std::vector<double> numbers(std::string_view key, std::vector<double> preset, Range range,
                              std::string_view form);

  /// Refuses a table that lacks one of the keys.
  void require(const Names& keys) const;

  /// Refuses a table that gives both keys.
  void exclude(std::string_view one, std::string_view other) const;

  void record(std::string_view key, Value value) { resolved_.set(key, std::move(value)); }
  const Value& resolved() const { return resolved_; }

  /// "file:line: table.key"
  std::string where(std::string_view key) const;
  [[noreturn]] void fail(std::string_view key, std::string_view cause) const;

  /// Fails with "must be <allowed>, not <the value>".
  [[noreturn]] void expect(std::string_view key, std::string_view allowed, std::string_view hint = {}) const;

 private:
  std::string full_name(std::string_view key) const;

  const Value* table_;
  Place place_;
  std::string name_;
  Names allowed_;
  Value resolved_;
};

inline float read_float(Keys& keys, std::string_view key, double preset, Range range) {
  return static_cast<float>(keys.number(key, preset, range));
}

}  // namespace drover
