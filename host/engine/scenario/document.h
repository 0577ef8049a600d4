// A scenario as text and as a tree, before its keys are checked.
#pragma once

#include <string>
#include <string_view>

#include "host/io/text/file.h"
#include "host/io/text/value.h"

namespace drover {

class Document {
 public:
  static constexpr std::size_t kMaxBytes = 2'000'000;

  /// Error messages call the text `name`. Paths in it are relative to `folder`.
  Document(std::string text, const std::string& name, Path folder = {});

  /// Makes a document from a table, such as one within another document.
  static Document of_table(Value root, Path folder);

  static Document read(const Path& path, std::size_t max_bytes = kMaxBytes);

  /// Applies KEY=VALUE. The value is TOML, or else plain text.
  void set(std::string_view assignment);
  void set(std::string_view dotted_key, Value value);

  /// Returns the key of KEY=VALUE, in lower case.
  static std::string key_of(std::string_view assignment);

  /// Returns the key that says the same in another way, such as duration for steps, or an empty string if
  /// there is none. Setting one of the two removes the other.
  static std::string alternative_to(std::string_view key);

  const Value& root() const { return root_; }
  const Path& folder() const { return folder_; }

  /// Returns the text with all calls of `set` applied. Comments and layout are kept where the edits allow.
  std::string text() const;

 private:
  std::string text_;
  Path folder_;
  Value written_, root_;
};

}  // namespace drover
