// Takes the back end's place in a build without the CUDA Toolkit.
#include "kernels/cuda/cuda_backend.h"

namespace drover::cuda {

Devices find_devices() {
  return {.built = false, .usable = {}, .why_none = "this build has no CUDA back end"};
}

void probe(const Device& /*device*/) { throw std::logic_error(find_devices().why_none); }

// NOLINTNEXTLINE(performance-unnecessary-value-param): the real back end keeps the layout
std::unique_ptr<Backend> make_backend(Layout /*layout*/, const Device& /*device*/) {
  throw std::logic_error(find_devices().why_none);
}

std::vector<std::string> program_ptx(const Model& /*model*/) { return {}; }

}  // namespace drover::cuda
