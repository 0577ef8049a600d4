#include "host/engine/stepping/processor.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "drover/error.h"
#include "host/io/system/parallel.h"
#include "host/io/text/words.h"

namespace drover {

std::unique_ptr<Backend> Processor::open(Layout layout) const {
  return gpu ? cuda::make_backend(std::move(layout), *gpu)
             : cpu::make_backend(std::move(layout), *simd, threads);
}

void Processor::fall_back_to_cpu(std::string reason) {
  gpu.reset();
  why_no_gpu = std::move(reason);
}

void Processor::confirm_gpu(double work) {
  if (!gpu) return;
  if (automatic && work < kLeastWorkForGpu) return fall_back_to_cpu("so few agents are slower on a GPU");
  std::vector<cuda::Device> devices = cuda::find_devices().usable;
  std::rotate(devices.begin(), std::ranges::find(devices, gpu->index, &cuda::Device::index), devices.end());
  std::string first_failure;
  for (const cuda::Device& device : devices) {
    try {
      cuda::probe(device);
      gpu = device;
      return;
    } catch (const DeviceError& error) {
      if (first_failure.empty()) first_failure = error.what();
    }
  }
  if (!automatic) throw DeviceError(first_failure);
  fall_back_to_cpu(first_failure);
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
                      .threads = threads > 0 ? threads : default_threads(),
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
