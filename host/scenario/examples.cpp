#include "host/scenario/examples.h"

#include <algorithm>
#include <array>

namespace drover {

std::span<const Example> examples() {
  static constexpr std::array kExamples{
#include "examples.inc"
  };
  return kExamples;
}

const Example* find_example(std::string_view name) {
  const auto found = std::ranges::find(examples(), name, &Example::name);
  return found == examples().end() ? nullptr : &*found;
}

}  // namespace drover
