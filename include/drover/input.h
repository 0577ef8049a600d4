// A scenario or a study, before it is run.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>

#include "drover/export.h"

namespace drover {

/// A scenario or a study as its user wrote it. Its keys are checked when it is used. Copies are independent.
class DROVER_API Input {
 public:
  /// Makes an input that has no keys.
  Input();

  /// Reads a TOML file, or else the shipped example of that name. Throws InputError.
  static Input load(const std::filesystem::path& file);

  /// Parses TOML text, which error messages call `name`. Paths in it are relative to the working folder.
  static Input parse(std::string text, const std::string& name = "<text>");

  /// Sets a key as --set KEY=VALUE does: the key is dotted, and the value is TOML or else plain text. Throws
  /// InputError.
  Input& set(std::string_view key, std::string_view value);

  template <class Number>
  requires std::is_arithmetic_v<Number> Input& set(std::string_view key, Number value) {
    if constexpr (std::is_same_v<Number, bool>) {
      return set(key, value ? "true" : "false");
    } else if constexpr (std::is_integral_v<Number>) {
      return set(key, std::to_string(value));
    } else {
      return set_number(key, static_cast<double>(value));
    }
  }

 private:
  friend struct InputData;
  Input& set_number(std::string_view key, double value);

  std::shared_ptr<const struct InputData> data_;
};

}  // namespace drover
