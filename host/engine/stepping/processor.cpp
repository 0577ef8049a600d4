#include "host/engine/stepping/processor.h"

#include <fmt/format.h>

#include <cstdlib>

#include "drover/error.h"
#include "host/io/text/words.h"

namespace drover {

std::unique_ptr<Backend> Processor::open(Layout layout) const {
  return gpu ? cuda::make_backend(std::move(layout), *gpu)
             : cpu::make_backend(std::move(layout), *simd, threads);
}

std::string Processor::describe(const std::string& device) const {
  return fmt::format("stepping on {} ({}){}{}", backend(), device, why_no_gpu.empty() ? "" : ", since ",
                     why_no_gpu);
}

const cpu::SimdLevel& simd_level() {
  const char* variable = std::getenv("DROVER_SIMD");
  const std::string forced = lower_case(variable == nullptr ? "" : variable);
  const cpu::SimdLevel* chosen = nullptr;
  Names present;
  for (const cpu::SimdLevel& level : cpu::simd_levels()) {
    if (!level.present()) continue;
    present.emplace_back(level.name);
    if (forced.empty() || forced == level.name) chosen = &level;
  }
  if (chosen == nullptr) {
    throw InputError(fmt::format("DROVER_SIMD: must be {} on this processor, not {}", list_of(present),
                                 in_quotes(forced)));
  }
  return *chosen;
}

Processor choose_processor(const std::string& backend, int threads) {
  Processor processor{.simd = &simd_level(),
                      .threads = threads > 0 ? threads : cpu::default_threads(),
                      .automatic = backend == "auto"};
  if (backend == "cpu") return processor;
  const cuda::Devices devices = cuda::find_devices();
  if (!devices.usable.empty()) {
    processor.gpu = devices.usable.front();
  } else if (processor.automatic) {
    processor.why_no_gpu = devices.why_none;
  } else {
    throw InputError(
        fmt::format("--backend cuda: {}; --backend cpu gives the same results", devices.why_none));
  }
  return processor;
}

}  // namespace drover
