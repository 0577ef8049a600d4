// Prints, for each SIMD target present, one hash of every rule's results. It needs only the kernels, so it
// cross-compiles; scripts/validate compares its output under emulated processors.
#include <algorithm>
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

/// Any numbers will do, if they make every term count.
Setup setup_of(CodePath path, std::uint32_t count, std::uint32_t herders) {
  if (path.type == kTypeOf<Swarm>) {
    return {Swarm::parameters(path.variant, 0.5f, {0, 0}, {100, 100}), {0, 0}, {100, 100}, 3};
  }
  if (path.type == kTypeOf<Followers>) {
    return {{1.8f, -0.3f, 1.2f, 2.5f, 0.1f, 1, 0.7f, 0.4f, 3, 0.1f, 9, 0.25f, 4, 8, 1, 0, 0, 1, 0.01f}};
  }
  if (path.type == kTypeOf<Walkers>) {  // routes of up to 60 legs, among the same 100 points
    LookupBuffer lookup;
    for (std::uint32_t id = 0; id < count; ++id) {
      lookup.push_back({lane::from_bits(count + id % 40), lane::from_bits(id % 61)});
    }
    for (std::uint32_t point = 0; point < 100; ++point) lookup.push_back(normal_pair(draw(1, point, 0, 0)));
    return {.parameters = {0.25f, 4}, .lookup = std::make_shared<const LookupBuffer>(lookup)};
  }
  Parameters numbers(Herders::kOwners + herders +
                     2 * count * count * (path.grid || path.type != kTypeOf<Cows> ? 0 : 1) + 200);
  for (std::uint32_t index = 0; index < numbers.size(); ++index) {
    numbers[index] = 0.1f + 0.8f * unit_interval(draw(1, index, 0, 0)[0]);
  }
  const auto put = [&](std::size_t first, std::initializer_list<float> values) {
    std::ranges::copy(values, numbers.begin() + static_cast<std::ptrdiff_t>(first));
  };
  put(Drive::kDt, {0.1f,
                   0,
                   0,
                   100,
                   100,
                   50,
                   50,
                   9,
                   7,
                   14,
                   2,
                   static_cast<float>(herders),
                   5,
                   Drive::kCollinear,
                   Drive::kAngle,
                   0,
                   0,
                   0.05f,
                   9,
                   20});
  if (path.type == kTypeOf<Herders>) {
    for (std::uint32_t id = 0; id < herders; ++id) numbers[Herders::kOwners + id] = static_cast<float>(id);
    numbers[Herders::kLineReach] = 1;
  }
  if (path.type == kTypeOf<Cows>) {
    put(Cows::kPositionScale, {0x1p18f, 0x1p20f, 180});
    put(std::size_t{Cows::kClasses} + Cows::kRadius, {4, 3, 0.01f});
    numbers[std::size_t{Cows::kClasses} + Cows::kField] = 40;
    put(40, {0, 1.6f, 36, 0, 0, 0.08f, 8, 8, Field::kTile, Field::kTile});
  }
  return {numbers, {0, 0}, {100, 100}, 4};
}

Table random_table(int type, std::uint32_t count) {
  Table table(type, count, type == kTypeOf<Followers> ? 4 : 0);
  for (std::uint32_t column = 0; column < table.columns(); ++column) {
    for (std::uint32_t id = 0; id < count; ++id) {
      const RandomBits bits = draw(count, id, 0, column);
      if (table.is_link(column)) {
        table.integers(column)[id] = static_cast<std::int32_t>(integer_below(count, bits[0], bits[1]));
      } else if (!table.is_integer(column)) {  // some are -0, on the wall
        const float size = column < 2 || column >= Swarm::kMemoryAX ? 100 : 20;
        table.floats(column)[id] = size * lane::clamp(0.4f + 0.3f * normal_pair(bits).x, -0.0f, 1.0f);
      } else if (type == kTypeOf<Herders> && column == Herders::kSector) {
        table.integers(column)[id] = static_cast<std::int32_t>(id);
      }
    }
  }
  return table;
}

void mix_run(std::uint64_t& hash, const cpu::SimdLevel& target, const std::vector<CodePath>& paths,
             std::uint32_t most) {
  constexpr int kSteps = 40;
  std::vector<State> states;
  std::vector<std::vector<Setup>> setups;
  std::vector<std::vector<Capacity>> capacities;
  for (const std::uint32_t count : {5U, most, std::min(most, 77U), 9U}) {
    const std::uint32_t herders = count / 40 + 2;
    states.emplace_back();
    setups.emplace_back();
    capacities.emplace_back();
    for (const CodePath path : paths) {
      states.back().push_back(random_table(path.type, path.type == kTypeOf<Herders> ? herders : count));
      setups.back().push_back(setup_of(path, count, herders));
      capacities.back().push_back({states.back().back().rows(), setups.back().back().parameters.size(),
                                   states.back().back().history()});
    }
  }
  const auto backend = cpu::make_backend(Layout(paths, capacities), target, 2);
  for (std::size_t slot = 0; slot < states.size(); ++slot) {
    backend->load(slot, states[slot], setups[slot], {.last_step = kSteps, .measure_every = 1, .seed = slot},
                  {});
  }
  backend->advance(kSteps);
  for (std::size_t slot = 0; slot < states.size(); ++slot) {
    backend->read(slot, std::vector(paths.size(), kAllColumns), states[slot])();
    for (std::size_t index = 0; const Table& table : states[slot]) {
      for (std::size_t column = table.first_stored(); column < table.width(); ++column) {
        mix(hash, table.bytes(column));
      }
      for (const Sample& sample : backend->samples(slot)) {
        std::array<double, kSumWords> metrics{};
        table.type().finish(sample.sums.at(index), static_cast<std::int64_t>(table.rows()),
                            setups[slot][index].parameters, 0.5, metrics.data());
        mix(hash, std::as_bytes(std::span(metrics)));
      }
      ++index;
    }
  }
}

std::uint64_t hash_of(const cpu::SimdLevel& target) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (int variant = 0; variant < Swarm::kVariants; ++variant) {
    mix_run(hash, target, {{kTypeOf<Swarm>, variant}}, 9001);
  }
  mix_run(hash, target,
          {{kTypeOf<Swarm>, 0, true},
           {kTypeOf<Herders>, Herders::kDrivingTargets, true},
           {kTypeOf<Targets>, 0},
           {kTypeOf<Cows>, Cows::kFree, true}},
          1501);
  mix_run(hash, target,
          {{kTypeOf<Herders>, Herders::kDrivingCows, true}, {kTypeOf<Cows>, Cows::kDriven, false}}, 90);
  mix_run(hash, target, {{kTypeOf<Herders>, Herders::kDrivingTargets, true}, {kTypeOf<Targets>, 0}},
          30);  // abreast
  for (int law = 0; law < Followers::kLaws; ++law) {
    mix_run(hash, target, {{kTypeOf<Followers>, law}, {kTypeOf<Walkers>, 0}}, 301);
  }
  return hash;
}

}  // namespace
}  // namespace drover

int main() {
  for (const drover::cpu::SimdLevel& target : drover::cpu::targets()) {
    if (!target.present()) continue;
    std::printf("%016" PRIx64 " %s\n", drover::hash_of(target), target.name);
  }
}
