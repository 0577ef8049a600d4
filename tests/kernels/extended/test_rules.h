// Rules that exist only to test the engine.
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/accumulator.h"
#include "kernels/math/random.h"

namespace drover {

/// A rule that uses every operation of Agent and mixes each result into its state. An executor that gets any
/// operation wrong therefore ends with different bits.
struct Omnivores {
  static constexpr const char* kName = "omnivores";

  enum { kX, kY, kRadius, kFriend, kSeen, kMixed };
  static constexpr std::array kColumns{
      Column{"x", "m", ColumnKind::kShared, "Position."},
      Column{"y", "m", ColumnKind::kShared, "Position."},
      Column{"radius", "m", ColumnKind::kConstant, "For finds_cover."},
      Column{"friend", "1", ColumnKind::kLink, "Another agent."},
      Column{"seen", "1", ColumnKind::kPrivate, "What it has found in the scatter buffer."},
      Column{"mixed", "1", ColumnKind::kPrivate, "The sum of all results."}};

  struct Kind {
    float pull;
    Flag noisy;
  };
  struct Parameters : CommonParameters {
    float reach;
    std::uint32_t kinds;  ///< the offset of a table of two Kinds
  };

  enum { kBest, kTotal, kBuffers };
  enum { kSumPoint, kSumMixed = 4, kSumProduct, kSumCovered, kMost, kWords };
  static constexpr Requirements kRequirements{.words = kWords,
                                              .max_word = kMost,
                                              .buffers = kBuffers,
                                              .cover_column = kRadius,
                                              .tiny_replicas = true};

  template <int kWord>
  static constexpr auto kSum = [](const MetricInput& in) { return static_cast<double>(in.sums[kWord]); };
  static constexpr std::array kMetrics{
      Metric{"spread", "m", "From add_point.",
             [](const MetricInput& in) { return spread(in.sums, in.count, 1000); }},
      Metric{"mixed", "1", "From add_large.", kSum<kSumMixed>},
      Metric{"product", "1", "From add_product.", kSum<kSumProduct>},
      Metric{"covered", "1", "From count.", kSum<kSumCovered>},
      Metric{"most", "1", "From keep_greatest.", kSum<kMost>}};
};

struct Offer {
  using Rule = Omnivores;
  static constexpr PassInfo kInfo{
      .name = "offer",
      .reads = set_of(Omnivores::kRadius),
      .peers = {PeerAccess{.role = kOwner,
                           .searches = true,
                           .reads = set_of(Omnivores::kRadius),
                           .scatters = set_of(Omnivores::kBest, Omnivores::kTotal)}}};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const auto others = agent.template peers<kOwner>();
    others.scatter_max(Omnivores::kBest, agent.id() >> 1, agent.active(), lane::to_bits(agent.position().x),
                       agent.id());
    agent.template sum_near<kOwner, 1>(
        agent.parameter(&Omnivores::Parameters::reach), [&](const auto& other) {
          others.scatter_add(
              Omnivores::kTotal, other, other.near && !agent.is(other),
              100.0f * (others.get(Omnivores::kRadius, other) - agent.get(Omnivores::kRadius)));
          return std::array{Product<Real>{0.0f, 0.0f}};
        });
  }
};

struct Inspect {
  using Rule = Omnivores;
  static constexpr PassInfo kInfo{
      .name = "inspect",
      .timing = Timing::kOnlyIfDue,
      .writes = set_of(Omnivores::kSeen),
      .peers = {PeerAccess{.role = kOwner, .inspects = set_of(Omnivores::kBest)}}};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    const auto best = agent.template peers<kOwner>().inspect_max(Omnivores::kBest, agent.id() >> 2);
    agent.set(Omnivores::kSeen, lane::select(agent.due(), lane::to_real(best), agent.get(Omnivores::kSeen)));
  }
};

struct Digest {
  using Rule = Omnivores;
  using Parameters = Omnivores::Parameters;
  static constexpr PassInfo kInfo{
      .name = "digest",
      .reads = set_of(Omnivores::kFriend),
      .writes = set_of(Omnivores::kMixed),
      .takes = set_of(Omnivores::kBest, Omnivores::kTotal),
      .peers = {PeerAccess{.role = kOwner,
                           .positions = true,
                           .searches = true,
                           .reads = set_of(Omnivores::kRadius, Omnivores::kSeen)}},
      .moves = true,
      .measures = true};

  template <class Agent>
  DROVER_HOST_DEVICE static auto of_others(Agent& agent) {
    using Real = typename Agent::Real;
    const auto others = agent.template peers<kOwner>();
    Real sum = agent.take_sum(Omnivores::kTotal) +
               lane::to_real(agent.take_max(Omnivores::kBest, agent.id())) +
               others.get(Omnivores::kSeen, agent.id() >> 1) + others.position(agent.id() >> 2).y +
               agent.shared_of_next().x + lane::keep(agent.is_last(), Real(7.0f));
    others.for_each([&](Vec2<Real> there, auto exists) { sum = sum + lane::keep(exists, 0.01f * there.x); });
    const auto crowd = agent.template sum_crowd<kOwner, 1>(agent.parameter(&Parameters::reach),
                                                           [](Vec2<Real> way, Real unit) {
                                                             return std::array{Product<Real>{way.x, unit}};
                                                           });
    return sum + crowd.count + crowd.sums[0] * (1 / kUnitLength);
  }

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    using Real = typename Agent::Real;
    const auto at = agent.parameter(&Parameters::kinds) + 2U * (agent.id() & 1U);
    const auto kind = agent.template record<Omnivores::Kind>(at);
    Real mixed = of_others(agent) + agent.template table_entry<float>(at) + agent.lookup(agent.id() & 1U).y;
    agent.by_replica([&](const auto& replica, auto lanes) {
      mixed = mixed + lane::keep(lanes, Real(static_cast<float>(replica.step())));
    });
    mixed = agent.finite(Omnivores::kMixed, 0.5f * agent.get(Omnivores::kMixed) + mixed);
    agent.set(Omnivores::kMixed, mixed);

    const Vec2<Real> there = agent.linked(Omnivores::kFriend);
    const auto covered =
        agent.finds_cover(agent.active(), agent.parameter(&Parameters::reach), there, Real(3.0f));
    Vec2<Real> p = along(agent.position(), agent.dt() * kind[&Omnivores::Kind::pull],
                         agent.world().offset(agent.position(), there));
    p = agent.world().confine(
        along(p, lane::keep(kind[&Omnivores::Kind::noisy], Real(0.5f)), normal_pair(agent.random("noise"))));
    agent.move_to(p);
    if (!agent.measuring()) return;
    agent.add_point(Omnivores::kSumPoint, Real(1000.0f) * agent.world().from_corner(p));
    agent.add_large(Omnivores::kSumMixed, 1e7f * lane::abs(mixed));
    agent.add_product(Omnivores::kSumProduct, lane::floor(p.x), lane::floor(p.y));
    agent.count(Omnivores::kSumCovered, covered);
    agent.keep_greatest(Omnivores::kMost, lane::abs(mixed));
  }
};

PassList<Offer, Inspect, Digest> passes_of(Omnivores);

/// A rule for testing the access checks. Its only pass declares just that it moves the agents, and then makes
/// the undeclared access that the parameter `cheat` selects.
struct Cheats {
  static constexpr const char* kName = "cheats";
  enum { kX, kY, kMood };
  static constexpr std::array kColumns{Column{"x", "m", ColumnKind::kShared, "Position."},
                                       Column{"y", "m", ColumnKind::kShared, "Position."},
                                       Column{"mood", "1", ColumnKind::kPrivate, "Any number."}};
  enum Kind : std::uint32_t { kNothing, kRead, kWrite, kPeek, kPositions, kMeasure };
  struct Parameters : CommonParameters {
    Kind cheat;
  };
  static constexpr Requirements kRequirements{.words = 1};
  static constexpr std::array kMetrics{Metric{"zero", "1", "Nothing adds to it.", Omnivores::kSum<0>}};
};

struct Cheat {
  using Rule = Cheats;
  static constexpr PassInfo kInfo{.name = "cheat", .moves = true};

  template <class Agent>
  DROVER_HOST_DEVICE static void run(Agent& agent) {
    const auto does = [&](Cheats::Kind kind) {
      return lane::any(agent.parameter(&Cheats::Parameters::cheat) == kind);
    };
    auto p = agent.position();
    if (does(Cheats::kRead)) p.x = agent.get(Cheats::kMood);
    if (does(Cheats::kWrite)) agent.set(Cheats::kMood, p.x);
    if (does(Cheats::kPeek)) p.x = agent.template peers<kOwner>().get(Cheats::kMood, agent.id() & 0U);
    if (does(Cheats::kPositions)) p = agent.template peers<kOwner>().position(agent.id() & 0U);
    if (does(Cheats::kMeasure)) agent.add(0, p.x);
    agent.move_to(p);
  }
};

PassList<Cheat> passes_of(Cheats);

}  // namespace drover
