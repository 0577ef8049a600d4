// The replay of trials. It is compiled once for each SIMD level.
#include "host/models/followers/replay.h"
#include "kernels/cpu/load_store.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

#if defined(DROVER_PLAIN_FLOAT)
using Trials = LoadStore<1>;
#else
using Trials = LoadStore<kPackSize / kWidth>;
#endif

/// Gives the laws their parameters, which are the same in all lanes.
struct SameInAllLanes {
  template <class Record>
  Trials::Real parameter(float Record::*member) const {
    return parameters.*member;
  }

  const Followers::Parameters& parameters;
};

template <int kLaw>
[[gnu::flatten]] void replay_lanes(const Followers::Parameters& parameters, const Replay& replay,
                                   std::uint32_t first) {
  using Real = Trials::Real;
  const SameInAllLanes source{parameters};
  const auto load = [&](const PerReplica<float>& cell) { return Trials::load(cell.lanes + first); };
  Followers::Situation<Real> now{load(*replay.first_gap), load(replay.moments[0].speed),
                                 load(*replay.first_gap)};
  Real error = 0.0f;
  for (std::size_t at = 0; at < replay.length; ++at) {
    const Replay::Moment& moment = replay.moments[at];
    Trials::store(now.speed, replay.speeds[at].lanes + first);
    const Real miss = now.speed - load(moment.speed);
    error = lane::fma(miss, miss, error);
    const auto closing = [&](std::size_t back) {
      return back > at ? Real(0.0f)
                       : load(replay.moments[at - back].leader_speed) - load(replay.speeds[at - back]);
    };
    now.leader_speed = load(moment.leader_speed);
    now.closing = kLaw == Followers::kLemercier ? Followers::delayed(parameters.delay, closing)
                                                : now.leader_speed - now.speed;
    const Real move = Followers::move(source, now.speed, now.gap);
    now.speed = Followers::next_speed<kLaw>(source, now);
    now.gap = now.gap + (load(moment.leader_move) - move);
  }
  Trials::store(error, replay.error->lanes + first);
}

}  // namespace

void replay_trials(int law, const Followers::Parameters& parameters, const Replay& replay) {
  for_each_index<Followers::kLaws>([&]<int kLaw>() {
    for (std::uint32_t first = 0; law == kLaw && first < kPackSize; first += Trials::kLanes) {
      replay_lanes<kLaw>(parameters, replay, first);
    }
  });
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
