// What kernels/core/agent.h is to agents of one replica, for those of a Pack. It has what the rules use that
// declare `Requirements::abreast`.
#pragma once

#include "kernels/cpu/load_store.h"
#include "kernels/cpu/pack.h"
#include "kernels/math/atomic.h"

namespace drover::cpu::DROVER_SIMD_LEVEL::abreast {

using Lanes = LoadStore<kPackSize / kWidth>;
using Real = Lanes::Real;
using Word = Real::Word;
using Mask = Real::Mask;

inline Real load(const PerReplica<float>& cell) { return Lanes::load(cell.lanes); }
inline Word load(const PerReplica<std::uint32_t>& cell) { return recast<Word>(cell); }
inline void store(Word value, PerReplica<std::uint32_t>& cell) {
  cell = recast<PerReplica<std::uint32_t>>(value);
}

inline Mask below(Word a, Word b) {
  return by_parts<Mask>([&](std::size_t i) {
    return hn::MaskFromVec(as_lanes(Tag(), recast<WordRegister>(a.parts[i] < b.parts[i])));
  });
}

/// In each lane, that of `cell_at(index)`. A lane without a use for it may have any index.
template <class CellAt>
Word pick(Word index, std::uint32_t end, CellAt cell_at) {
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

struct Other {
  Vec2<Real> offset;
  Real distance2;
  Mask near;
  std::uint32_t id;
};

class Peers {
 public:
  Peers(PopulationBlock& block, int shared) : troop_(block), shared_(shared) {}

  Vec2<Real> position(Word id) const { return {get(shared_, id), get(shared_ + 1, id)}; }
  Real get(int column, Word id) const { return lane::from_bits(get_word(column, id)); }
  Real get(int column, const Other& other) const { return load(troop_.cell(other.id, column)); }
  Word get_word(int column, const Other& other) const { return lane::to_bits(get(column, other)); }
  Word get_word(int column, Word id) const {
    return pick(
        id, troop_.most, [&](std::uint32_t at) -> auto& { return troop_.cell(at, column); });
  }
  Real parameter(Word index) const {
    return lane::from_bits(pick(
        index, troop_.parameter_count, [&](std::uint32_t at) -> auto& { return troop_.parameters[at]; }));
  }

  void bid(int board, Word cell, Mask lanes, Word high, Word low) const {
    for (std::uint32_t at = 0; at < troop_.most; ++at) {
      TwoWords& best = this->board(board, at);
      const Mask wins =
          lanes && cell == at &&
          (below(load(best.high), high) || (load(best.high) == high && below(load(best.low), low)));
      store(lane::select(wins, high, load(best.high)), best.high);
      store(lane::select(wins, low, load(best.low)), best.low);
    }
  }
  Word best_bid(int board, Word cell) const {
    return pick(
        cell, troop_.most, [&](std::uint32_t at) -> auto& { return this->board(board, at).low; });
  }

  /// The terms of kFewAgents fit one word.
  void add(int board, const Other& other, Mask lanes, Real value) const {
    PerReplica<std::uint32_t>& sum = this->board(board, other.id).low;
    store(load(sum) + lane::to_word(lane::keep(lanes, value)), sum);
  }

  TwoWords& board(int board, std::uint32_t cell) const {
    return troop_.boards[cell * troop_.boards_per_agent + board];
  }

 private:
  PopulationBlock& troop_;
  int shared_;
};

/// Lanes that are not active keep their cells.
template <class Rule>
class Agent {
 public:
  using Real = abreast::Real;

  Agent(Pack& pack, std::uint32_t id)
      : squad_(pack),
        own_(pack.blocks[kType]),
        id_(id),
        active_(load(pack.running) != 0U && below(id, load(own_.counts))),
        position_(get_pair(pack.shared)) {}

  Word id() const { return id_; }
  Mask is(const Other& other) const { return Word(other.id) == id_; }

  Vec2<Real> position() const { return position_; }
  Real get(int column) const { return load(own_.cell(id_, column)); }
  Word get_word(int column) const { return lane::to_bits(get(column)); }
  Vec2<Real> get_pair(int column) const { return {get(column), get(column + 1)}; }

  void move_to(Vec2<Real> position) {
    const Vec2<Real> next = lane::select(active_, position, position_);
    Lanes::store(next.x, own_.cell(id_, -2 - squad_.shared).lanes);
    Lanes::store(next.y, own_.cell(id_, -1 - squad_.shared).lanes);
  }
  void set(int column, Real value) {
    Lanes::store(lane::select(active_, value, get(column)), own_.cell(id_, column).lanes);
  }
  void set_word(int column, Word value) { set(column, lane::from_bits(value)); }
  void set_pair(int column, Vec2<Real> value) {
    set(column, value.x);
    set(column + 1, value.y);
  }

  Real finite(int column, Real value) {
    const Mask good = lane::abs(value) <= std::numeric_limits<float>::max();
    for (std::uint32_t left = (active_ && !good).bits(); left != 0; left &= left - 1) {
      atomic_max(&squad_.progress[__builtin_ctz(left)].fault, Fault{kType, id_, column}.pack());
    }
    return lane::keep(good, value);
  }

  Real parameter(int index) const { return load(own_.parameters[index]); }
  Vec2<Real> parameter_pair(int index) const { return {parameter(index), parameter(index + 1)}; }
  Mask flag(int index) const { return parameter(index) != 0.0f; }
  Mask due() const { return active_ && load(squad_.due) != 0U; }

  bool measuring() const { return squad_.measuring; }
  void add(int word, Real value) {
    const Word term = lane::to_word(lane::keep(active_, lane::min(value, 0x1p30f)));
    TwoWords& sum = own_.sums[word];
    store(load(sum.high) + (term >> 16), sum.high);
    store(load(sum.low) + (term & 0xffffU), sum.low);
  }
  void add_large(int word, Real value) {
    const Real term = lane::keep(active_, lane::min(value, kGreatestTerm));
    const Real high = lane::floor(term * 0x1p-16f);
    TwoWords& sum = own_.sums[word];
    store(load(sum.high) + lane::to_word(high), sum.high);
    store(load(sum.low) + lane::to_word(lane::fma(high, -0x1p16f, term)), sum.low);
  }
  void count(int word, Mask lanes) {
    store(lane::plus_one(load(own_.sums[word].low), active_ && lanes), own_.sums[word].low);
  }

  template <class Of>
  Peers peers() const {
    return {squad_.blocks[kTypeOf<Of>], squad_.shared};
  }

  Word take_bid(int board, Word cell) {
    const Word bid = peers<Rule>().best_bid(board, cell);
    for (std::uint32_t at = 0; at < own_.most; ++at) {
      TwoWords& best = peers<Rule>().board(board, at);
      const Mask taken = active_ && cell == at;
      store(lane::select(taken, Word(0U), load(best.high)), best.high);
      store(lane::select(taken, Word(0U), load(best.low)), best.low);
    }
    return bid;
  }
  Real take_sum(int board) {
    PerReplica<std::uint32_t>& sum = peers<Rule>().board(board, id_).low;
    const Real value = lane::to_real(load(sum));
    store(0U, sum);
    return value;
  }

  template <class Searched, int kTerms, class Visitor>
  std::array<Real, kTerms> sum_near(Real radius, Visitor visitor) const {
    const PopulationBlock& block = squad_.blocks[kTypeOf<Searched>];
    FixedPointAccumulator<Real, kTerms> accumulator;
    std::uint32_t added = 0;
    for (std::uint32_t id = 0; id < block.most; ++id) {
      const Vec2<Real> offset = displacement(
          position_, {load(block.cell(id, squad_.shared)), load(block.cell(id, squad_.shared + 1))});
      const Real distance2 = dot(offset, offset);
      const Other other{offset, distance2,
                        active_ && distance2 < radius * radius && below(id, load(block.counts)), id};
      if (!lane::any(other.near)) continue;
      accumulator.add(visitor(other));
      ++added;
    }
    accumulator.carry(added);
    return accumulator.sums();
  }

 private:
  static constexpr int kType = kTypeOf<Rule>;

  Pack& squad_;
  PopulationBlock& own_;
  std::uint32_t id_;
  Mask active_;
  Vec2<Real> position_;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL::abreast
