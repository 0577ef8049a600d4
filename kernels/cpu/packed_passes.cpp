// Runs a pass over the agents of a Pack. Compiled once for each SIMD target.
#include "kernels/cpu/kernels.h"

#if !defined(DROVER_PLAIN_FLOAT)
#include "kernels/cpu/pack_view.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

template <class Pass>
[[gnu::flatten]] void run_pack(Pack& pack) {
  using Rule = typename Pass::Rule;
  for (std::uint32_t id = 0; id < pack.blocks[kTypeOf<Rule>].most; ++id) {
    abreast::Agent<Rule> agent(pack, id);
    Pass::run(agent);
  }
}

}  // namespace

PackKernel find_packed_pass(CodePath path, int number) {
  PackKernel kernel = nullptr;
  with_pass(path, number, [&]<class Pass>(Pass) {
    if constexpr (Pass::Rule::kRequirements.abreast) kernel = &run_pack<Pass>;
  });
  return kernel;
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
#endif
