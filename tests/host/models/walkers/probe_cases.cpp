// The walkers' cases for the probe (see tests/probe/probe.h).
#include "kernels/rules/walkers.h"
#include "tests/probe/probe.h"

namespace drover::probe {
namespace {

/// Sets up routes of up to 60 legs, which all share one list of 100 points.
Setup walker_setup(Table& table) {
  const auto count = static_cast<std::uint32_t>(table.rows());
  LookupBuffer lookup;
  for (std::uint32_t id = 0; id < count; ++id) {
    lookup.push_back({lane::from_bits(count + id % 40), lane::from_bits(id % 61)});
  }
  for (std::uint32_t point = 0; point < 100; ++point) lookup.push_back(normal_pair(draw(1, point, 0, 0)));
  Setup setup = random_setup(kWordsOf<Walkers::Parameters>);
  setup.lookup = std::make_shared<const LookupBuffer>(lookup);
  return setup;
}

std::vector<Case> walkers_cases() { return {{{{{"walkers", &kRuleInfo<Walkers>}, &walker_setup}}, 301}}; }

const bool kWalkersAdded = add_cases("walkers", walkers_cases());

}  // namespace
}  // namespace drover::probe
