#include "host/models/walkers/route_kernels.h"
#include "kernels/cpu/load_store.h"
#include "kernels/math/random.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

using walking::RouteDraws;
using walking::Spline;
using walking::SplinePlace;

// Even the scalar level takes two doubles at a time, which every 64-bit processor can.
constexpr int kDoubles = LoadStore<1>::kLanes < 4 ? 2 : LoadStore<1>::kLanes / 2;
using Doubles = double __attribute__((vector_size(kDoubles * sizeof(double))));
using DoubleMask = decltype(Doubles() < Doubles());

/// The search for the times of one register of places.
struct TimeSearch {
  /// Returns the lanes whose time had been found already, and leaves those as they are.
  DoubleMask improve() {
    const Doubles miss = t * t * (3 - 2 * t) + start * Spline::of_start(t) + end * Spline::of_end(t) - share;
    const DoubleMask found = (miss < 1e-10) & (miss > -1e-10);
    low = miss < 0 ? t : low;
    high = miss < 0 ? high : t;
    const Doubles newton =
        t - miss / (6 * t * (1 - t) + start * (1 - t) * (1 - 3 * t) + end * t * (3 * t - 2));
    t = found ? t : ((newton > low) & (newton < high)) ? newton : (low + high) / 2;
    return found;
  }

  Doubles start, end, share, t, low, high;
};

[[gnu::flatten]] void find_times(SplinePlace* places, std::size_t count) {
  constexpr int kSearches = 3;  // at a time, so that their divisions overlap
  constexpr int kAtOnce = kSearches * kDoubles, kMostRounds = 60;
  for (std::size_t first = 0; first < count; first += kAtOnce) {
    const auto place = [&](std::size_t at) -> SplinePlace& {
      return places[first + at < count ? first + at : count - 1];
    };
    TimeSearch searches[kSearches];
    for_each_index<kSearches>([&]<int kSearch>() {
      const auto lanes_of = [&]<std::size_t... kLane>(double SplinePlace::*member,
                                                      std::index_sequence<kLane...>) {
        return Doubles{place(kSearch * kDoubles + kLane).*member...};
      };
      constexpr auto kLanes = std::make_index_sequence<kDoubles>();
      const Doubles share = lanes_of(&SplinePlace::share, kLanes);
      searches[kSearch] = {lanes_of(&SplinePlace::start_along, kLanes),
                           lanes_of(&SplinePlace::end_along, kLanes),
                           share,
                           share,
                           Doubles{},
                           Doubles{} + 1};
    });
    for (int round = 0; round < kMostRounds; ++round) {
      DoubleMask found = ~DoubleMask{};
      for_each_index<kSearches>([&]<int kSearch>() { found &= searches[kSearch].improve(); });
      std::int64_t all = -1;
      for (int at = 0; at < kDoubles; ++at) all &= found[at];
      if (all != 0) break;
    }
    for (int at = 0; at < kAtOnce; ++at) place(at).time = searches[at / kDoubles].t[at % kDoubles];
  }
}

[[gnu::flatten]] void draw_many(std::uint32_t shape, std::uint32_t attempt, std::uint32_t first,
                                RouteDraws& draws) {
  using Lanes = LoadStore<2>;
  using Word = lane::Word<Lanes::Real>;
  constexpr std::uint32_t kStream = stream_id("walkers.route");
  for (std::uint32_t at = 0; at < RouteDraws::kCount; ++at) draws.normals[at] = lane::from_bits(first + at);
  for (std::uint32_t at = 0; at < RouteDraws::kCount; at += Lanes::kLanes) {
    const Word numbers = lane::to_bits(Lanes::load(draws.normals + at));
    const std::array<Word, 4> bits = philox<Word>({numbers, attempt, 0U, kStream}, shape, 0U);
    Lanes::store(normal_pair(bits).x, draws.normals + at);
    Lanes::store(lane::from_bits(bits[0]), draws.first_words + at);
    Lanes::store(lane::from_bits(bits[1]), draws.second_words + at);
  }
}

}  // namespace

const walking::RouteKernels kRouteKernels{&find_times, &draw_many};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
