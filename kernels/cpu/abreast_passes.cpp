// Runs a pass over the agents of a Squad. Compiled once for each SIMD target.
#include "kernels/cpu/kernel.h"

#if !defined(DROVER_PLAIN_FLOAT)
#include "kernels/cpu/abreast_agent.h"

namespace drover::cpu::DROVER_TARGET {
namespace {

template <class Pass>
[[gnu::flatten]] void run_squad(Squad& squad) {
  using Rule = typename Pass::Rule;
  for (std::uint32_t id = 0; id < squad.troops[kTypeOf<Rule>].most; ++id) {
    abreast::Agent<Rule> agent(squad, id);
    Pass::run(agent);
  }
}

}  // namespace

AbreastKernel find_abreast(CodePath path, int number) {
  AbreastKernel kernel = nullptr;
  with_pass(path, number, [&]<class Pass>(Pass) {
    if constexpr (Pass::Rule::kNeeds.abreast) kernel = &run_squad<Pass>;
  });
  return kernel;
}

}  // namespace drover::cpu::DROVER_TARGET
#endif
