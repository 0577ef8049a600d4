// Runs a pass over the agents of a Pack. Compiled once for each SIMD level.
#include "kernels/cpu/kernels.h"

#if defined(DROVER_PLAIN_FLOAT)

// Without SIMD there is nothing to gain from packs.
drover::cpu::PackKernel drover::cpu::DROVER_SIMD_LEVEL::find_packed_pass(const PassInfo& /*info*/) {
  return nullptr;
}

#else

#include "kernels/cpu/pack_view.h"
#include "rule_list.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

template <class Pass>
[[gnu::flatten]] void run_pack(const Pack& pack, const RoleBlocks& roles) {
  using View = packed::View<Pass::kInfo.over>;
  for (std::uint32_t id = 0; id < pack.blocks[roles[Pass::kInfo.over]].most; ++id) {
    const View view(pack, roles, id);
    Agent<Pass, View> agent(view);
    Pass::run(agent);
  }
}

}  // namespace

PackKernel find_packed_pass([[maybe_unused]] const PassInfo& info) {
  PackKernel kernel = nullptr;
  CompiledRules::for_each_pass([&]<class Pass>(Pass) {
    if constexpr (Pass::Rule::kRequirements.tiny_replicas && !Pass::kInfo.fused) {
      if (&info == &Pass::kInfo) kernel = &run_pack<Pass>;
    }
  });
  return kernel;
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL

#endif
