// Prints, for each SIMD target present, one hash of every rule's results. It needs only the kernels, so it
// cross-compiles; scripts/validate compares its output under emulated processors.
#include <cinttypes>
#include <cstdio>

#include "kernels/cpu/cpu_backend.h"
#include "kernels/math/random.h"

namespace drover {
namespace {

/// FNV-1a
void mix(std::uint64_t& hash, std::span<const std::byte> bytes) {
  for (const std::byte byte : bytes) hash = (hash ^ static_cast<std::uint64_t>(byte)) * 0x100000001b3;
}

State random_swarm(std::uint32_t count) {
  State state;
  Table& table = state.emplace_back(0, count);
  for (std::uint32_t column = 0; column < table.columns(); ++column) {
    for (std::uint32_t id = 0; id < count; ++id) {
      const RandomBits bits = draw(count, id, 0, column);
      if (table.is_link(column)) {
        table.links(column)[id] = static_cast<std::int32_t>(integer_below(count, bits[0], bits[1]));
      } else {  // some are -0, on the wall
        table.floats(column)[id] = lane::clamp(0.4f + 0.3f * normal_pair(bits).x, -0.0f, 1.0f);
      }
    }
  }
  return state;
}

void mix_run(std::uint64_t& hash, const cpu::Target& target, int variant) {
  constexpr int kSteps = 60;
  constexpr std::array<std::uint32_t, 3> kCounts{5, 9001, 77};
  const auto backend =
      cpu::make_backend(Layout({{0, variant}}, {{kCounts[0]}, {kCounts[1]}, {kCounts[2]}}), target, 2);
  const Parameters parameters = Swarm::parameters(variant, 0.05f, {0, 0}, {1, 1});
  for (std::size_t slot = 0; slot < kCounts.size(); ++slot) {
    backend->load(slot, random_swarm(kCounts[slot]), {&parameters, 1},
                  {.last_step = kSteps, .measure_every = 1}, {});
  }
  backend->advance(kSteps);
  for (std::size_t slot = 0; slot < kCounts.size(); ++slot) {
    State state = random_swarm(kCounts[slot]);
    backend->read(slot, std::array{kAllColumns}, state)();
    for (std::size_t column = 0; column < state[0].columns(); ++column) mix(hash, state[0].bytes(column));
    for (const Sample& sample : backend->samples(slot)) {
      std::array<double, Swarm::kMetrics.size()> metrics{};
      Swarm::finish(sample.sums[0], kCounts[slot], parameters, 0.05, metrics.data());
      mix(hash, std::as_bytes(std::span(metrics)));
    }
  }
}

}  // namespace
}  // namespace drover

int main() {
  for (const drover::cpu::Target& target : drover::cpu::targets()) {
    if (!target.present()) continue;
    std::uint64_t hash = 0xcbf29ce484222325;
    for (int variant = 0; variant < drover::Swarm::kVariants; ++variant) {
      drover::mix_run(hash, target, variant);
    }
    std::printf("%016" PRIx64 " %s\n", hash, target.name);
  }
}
