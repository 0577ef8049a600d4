// The memory-bound speed limit for benchmarks/compare.py: a loop that only moves a swarm's bytes. Each agent
// reads its position, speed, radius and memories, and the ids and positions of its two targets. It writes its
// memories and its position.
#include <sys/mman.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <random>

namespace {

constexpr int kAhead = 24;  // prefetch distance, in agents

/// Allocates a column on huge pages, as drover does. The memory is never freed.
template <class Cell>
Cell* column(std::size_t count) {
  constexpr std::size_t kPage = 2 << 20;
  static std::size_t made = 0;
  const std::size_t shift = 1088 * made++;  // keeps the columns out of each other's cache sets
  const std::size_t bytes = (shift + (count + kAhead) * sizeof(Cell)) / kPage * kPage + kPage;
  auto* block = static_cast<char*>(std::aligned_alloc(kPage, bytes));
  madvise(block, bytes, MADV_HUGEPAGE);
  std::fill_n(block, bytes, 0);
  return reinterpret_cast<Cell*>(block + shift);
}

using Pair = std::uint64_t;

struct Swarm {
  explicit Swarm(int agents)
      : count(agents),
        now(column<Pair>(count)),
        next(column<Pair>(count)),
        memory_a(column<Pair>(count)),
        memory_b(column<Pair>(count)),
        numbers(column<Pair>(count)),
        a(column<std::uint32_t>(count)),
        b(column<std::uint32_t>(count)) {}

  template <bool kPrefetch>
  void step() {
#pragma omp parallel for simd if (parallel         \
                                  : count >= 4000) \
    firstprivate(now, next, memory_a, memory_b, numbers, a, b)
    for (int i = 0; i < count; ++i) {
      if constexpr (kPrefetch) {
        __builtin_prefetch(now + a[i + kAhead]);
        __builtin_prefetch(now + b[i + kAhead]);
      }
      memory_a[i] ^= now[a[i]];
      memory_b[i] ^= now[b[i]];
      next[i] = now[i] + numbers[i];
    }
    std::swap(now, next);
  }

  int count;
  Pair *now, *next, *memory_a, *memory_b, *numbers;
  std::uint32_t *a, *b;
};

}  // namespace

// Times the loop with and without prefetching, and prints the higher rate.
int main(int argc, char** argv) {
  if (argc != 3) return std::fputs("usage: limit COUNT STEPS\n", stderr), 2;
  const int steps = std::atoi(argv[2]);
  Swarm swarm(std::atoi(argv[1]));
  std::mt19937 random(1);
  for (int i = 0; i < swarm.count; ++i) {
    swarm.a[i] = random() % swarm.count;
    swarm.b[i] = random() % swarm.count;
    swarm.numbers[i] = random();
  }
  double least = 1e30;
  for (const auto step : {&Swarm::step<false>, &Swarm::step<true>}) {
    const auto start = std::chrono::steady_clock::now();
    for (int done = 0; done < steps; ++done) (swarm.*step)();
    least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::printf("{\"agent_steps_per_second\": %.4g, \"check\": %d}\n",
              static_cast<double>(swarm.count) * steps / least,
              static_cast<int>((swarm.memory_a[0] ^ swarm.memory_b[0]) & 1));
}
