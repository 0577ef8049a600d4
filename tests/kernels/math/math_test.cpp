#include <gtest/gtest.h>

#include <cmath>

#include "kernels/math/exact_sum.h"
#include "kernels/math/functions.h"
#include "kernels/math/random.h"

namespace drover::test {

// The known answers that come with Random123, the library of Philox's authors.
TEST(Philox, GivesItsAuthorsKnownAnswers) {
  EXPECT_EQ(philox({0, 0, 0, 0}, 0U, 0U), (RandomBits{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}));
  EXPECT_EQ(philox({~0U, ~0U, ~0U, ~0U}, ~0U, ~0U),
            (RandomBits{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}));
  EXPECT_EQ(philox({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, 0xa4093822U, 0x299f31d0U),
            (RandomBits{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}));
}

TEST(Random, StaysWithinItsBoundsAtTheExtremeBits) {
  EXPECT_EQ(unit_interval(0U), 0);
  EXPECT_LT(unit_interval(~0U), 1);
  EXPECT_EQ(integer_below(7, 0, 0), 0);
  EXPECT_EQ(integer_below(2'000'000'000, ~0U, ~0U), 1'999'999'999);
  EXPECT_EQ(normal_pair({0, 0, 0, 0}).x, 0);
  EXPECT_NEAR(normal_pair({~0U, 0, 0, 0}).x, std::sqrt(2 * 24 * std::numbers::ln2), 1e-5);
}

TEST(Elementary, LogIsWithinThreeUnitsInTheLastPlace) {
  for (std::uint32_t bits = 0x00800000; bits < 0x7f800000; bits += 997) {
    const auto x = std::bit_cast<float>(bits);
    const double exact = std::log(double{x});
    const auto size = static_cast<float>(std::abs(exact));
    ASSERT_NEAR(lane::log(x), exact, 3 * (std::nextafter(size, INFINITY) - size)) << x;
  }
}

TEST(Elementary, DirectionIsWithinItsBound) {
  for (int i = 0; i <= 1'000'000; ++i) {
    const float turns = static_cast<float>(i) / 1e6f;
    ASSERT_NEAR(lane::direction(turns).x, std::cos(2 * std::numbers::pi * turns), 2e-7) << turns;
    ASSERT_NEAR(lane::direction(turns).y, std::sin(2 * std::numbers::pi * turns), 2e-7) << turns;
  }
}

TEST(Elementary, ExpDecayAndInverseRootAreWithinTheirBounds) {
  for (int i = 0; i <= 400'000; ++i) {
    const float x = static_cast<float>(i) / 1e4f;
    ASSERT_NEAR(lane::exp(-x) / std::exp(-double{x}), 1, 2.4e-7) << x;
    ASSERT_NEAR(lane::exp(2 * x) / std::exp(2.0 * x), 1, 2.4e-7) << x;
    ASSERT_NEAR(lane::decay(x, 1.25f, 46.0f) / std::exp2(-1.25 * x), 1, 2.5e-7) << x;
    ASSERT_NEAR(lane::inverse_root(x + 1e-9f, 4, true) * std::sqrt(double{x + 1e-9f}), 4, 4 * 6e-7) << x;
  }
  EXPECT_EQ(lane::exp(-INFINITY), 0);
  EXPECT_TRUE(std::isfinite(lane::inverse_root(0.0f, 0x1p21f, true)));
}

TEST(Elementary, BearingAndWrapAreWithinTheirBounds) {
  for (int i = -500'000; i < 500'000; ++i) {
    const Vec2<float> v = 37.0f * lane::direction((static_cast<float>(i) + 0.5f) / 1e6f);
    const double angle = std::atan2(double{v.y}, double{v.x});
    ASSERT_NEAR(lane::bearing(v), angle, 4e-7) << i;
    ASSERT_NEAR(lane::wrap(static_cast<float>(angle + 4 * std::numbers::pi)), angle, 2e-6) << i;
  }
  EXPECT_EQ(lane::bearing(Vec2<float>{0, 0}), 0);
}

TEST(ExactSum, SquaresAddUpBeyond64Bits) {
  constexpr std::int64_t kLargestGroup = (std::int64_t{kMaxGroup} << 53) - 1;
  std::array<std::int64_t, 3> sums{};
  for (int group = 0; group < 1000; ++group) {
    add_group<1>(1, kLargestGroup, [&](int word, std::int64_t value) { sums.at(word) += value; });
  }
  EXPECT_TRUE(wide_sum(&sums[1]) == Int128{kLargestGroup} * 1000);
}

TEST(ExactSum, ScaleIsTheLargestPowerOfTwoThatFits) {
  EXPECT_EQ(fixed_point_scale(1), 0x1p26f);
  EXPECT_EQ(fixed_point_scale(1.001), 0x1p25f);
  EXPECT_EQ(fixed_point_scale(120), 0x1p19f);
}

TEST(FunctionsOfRules, FollowTheMathsLibraryOverTheWholeRange) {
  for (int at = -20'000; at <= 20'000; ++at) {
    const float x = static_cast<float>(at) * 0.0043f;
    ASSERT_NEAR(lane::any_exp(x), std::exp(double{x}), 2.4e-7 * std::exp(double{x})) << x;
    ASSERT_NEAR(lane::any_tanh(x / 8), std::tanh(double{x / 8}), 6e-7 * std::abs(std::tanh(x / 8))) << x;
    const float large = std::exp(x);
    ASSERT_NEAR(lane::any_log(large), std::log(double{large}), 4e-7 * std::abs(std::log(large))) << x;
    for (const float angle : {x / 16, x * 1160}) {
      ASSERT_NEAR(lane::any_sin(angle), std::sin(double{angle}), 3e-7) << angle;
      ASSERT_NEAR(lane::any_cos(angle), std::cos(double{angle}), 3e-7) << angle;
    }
  }
  EXPECT_EQ(lane::any_exp(89.0f), INFINITY);
  EXPECT_EQ(lane::any_exp(-INFINITY), 0);
  EXPECT_EQ(lane::any_log(0.0f), -INFINITY);
  EXPECT_EQ(lane::any_tanh(-INFINITY), -1);
  EXPECT_LE(std::abs(lane::any_sin(1e30f)), 1);
  for (const float none :
       {lane::any_log(-1.0f), lane::any_exp(NAN), lane::any_sin(INFINITY), lane::any_tanh(NAN)}) {
    EXPECT_TRUE(std::isnan(none));
  }
}

}  // namespace drover::test
