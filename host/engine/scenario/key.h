// The declaration of a key of a TOML table. Reading, messages, resolved.toml, `drover keys`, the JSON Schema
// and the reference in the docs all follow from it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/io/text/value.h"
#include "host/io/text/words.h"
#include "kernels/core/parameters.h"

namespace drover {

/// Allowed numbers, with both ends. NaN is never allowed.
struct Range {
  double low, high;
  bool holds(double value) const { return value >= low && value <= high; }
  std::string describe() const;  ///< such as "from 0 to 1"
};

struct Key;
using KeyList = std::vector<Key>;

/// Start with one of the static functions, and add to it as in `Key::number(...).with_default(5)`.
/// A `unit` is empty for a pure number, and a `meaning` is one or more whole sentences.
struct Key {
  enum class Type { kNumber, kInteger, kFlag, kChoice, kNumbers, kText, kTable, kTables, kOther };

  static Key number(std::string name, std::string unit, Range range, std::string meaning);
  static Key integer(std::string name, std::int64_t low, std::int64_t high, std::string meaning);
  static Key flag(std::string name, std::string meaning);

  /// One of some names, in any letter case. The first is the default, unless another is given.
  static Key choice(std::string name, Names choices, std::string meaning);

  /// A list of fixed length. `form` shows it, as in "[x, y]", and so tells its length.
  static Key numbers(std::string name, std::string form, std::string unit, Range range, std::string meaning);

  /// `form` says what the text is, as in "the name of a population".
  static Key text(std::string name, std::string form, std::string meaning);

  static Key table(std::string name, KeyList members, std::string meaning);

  /// A list of tables. `form` shows one of them.
  static Key tables(std::string name, KeyList members, std::string form, std::string meaning);

  /// A value that its reader checks. `form` says what it may be, and `schema` says the same as a JSON Schema.
  static Key other(std::string name, std::string form, std::string schema, std::string meaning);

  Key with_default(Value value) &&;

  /// A default for each of the presets with those names; see Keys::use_preset.
  Key with_defaults(const Names& names, std::vector<Value> values) &&;

  /// For a default that the reader computes, or that is no value. The text is for the reference.
  Key with_default_of(std::string description) &&;

  Key with_unit(std::string text) &&;

  /// The key may name a file with that ending. Studies keep a copy of such a file.
  Key naming_file(std::string ending) &&;

  /// Keys::fill stores its value in that parameter. A choice is stored as its index.
  template <class Record, class Member>
  Key setting(Member Record::*member) && {
    parameter = word_offset(member);
    return std::move(*this);
  }

  std::string name;
  Type type;
  std::string meaning, unit, form, schema, file_ending;
  std::string longer_form;  ///< the form of a list in a world with three coordinates, if that differs
  Range range{};
  std::int64_t low = 0, high = 0;  ///< the range of an integer key
  Names choices;
  std::shared_ptr<const KeyList> members;
  std::vector<Value> defaults;  ///< none, one, or one for each of `presets`
  Names presets;
  std::string default_text;
  std::optional<int> parameter;  ///< the word offset of the parameter that it sets
};

/// Returns null if the list has no key of that name.
const Key* find_key(const KeyList& keys, std::string_view name);

KeyList operator+(KeyList first, const KeyList& second);

}  // namespace drover
