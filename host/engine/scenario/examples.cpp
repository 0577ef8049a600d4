#include "host/engine/scenario/examples.h"

#include <algorithm>
#include <array>

namespace drover {

std::span<const Example> examples() {
  static constexpr std::array kExamples{
#include "examples.inc"
  };
  return kExamples;
}

std::span<const Example> example_studies() {
  static constexpr std::array kStudies{
#include "studies.inc"
  };
  return kStudies;
}

Names example_names() {
  Names names = names_of(examples());
  for (const Example& study : example_studies()) names.emplace_back(study.name);
  return names;
}

const Example* find_example(std::string_view name) {
  for (const std::span kind : {examples(), example_studies()}) {
    if (const auto found = std::ranges::find(kind, name, &Example::name); found != kind.end()) return &*found;
  }
  return nullptr;
}

}  // namespace drover
