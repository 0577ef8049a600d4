// Prints, for each SIMD level present, one hash of every rule's results. scripts/validate compares this
// output under emulated processors.
#include "tests/probe/probe.h"

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <map>

#include "kernels/cpu/cpu_backend.h"

namespace drover::probe {
namespace {

constexpr int kSteps = 40;

std::map<std::string, std::vector<Case>>& cases_by_model() {
  static std::map<std::string, std::vector<Case>> all;
  return all;
}

/// Adds bytes to an FNV-1a hash.
void mix(std::uint64_t& hash, std::span<const std::byte> bytes) {
  for (const std::byte byte : bytes) hash = (hash ^ static_cast<std::uint64_t>(byte)) * 0x100000001b3;
}

Table random_table(const Population& population, std::uint32_t count) {
  Table table(population.name, *population.rule, count, population.history);
  for (std::uint32_t column = 0; column < table.columns(); ++column) {
    for (std::uint32_t id = 0; id < count; ++id) {
      const RandomBits bits = draw(count, id, 0, column);
      if (table.is_link(column)) {
        table.integers(column)[id] = static_cast<std::int32_t>(integer_below(count, bits[0], bits[1]));
      } else if (!table.is_integer(column)) {
        // Some values are -0, and some positions lie on a wall.
        const float size = column < 2 || column >= 6 ? 100 : 20;
        table.floats(column)[id] = size * lane::clamp(0.4f + 0.3f * normal_pair(bits).x, -0.0f, 1.0f);
      }
    }
  }
  return table;
}

void mix_results(std::uint64_t& hash, const State& state, const Setups& setups, const Case& one,
                 const std::vector<Sample>& samples) {
  for (std::size_t index = 0, first_word = 0; index < state.size(); ++index) {
    const Table& table = state[index];
    for (std::size_t column = table.first_stored(); column < table.width(); ++column) {
      mix(hash, table.bytes(column));
    }
    for (const Sample& sample : samples) {
      for (const Metric& metric : table.rule().metrics) {
        if (!contains(metric.variants, one.populations[index].variant)) continue;
        const double value = metric.value({&sample.sums[first_word], static_cast<std::int64_t>(table.rows()),
                                           setups[index].value_or(Setup()).parameters, 0.25});
        mix(hash, std::as_bytes(std::span(&value, 1)));
      }
    }
    first_word += table.rule().requirements.words;
  }
}

void mix_case(std::uint64_t& hash, const cpu::SimdLevel& level, const Case& one) {
  const std::array counts{5U, one.most_agents, std::min(one.most_agents, 77U), 9U};
  std::vector<State> states(counts.size());
  std::vector<Setups> setups(counts.size());
  std::vector<std::vector<Capacity>> capacities(counts.size());
  for (std::size_t slot = 0; slot < counts.size(); ++slot) {
    for (const Population& population : one.populations) {
      Table& table = states[slot].emplace_back(
          random_table(population, population.few ? counts.at(slot) / 40 + 2 : counts.at(slot)));
      const Setup setup = population.set_up(table);
      capacities[slot].push_back({table.rows(), setup.parameters.words(), table.history()});
      setups[slot].emplace_back(setup);
    }
  }
  const auto backend = cpu::make_backend(
      Layout({{one.populations.begin(), one.populations.end()}, one.program}, capacities), level, 2);
  for (std::size_t slot = 0; slot < states.size(); ++slot) {
    backend->load(slot, states[slot], setups[slot], {.last_step = kSteps, .measure_every = 1, .seed = slot},
                  {});
  }
  backend->advance(kSteps);
  for (std::size_t slot = 0; slot < states.size(); ++slot) {
    backend->read(slot, std::vector(one.populations.size(), kAllColumns), states[slot])();
    mix_results(hash, states[slot], setups[slot], one, backend->samples(slot));
  }
}

}  // namespace

bool add_cases(const char* model, std::vector<Case> cases) {
  return cases_by_model().emplace(model, std::move(cases)).second;
}

Setup random_setup(std::size_t words) {
  Setup setup{.cell = 4};
  setup.parameters.extend_to(words);
  for (std::uint32_t word = 0; word < words; ++word) {
    setup.parameters.at<float>(word) = 0.1f + 0.8f * unit_interval(draw(1, word, 0, 0)[0]);
  }
  setup.parameters.at<CommonParameters>() = {{0, 0}, {100, 100}, 0.25f, 4};
  return setup;
}

}  // namespace drover::probe

int main() {
  for (const drover::cpu::SimdLevel& level : drover::cpu::simd_levels()) {
    if (!level.present()) continue;
    std::uint64_t hash = 0xcbf29ce484222325;
    for (const auto& [model, cases] : drover::probe::cases_by_model()) {
      for (const drover::probe::Case& one : cases) drover::probe::mix_case(hash, level, one);
    }
    std::printf("%016" PRIx64 " %s\n", hash, level.name);
  }
}
