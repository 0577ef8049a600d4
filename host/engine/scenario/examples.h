// The scenarios and studies of examples/, built into the program.
#pragma once

#include <span>
#include <string_view>

#include "host/io/text/words.h"

namespace drover {

struct Example {
  const char* name;
  std::string_view text;

  /// The first line, which is a comment, without its "# ".
  std::string_view summary() const { return text.substr(2, text.find('\n') - 2); }
};

std::span<const Example> examples();
std::span<const Example> example_studies();

/// Returns the names of the example scenarios and of the example studies.
Names example_names();

/// Finds an example scenario or study. Returns null if there is none of that name.
const Example* find_example(std::string_view name);

}  // namespace drover
