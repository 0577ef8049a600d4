// Compiled once for each SIMD target.
#include "kernels/cpu/kernels.h"
#include "kernels/cpu/load_store.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

#if defined(DROVER_PLAIN_FLOAT)
using Trials = LoadStore<1>;
#else
using Trials = LoadStore<kPackSize / kWidth>;
#endif

template <int kLaw>
[[gnu::flatten]] void replay_lanes(const float* numbers, const Replay& replay, std::uint32_t first) {
  using Real = Trials::Real;
  const auto load = [&](const PerReplica<float>& cell) { return Trials::load(cell.lanes + first); };
  Followers::View<Real> view{load(*replay.first_gap), load(replay.moments[0].speed), load(*replay.first_gap)};
  Real error = 0.0f;
  for (std::size_t at = 0; at < replay.length; ++at) {
    const Replay::Moment& moment = replay.moments[at];
    Trials::store(view.speed, replay.speeds[at].lanes + first);
    const Real miss = view.speed - load(moment.speed);
    error = lane::fma(miss, miss, error);
    const auto closing = [&](std::size_t back) {
      return back > at ? Real(0.0f)
                       : load(replay.moments[at - back].leader_speed) - load(replay.speeds[at - back]);
    };
    view.leader_speed = load(moment.leader_speed);
    view.closing = kLaw == Followers::kLemercier ? Followers::delayed(numbers[Followers::kDelay], closing)
                                                 : view.leader_speed - view.speed;
    const Real move = Followers::move(numbers, view.speed, Followers::room(numbers, view.gap));
    view.speed = Followers::next_speed<kLaw>(numbers, view);
    view.gap = view.gap + (load(moment.leader_move) - move);
  }
  Trials::store(error, replay.error->lanes + first);
}

}  // namespace

void replay_trials(int law, const float* numbers, const Replay& replay) {
  for_each_index<Followers::kLaws>([&]<int kLaw>() {
    for (std::uint32_t first = 0; law == kLaw && first < kPackSize; first += Trials::kLanes) {
      replay_lanes<kLaw>(numbers, replay, first);
    }
  });
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
