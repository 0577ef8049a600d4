#include "flock.h"

#include <dlfcn.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <numeric>

namespace {

void flock_on_host(World world, std::vector<Bird>& birds, int steps) {
  while (steps--) {
    std::vector<Bird> sorted = birds;
    std::stable_sort(sorted.begin(), sorted.end(),
                     [&](const Bird& a, const Bird& b) { return world.cell_of(a) < world.cell_of(b); });
    std::vector<int> starts(world.cells * world.cells + 1);
    for (const Bird& b : sorted) ++starts[world.cell_of(b) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (size_t i = 0; i < birds.size(); ++i) birds[i] = steer(world, sorted.data(), starts.data(), i);
  }
}

void expect_same_bits(decltype(flock_on_device)* on_device, World world, int count, int steps) {
  std::vector<Bird> expected = scatter(world, count), got = expected;
  flock_on_host(world, expected, steps);
  ASSERT_EQ(on_device(world, got.data(), count, steps), 0);
  EXPECT_EQ(std::memcmp(got.data(), expected.data(), count * sizeof(Bird)), 0);
}

TEST(Flock, LinkedKernelsEqualTheHost) { expect_same_bits(flock_on_device, {50}, 10000, 20); }

TEST(Flock, LoadedKernelsEqualTheHost) {
  for (int round = 0; round < 2; ++round) {
    void* plugin = dlopen(PLUGIN, RTLD_NOW | RTLD_LOCAL);
    ASSERT_TRUE(plugin) << dlerror();
    expect_same_bits(reinterpret_cast<decltype(flock_on_device)*>(dlsym(plugin, "flock_on_device")), {16},
                     1000, 20);
    dlclose(plugin);
  }
}

// Not run by default: for measuring speed.
TEST(Flock, DISABLED_Speed) {
  std::vector<Bird> birds = scatter({158}, 100000);
  EXPECT_EQ(flock_on_device({158}, birds.data(), birds.size(), 20), 0);
}

}  // namespace
