// The View of kernels/core/agent.h for the agents with one id in the replicas of a Pack.
#pragma once

#include "kernels/core/agent.h"
#include "kernels/cpu/load_store.h"
#include "kernels/cpu/pack.h"

namespace drover::cpu::DROVER_SIMD_LEVEL::packed {

using Lanes = LoadStore<kPackSize / kWidth>;
using Real = Lanes::Real;
using Word = Real::Word;
using Mask = Real::Mask;

inline Real load(const PerReplica<float>& cell) { return Lanes::load(cell.lanes); }
inline Word load(const PerReplica<std::uint32_t>& cell) { return recast<Word>(cell); }
inline Vec2<Real> load_pair(const PerReplica<float>* cells) { return {load(cells[0]), load(cells[1])}; }
inline void store(Word value, PerReplica<std::uint32_t>& cell) {
  cell = recast<PerReplica<std::uint32_t>>(value);
}

/// Compares a < b as unsigned integers.
inline Mask below(Word a, Word b) {
  return by_parts<Mask>([&](std::size_t i) {
    return hn::MaskFromVec(as_lanes(Tag(), recast<WordRegister>(a.parts[i] < b.parts[i])));
  });
}

inline Word lane_numbers() {
  return Word::from_cells({0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15});
}

/// Returns `cell_at(index[i]).lanes[i]` in each lane i. An index of `end` or more gives an arbitrary value.
template <class CellAt>
Word gather(Word index, std::uint32_t end, CellAt cell_at) {
  constexpr std::uint32_t kMostBlends = 8;  // more take longer than a load for each lane
  if (end <= kMostBlends) {
    Word value = recast<Word>(cell_at(0));
    for (std::uint32_t at = 1; at < end; ++at) {
      value = lane::select(index == at, recast<Word>(cell_at(at)), value);
    }
    return value;
  }
  Word::Cells cells = index.cells();
  for (std::uint32_t at = 0; at < kPackSize; ++at) {
    cells[at] = recast<std::uint32_t>(cell_at(cells[at] < end ? cells[at] : 0).lanes[at]);
  }
  return Word::from_cells(cells);
}

/// One population of a pack. An agent's row is its id.
struct Population {
  static constexpr bool kScattersLater = false;

  using Real = packed::Real;

  Word count() const { return load(block.counts); }
  Mask has(std::uint32_t id) const { return below(id, count()); }
  Vec2<Real> position_in_row(std::uint32_t id) const { return load_pair(block.shared(id, odd)); }

  Vec2<Real> shared_of(Word id) const {
    const auto part = [&](int axis) {
      return lane::from_bits(gather(
          id, block.most, [&](std::uint32_t at) -> auto& { return block.shared(at, odd)[axis]; }));
    };
    return {part(0), part(1)};
  }
  Real get_by_id(int column, Word id) const {
    return lane::from_bits(gather(
        id, block.most, [&](std::uint32_t at) -> auto& { return block.cell(at, column); }));
  }
  Real get_in_row(int column, std::uint32_t id) const { return load(block.cell(id, column)); }

  template <class Visit>
  void for_each(Visit visit) const {
    for (std::uint32_t id = 0; id < block.most; ++id) visit(position_in_row(id), has(id));
  }

  void scatter_max(int buffer, Word cell, Mask lanes, Word high, Word low) const {
    for (std::uint32_t at = 0; at < block.most; ++at) {
      TwoWords& best = block.buffer(buffer, at);
      const Mask wins =
          lanes && cell == at &&
          (below(load(best.high), high) || (load(best.high) == high && below(load(best.low), low)));
      store(lane::select(wins, high, load(best.high)), best.high);
      store(lane::select(wins, low, load(best.low)), best.low);
    }
  }
  Word low_word(int buffer, Word cell) const {
    return gather(
        cell, block.most, [&](std::uint32_t at) -> auto& { return block.buffer(buffer, at).low; });
  }

  /// A 32-bit sum suffices here: it holds 512 terms of the greatest size, and a population has at most
  /// kFewAgents agents.
  void scatter_add(int buffer, std::uint32_t id, Word terms) const {
    PerReplica<std::uint32_t>& sum = block.buffer(buffer, id).low;
    store(load(sum) + terms, sum);
  }

  PopulationBlock& block;
  bool odd;
};

/// The candidates of a search, which in a tiny replica are all agents of the population.
struct Candidates {
  Vec2<Real> position(std::uint32_t id) const { return population.position_in_row(id); }
  Real radius2(std::uint32_t id) const { return lane::keep(population.has(id), squared_radius); }
  static std::uint32_t row(std::uint32_t id) { return id; }

  Population population;
  Real squared_radius;
};

/// Stores do not change inactive lanes, since their replicas may have stopped.
template <int kOver>
class View {
 public:
  using Population = packed::Population;
  using Real = packed::Real;

  static constexpr bool kDrawsAhead = false;

  View(const Pack& pack, const RoleBlocks& roles, std::uint32_t id)
      : pack_(pack),
        roles_(roles),
        own_(population<kOver>()),
        owner_(population<kOwner>().block),
        id_(id),
        active_(packed::load(pack.running) != 0U && own_.has(id)) {}

  template <int kRole>
  Population population() const {
    return {pack_.blocks[roles_[kRole]], pack_.odd};
  }
  PopulationKey key() const { return owner_.key; }

  Mask active() const { return active_; }
  Word id() const { return id_; }
  Mask is_in_row(std::uint32_t row) const { return Word(row) == id_; }
  Mask due() const { return active_ && packed::load(owner_.due) != 0U; }
  bool may_be_first() const { return id_ == 0; }
  static bool may_be_last() { return true; }

  Vec2<Real> load_shared() const { return own_.position_in_row(id_); }
  Vec2<Real> load_next_shared() const { return own_.position_in_row(id_ + 1); }
  void store_shared(Vec2<Real> value) const {
    const Vec2<Real> next = lane::select(active_, value, load_shared());
    Lanes::store(next.x, own_.block.shared(id_, !own_.odd)[0].lanes);
    Lanes::store(next.y, own_.block.shared(id_, !own_.odd)[1].lanes);
  }
  Real load(int column) const { return own_.get_in_row(column, id_); }
  void store(int column, Real value) const {
    Lanes::store(lane::select(active_, value, load(column)), own_.block.cell(id_, column).lanes);
  }
  Vec2<Real> follow_link(Word link) const { return own_.shared_of(link); }

  Real parameter(int word) const { return packed::load(owner_.parameters[word]); }
  Real gather_parameter(Word word) const {
    return in_active_lanes(
        word, [&](std::uint32_t lane, std::uint32_t at) { return owner_.parameter_words.lanes[lane][at]; });
  }
  Vec2<Real> lookup(Word index) const {
    const auto part = [&](float Vec2<float>::*axis) {
      return in_active_lanes(
          index, [&](std::uint32_t lane, std::uint32_t at) { return owner_.lookups.lanes[lane][at].*axis; });
    };
    return {part(&Vec2<float>::x), part(&Vec2<float>::y)};
  }
  template <class Body>
  void by_replica(Body body) const {
    for (std::uint32_t left = active_.bits(); left != 0; left &= left - 1) {
      const int lane = __builtin_ctz(left);
      body(Replica{pack_.progress[lane], owner_.parameter_words.lanes[lane], own_.block.counts.lanes[lane],
                   lane},
           lane_numbers() == static_cast<std::uint32_t>(lane));
    }
  }
  template <class Select>
  Word replica_word(Select select) const {
    return lane::map(lane_numbers(), [&](std::uint32_t lane) { return select(pack_.progress[lane]); });
  }

  bool measuring() const { return pack_.measuring; }
  void add(int word, Word value) const {
    TwoWords& sum = owner_.sums[word];
    packed::store(packed::load(sum.high) + (value >> 16), sum.high);
    packed::store(packed::load(sum.low) + (value & 0xffffU), sum.low);
  }
  void raise(int word, Word value) const {
    PerReplica<std::uint32_t>& most = owner_.sums[word].low;
    packed::store(lane::select(below(packed::load(most), value), value, packed::load(most)), most);
  }
  void add_wide(const Replica& replica, int word, std::int64_t value) const {
    owner_.wide_sums[word].lanes[replica.lane] += value;
    owner_.has_wide_sums = true;
  }

  Word take_low_word(int buffer, Word cell) const {
    const Word word = own_.low_word(buffer, cell);
    for (std::uint32_t at = 0; at < own_.block.most; ++at) {
      TwoWords& best = own_.block.buffer(buffer, at);
      const Mask taken = active_ && cell == at;
      packed::store(lane::select(taken, Word(0U), packed::load(best.high)), best.high);
      packed::store(lane::select(taken, Word(0U), packed::load(best.low)), best.low);
    }
    return word;
  }
  Real take_sum(int buffer) const {
    PerReplica<std::uint32_t>& sum = own_.block.buffer(buffer, id_).low;
    const Real value = lane::to_real(packed::load(sum));
    packed::store(0U, sum);
    return value;
  }

  template <int kRole, bool kCrowded, class Meet>
  void search(Vec2<Real> /*position*/, Real radius, Meet meet) const {
    static_assert(kFewAgents <= kTermsPerCarry);
    const Population all = population<kRole>();
    if (all.block.most > 0) meet(Candidates{all, lane::keep(active_, radius * radius)}, all.block.most);
  }

  Mask finds_cover(Mask lanes, const World<Real>& world, int radius_column, Vec2<Real> from, Real reach,
                   Vec2<Real> point, Real /*widest*/) const {
    Mask found = lanes && !lanes;
    for (std::uint32_t id = 0; id < own_.block.most; ++id) {
      const Vec2<Real> agent = own_.position_in_row(id);
      found = found || (lanes && own_.has(id) && world.within(from, agent, reach) &&
                        world.within(agent, point, own_.get_in_row(radius_column, id)));
    }
    return found;
  }

 private:
  /// Returns `read(lane, index)` in the active lanes, and 0 in the others, which may have no table.
  template <class Read>
  Real in_active_lanes(Word index, Read read) const {
    const auto bits = [&](std::uint32_t lane, std::uint32_t at) { return lane::to_bits(read(lane, at)); };
    return lane::from_bits(lane::map_where(active_, bits, lane_numbers(), index));
  }

  const Pack& pack_;
  const RoleBlocks& roles_;
  Population own_;
  PopulationBlock& owner_;
  std::uint32_t id_;
  Mask active_;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL::packed
