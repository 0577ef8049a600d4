// Registers the rules of drover_extended.
#include "host/engine/scenario/population_type.h"
#include "tests/kernels/extended/test_rules.h"

namespace drover {

void register_drifters();
void register_language();

namespace {

constexpr Box kTestWorld{{0, 0}, {10, 10}};

PopulationType::Defaults test_defaults(ScenarioReader& /*reader*/, const Population& /*population*/) {
  return {0.1, kTestWorld};
}

void read_omnivores(ScenarioReader& reader, Population& population) {
  Setup& setup = population.setup;
  reader[population.name].fill(setup.parameters);
  const std::uint32_t kinds =
      setup.parameters.append(std::vector<Omnivores::Kind>{{0.5f, true}, {-0.25f, false}});
  population.parameters<Omnivores::Parameters>().kinds = kinds;
  setup.cell = setup.reach = population.parameters<Omnivores::Parameters>().reach;
  setup.period = 2 + static_cast<std::int64_t>(population.count % 3);
  setup.lookup = std::make_shared<const LookupBuffer>(LookupBuffer{{0, setup.cell}, {0, 5}});
  population.draw = [](Table& table, const StartRng& rng) {
    const RandomStream start = rng.stream("start");
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      table.set_pair(Omnivores::kX, id, kTestWorld.uniform_point(start(id)));
      table.floats(Omnivores::kRadius)[id] = 3 * unit_interval(start(id)[2]);
      table.integers(Omnivores::kFriend)[id] = static_cast<std::int32_t>(start(id)[3] % table.rows());
    }
  };
}

void read_cheats(ScenarioReader& reader, Population& population) {
  reader[population.name].fill(population.setup.parameters);
  population.draw = [](Table& /*table*/, const StartRng& /*rng*/) {};
}

[[maybe_unused]] const bool kTypesAdded = [] {
  register_language();
  register_drifters();
  add_population_type({.rule = &kRuleInfo<Omnivores>,
                       .keys = {Key::number("reach", "m", {0.1, 10}, "Of searches.")
                                    .with_default(2)
                                    .setting(&Omnivores::Parameters::reach)},
                       .defaults = &test_defaults,
                       .read = &read_omnivores});
  add_population_type(
      {.rule = &kRuleInfo<Cheats>,
       .keys = {Key::choice("cheat", {"nothing", "read", "write", "peek", "positions", "measure"},
                            "What it does.")
                    .setting(&Cheats::Parameters::cheat)},
       .defaults = &test_defaults,
       .read = &read_cheats});
  return true;
}();

}  // namespace
}  // namespace drover
