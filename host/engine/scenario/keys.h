// Reads one TOML table by the declarations of its keys.
#pragma once

#include <functional>
#include <string_view>

#include "host/engine/scenario/key.h"

namespace drover {

/// A value as an error message shows it.
std::string shown(const Value& value);

/// Ends the message about an unknown name: the `hint`, if there is one, and then "the <what> are a, b and c".
std::string hint_and_choices(std::string_view hint, std::string_view what, const Names& names);

/// Each function that reads a key checks its value, and records that value or the default in `resolved`. Bad
/// input throws InputError, as "file:line: table.key: cause". Reading a key that is not declared throws
/// std::logic_error. The table and the declarations must outlive this object.
class Keys {
 public:
  /// Gives the dotted names of the keys of other tables, to suggest where a misplaced key belongs.
  using Elsewhere = std::function<Names()>;

  /// Refuses a table with keys that are not `declared`.
  Keys(const Value& table, std::string name, const KeyList& declared, const Elsewhere& elsewhere = {});

  /// A table within this one. It is empty if it is not given.
  Keys table(std::string_view key, const Elsewhere& elsewhere = {}) const;

  /// The tables of a list. There are none if it is not given.
  std::vector<Keys> tables(std::string_view key) const;

  const std::string& name() const { return name_; }
  const Value* find(std::string_view key) const { return table_->find(key); }
  bool has(std::string_view key) const { return find(key) != nullptr; }
  bool allows(std::string_view key) const { return find_key(*declared_, key) != nullptr; }
  const Key& declaration(std::string_view key) const;

  /// Chooses among the defaults of the keys that have one for each preset.
  void use_preset(std::size_t preset) { preset_ = preset; }

  /// Takes defaults from the values that another table has resolved.
  void inherit(const Keys& other) { inherited_ = &other.resolved_; }

  /// The inherited or declared default; null if there is none.
  const Value* default_of(std::string_view key) const;

  // `computed` is the default of a key that declares none. A `range`, or `low` and `high`, narrow the
  // declared ones.
  double number(std::string_view key, std::optional<double> computed = {}, std::optional<Range> range = {});
  float single(std::string_view key) { return static_cast<float>(number(key)); }
  std::int64_t integer(std::string_view key, std::optional<std::int64_t> computed = {},
                       std::optional<std::int64_t> low = {}, std::optional<std::int64_t> high = {});
  bool flag(std::string_view key, std::optional<bool> computed = {});
  std::size_t choice(std::string_view key, std::optional<std::size_t> computed = {});  ///< as an index
  std::vector<double> numbers(std::string_view key, std::vector<double> computed = {}, bool longer = false);

  /// Reads all keys that are declared as `setting` a parameter, and stores their values.
  void fill(ParameterBlock& parameters, std::size_t offset = 0);

  /// Refuses a table that lacks one of the keys.
  void require(const Names& keys) const;

  /// Refuses a table that gives both keys.
  void exclude(std::string_view one, std::string_view other) const;

  void record(std::string_view key, Value value);

  /// The recorded values, in the order of the declarations.
  const Value& resolved() const { return resolved_; }

  /// Returns "file:line: table.key", for the start of a message.
  std::string where(std::string_view key) const;
  [[noreturn]] void fail(std::string_view key, std::string_view cause) const;

  /// Fails with "must be <allowed>, not <the value>". By default, `allowed` is the declared form.
  [[noreturn]] void expect(std::string_view key, std::string_view allowed = {},
                           std::string_view hint = {}) const;

 private:
  std::string full_name(std::string_view key) const;
  const Value& required_default(std::string_view key) const;

  const Value* table_;
  const KeyList* declared_;
  const Value* inherited_ = nullptr;
  std::size_t preset_ = 0;
  Place place_;
  std::string name_;
  Value resolved_;
};

}  // namespace drover
