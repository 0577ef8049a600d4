#include "kernels/cpu/thread_pool.h"

#include <gtest/gtest.h>

#include <algorithm>

namespace drover::test {
namespace {

/// Simulates the governor for `duration` seconds, and returns the mean number of rounds per second.
/// `rate(threads)` is the simulated machine's rate with that many threads.
template <class Rate>
double governed_rate(cpu::Governor& governor, double cores, Rate rate, double duration = 20) {
  double seconds = 0;
  double rounds = 0;
  while (seconds < duration) {
    const int threads = governor.threads();
    const auto done = static_cast<std::int64_t>(governor.seconds_to_decision() * rate(threads)) + 1;
    const double sample = static_cast<double>(done) / rate(threads);
    governor.record({sample, sample * std::min<double>(threads, cores), done});
    seconds += sample;
    rounds += static_cast<double>(done);
  }
  return rounds / seconds;
}

}  // namespace

TEST(ThreadPool, ThreadsPauseWhileTheyDoNotHelpAndThenReturn) {
  struct Machine {
    int threads;
    double cores;
    double alone;  ///< Rounds per second on one thread.
    int useful;    ///< The most threads that help. With more, the rate is half that of one thread.
  };
  for (const Machine& machine :
       {Machine{2, 1.5, 100, 1}, {2, 1, 1e4, 1}, {2, 2, 1e4, 1}, {16, 15.5, 100, 15}, {16, 4, 1e4, 4}}) {
    cpu::Governor governor(machine.threads);
    const auto hindered = [&](int threads) {
      return machine.alone * (threads <= machine.useful ? threads : 0.5);
    };
    EXPECT_GT(governed_rate(governor, machine.cores, hindered), 0.97 * machine.alone * machine.useful);
    const auto free = [&](int threads) { return machine.alone * threads; };
    governed_rate(governor, machine.threads, free);
    EXPECT_GT(governed_rate(governor, machine.threads, free), 0.99 * free(machine.threads));
  }
}

TEST(ThreadPool, EvenABriefRunLosesLittleToThreadsThatDoNotHelp) {
  for (const double speed_up : {0.5, 1.5}) {
    cpu::Governor governor(2);
    const auto rate = [&](int threads) { return threads == 1 ? 1e5 : 1e5 * speed_up; };
    EXPECT_GT(governed_rate(governor, 2, rate, 0.04), 0.94 * std::max(rate(1), rate(2))) << speed_up;
  }
}

TEST(ThreadPool, ALargeTeamKeepsItsThreadsThroughSmallLossesButNotOneThatHasLostItsCore) {
  const auto mean_threads = [](int most, double loss_of_each, bool one_core_is_busy) {
    cpu::Governor governor(most);
    constexpr int kSamples = 2000;
    constexpr double kSeconds = 0.013;
    double sum = 0;
    for (int sample = 0; sample < kSamples; ++sample) {
      const int threads = governor.threads();
      const double lost = one_core_is_busy && threads == most ? kSeconds / 2 : 0;
      governor.record({.seconds = kSeconds,
                       .cpu_seconds = kSeconds * threads * (1 - loss_of_each) - lost,
                       .rounds = 1,
                       .worst_shortfall = lost - lost / threads});
      sum += threads;
    }
    return sum / kSamples;
  };
  for (const int most : {16, 64, 128}) {
    EXPECT_EQ(mean_threads(most, 0.02, false), most);
    EXPECT_NEAR(mean_threads(most, 0.02, true), most - 1, 0.02);
  }
}

TEST(ThreadPool, ThreadsReturnSoonAfterABurstOfTheWriter) {
  cpu::Governor governor(2);
  const auto sample = [&](double writing) {
    const double seconds = 0.02;
    governor.record(
        {seconds, seconds * std::min<double>(governor.threads(), 2 - writing), 1, seconds * writing});
    return seconds;
  };
  for (double seconds = 0; seconds < 1;) seconds += sample(1);
  if (governor.threads() == 2) sample(1);
  ASSERT_EQ(governor.threads(), 1);
  double waited = 0;
  while (governor.threads() == 1) waited += sample(0);
  EXPECT_LT(waited, 0.03);
}

TEST(ThreadPool, EachTaskRunsOnceInEachRoundWithMoreThreadsThanCores) {
  // Most of these threads are absent from any one round, so the others must find all their tasks.
  for (const auto& [threads, tasks] : {std::pair{16, 37}, {128, 5}, {128, 300}}) {
    const int all_rounds = 50'000 / threads;
    std::vector<int> done(tasks);
    cpu::ThreadPool team(threads, done.size());
    int rounds = 0;
    bool in_step = true;
    team.run([&](std::size_t task) { ++done[task]; },
             [&] {
               ++rounds;
               in_step = in_step && std::ranges::count(done, rounds) == std::ssize(done);
               return rounds < all_rounds;
             });
    EXPECT_TRUE(in_step);
    EXPECT_EQ(rounds, all_rounds);
  }
}

}  // namespace drover::test
