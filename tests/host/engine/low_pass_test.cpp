#include "host/engine/fit/low_pass.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

namespace drover::test {

// Run forwards and then backwards, the filter has no phase shift, and its gain at the frequency f is
// 1 / (1 + (tan(pi f) / tan(pi cutoff))^8).
TEST(LowPass, TheFilterIsButterworthsOfOrderFour) {
  for (const double frequency : {0.01, 0.04, 0.06}) {
    std::vector<double> wave(2000);
    for (int at = 0; at < 2000; ++at) wave[at] = 0.3 * at + std::cos(2 * std::numbers::pi * frequency * at);
    low_pass(wave, 0.04);
    EXPECT_NEAR(
        wave[1000] - 300,
        1 / (1 + std::pow(std::tan(std::numbers::pi * frequency) / std::tan(std::numbers::pi * 0.04), 8)),
        1e-9);
  }
}

}  // namespace drover::test
