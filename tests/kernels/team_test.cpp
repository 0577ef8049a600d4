#include "kernels/cpu/team.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace drover::test {
namespace {

/// The share of 1,000 windows in which it uses more threads than there are `cores`.
double crowded_share(cpu::Governor& governor, double cores) {
  constexpr double kWindow = cpu::Governor::kWindow;
  int crowded = 0;
  for (int window = 0; window < 1000; ++window) {
    crowded += governor.threads() > cores ? 1 : 0;
    governor.record(kWindow, kWindow * std::min<double>(governor.threads(), cores));
  }
  return crowded / 1000.0;
}

}  // namespace

TEST(Team, ThreadsPauseWhileTheirCoresAreTakenAndThenReturn) {
  for (const auto& [threads, cores] : {std::pair{2, 1.5}, {2, 1.0}, {2, 0.5}, {16, 15.5}, {16, 4.0}}) {
    cpu::Governor governor(threads);
    EXPECT_LT(crowded_share(governor, cores), cores < 1 ? 1.01 : 0.015);
    EXPECT_EQ(governor.threads(), std::max(static_cast<int>(cores), 1));
    crowded_share(governor, threads);
    EXPECT_EQ(governor.threads(), threads);
  }
}

TEST(Team, EachTaskRunsOnceInEachRoundWithMoreThreadsThanCores) {
  constexpr int kRounds = 3000;
  std::vector<int> done(37);
  cpu::Team team(16, done.size());
  int rounds = 0;
  bool in_step = true;
  team.run([&](std::size_t task) { ++done[task]; },
           [&] {
             ++rounds;
             in_step = in_step && std::ranges::count(done, rounds) == std::ssize(done);
             return rounds < kRounds;
           });
  EXPECT_TRUE(in_step);
  EXPECT_EQ(rounds, kRounds);
}

}  // namespace drover::test
