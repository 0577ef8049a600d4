// What a pass sees of an agent, or of one in each lane: its columns, its replica's numbers and its peers.
// A Machine brings what differs between back ends: loads, stores, the walk over cells, and the metrics' sums.
#pragma once

#include "kernels/core/cover.h"
#include "kernels/core/storage.h"
#include "kernels/math/accumulator.h"
#include "kernels/math/atomic.h"
#include "kernels/math/random.h"

namespace drover {

/// One agent that a search has come to. It is the same in all lanes, and `near` to some of them.
template <Lane Real>
struct Other {
  Vec2<Real> offset;  ///< from the searcher to it
  Real distance2;
  lane::Mask<Real> near;
  const GridIndex& index;
  std::uint32_t entry;

  DROVER_HOST_DEVICE std::uint32_t row() const { return index.row(entry); }
};

/// One population of a replica, as its own and other agents read it and write to its boards.
template <class Machine>
class Peers {
 public:
  using Real = typename Machine::Real;
  using Word = lane::Word<Real>;
  using Mask = lane::Mask<Real>;

  DROVER_HOST_DEVICE Peers(const Storage& storage, const StepContext& scene)
      : storage_(storage),
        slot_(storage.slots[scene.slot]),
        first_(slot_.first_row),
        positions_(storage.copy(scene.odd)),
        parameters_(storage.parameters + slot_.first_parameter) {}

  DROVER_HOST_DEVICE std::uint32_t count() const { return slot_.count; }

  template <WordLane Id>
  DROVER_HOST_DEVICE auto position(Id id) const {
    if constexpr (std::is_integral_v<Id>) {
      return positions_[row_of(id)];
    } else {
      return position_in(row_of(id));
    }
  }
  DROVER_HOST_DEVICE Real get(int column, Word id) const {
    return lane::gather(storage_.column(column), row_of(id));
  }
  DROVER_HOST_DEVICE Real get(int column, const Other<Real>& other) const {
    return storage_.column(column)[other.row()];
  }
  template <class Who>
  DROVER_HOST_DEVICE Word get_word(int column, const Who& who) const {
    return lane::to_bits(get(column, who));
  }
  DROVER_HOST_DEVICE Real parameter(Word index) const { return lane::gather(parameters_, index); }

  /// A cell keeps the greatest (high, low) that it is offered.
  DROVER_HOST_DEVICE void bid(int board, Word cell, Mask lanes, Word high, Word low) const {
    std::uint64_t* cells = storage_.board(board) + first_;
    lane::each(
        lanes,
        [&](std::uint32_t at, std::uint64_t upper, std::uint32_t lower) {
          atomic_max(cells + at, upper << 32 | lower);
        },
        cell, high, low);
  }

  /// The low word, or 0 if there was no bid.
  DROVER_HOST_DEVICE Word best_bid(int board, Word cell) const {
    const std::uint64_t* cells = storage_.board(board) + first_;
    return lane::map(cell, [&](std::uint32_t at) { return static_cast<std::uint32_t>(cells[at]); });
  }

  /// `value`, at most 2^22 in size, is rounded to an integer.
  DROVER_HOST_DEVICE void add(int board, const Other<Real>& other, Mask lanes, Real value) const {
    const auto sum =
        static_cast<std::int32_t>(Machine::total(lane::to_word(lane::select(lanes, value, 0.0f))));
    atomic_add(storage_.board(board) + other.row(), static_cast<std::uint64_t>(std::int64_t{sum}));
  }

 private:
  template <class, class>
  friend class Agent;

  template <WordLane Id>
  DROVER_HOST_DEVICE Id row_of(Id id) const {
    if (storage_.rows == nullptr) return id + first_;
    return lane::map(id, [&](std::uint32_t one) { return storage_.rows[first_ + one]; }) + first_;
  }

  DROVER_HOST_DEVICE Vec2<Real> position_in(Word row) const { return Machine::gather_pairs(positions_, row); }

  DROVER_HOST_DEVICE GridIndex index(int radius_column = -1) const {
    Entries entries = storage_.entries;
    if (slot_.grid.x.size > 0) {
      entries.starts += slot_.first_cell;
    } else {
      entries = {.points = positions_, .radii = radius_column < 0 ? nullptr : storage_.column(radius_column)};
    }
    return {slot_.grid, entries, {first_, first_ + slot_.count}};
  }

  const Storage& storage_;
  const Slot& slot_;
  std::uint32_t first_;
  Vec2<float>* positions_;
  const float* parameters_;
};

/// Lanes that are not `active` hold padding. They may be read and written, and reach nothing else.
template <class Rule, class Machine>
class Agent {
 public:
  using Real = typename Machine::Real;
  using Word = lane::Word<Real>;
  using Mask = lane::Mask<Real>;

  DROVER_HOST_DEVICE Agent(const StepContext& scene, Machine& machine, std::uint32_t row, Mask active)
      : scene_(scene),
        machine_(machine),
        own_(peers<Rule>()),
        row_(row),
        active_(active),
        position_(Machine::load_pairs(own_.positions_ + row)) {}

  DROVER_HOST_DEVICE Word id() const {
    const std::uint32_t* ids = own_.storage_.ids;
    const Word id = ids == nullptr ? Machine::lane_numbers() + (row_ - own_.first_)
                                   : lane::to_bits(Machine::load(reinterpret_cast<const float*>(ids + row_)));
    return lane::select(active_, id, 0U);
  }
  DROVER_HOST_DEVICE Mask is(const Other<Real>& other) const {
    return Machine::lane_numbers() + row_ == other.row();
  }

  DROVER_HOST_DEVICE Mask active() const { return active_; }

  // For agents in a file, whose rows are their ids (no `sort_every`). The first is the next of the last.
  DROVER_HOST_DEVICE bool holds_first() const { return row_ == own_.first_; }
  DROVER_HOST_DEVICE bool holds_last() const { return row_ + Machine::kLanes >= own_.first_ + own_.count(); }
  DROVER_HOST_DEVICE Mask is_last() const { return id() == own_.count() - 1; }
  DROVER_HOST_DEVICE Vec2<Real> shared_of_next() const {
    if (!holds_last()) return Machine::load_pairs(own_.positions_ + row_ + 1);
    return own_.position_in(lane::select(is_last(), Word(0U), id() + 1U) + own_.first_);
  }

  DROVER_HOST_DEVICE Vec2<Real> position() const { return position_; }
  DROVER_HOST_DEVICE Vec2<Real> shared() const { return position_; }  ///< where they are no position
  DROVER_HOST_DEVICE Real get(int column) const { return Machine::load(own_.storage_.column(column) + row_); }
  DROVER_HOST_DEVICE Word get_word(int column) const { return lane::to_bits(get(column)); }
  DROVER_HOST_DEVICE Vec2<Real> get_pair(int column) const { return {get(column), get(column + 1)}; }

  /// Others see the new position from the next step on, and all other columns from the next stage on.
  DROVER_HOST_DEVICE void move_to(Vec2<Real> position) {
    Machine::store_pairs(position, own_.storage_.copy(!scene_.odd) + row_);
  }
  DROVER_HOST_DEVICE void set(int column, Real value) {
    Machine::store(value, own_.storage_.column(column) + row_);
  }
  DROVER_HOST_DEVICE void set_word(int column, Word value) { set(column, lane::from_bits(value)); }
  DROVER_HOST_DEVICE void set_pair(int column, Vec2<Real> value) {
    set(column, value.x);
    set(column + 1, value.y);
  }

  /// Ends the run after this step if a value for that column is not finite, and gives 0 in its place.
  DROVER_HOST_DEVICE Real finite(int column, Real value) {
    const Mask good = lane::abs(value) <= std::numeric_limits<float>::max();
    if (!lane::any(!good)) return value;
    lane::each(
        active_ && !good,
        [&](std::uint32_t agent) {
          atomic_max(&scene_.progress.fault, Fault{kType, agent, column}.pack());
        },
        id());
    return lane::select(good, value, 0.0f);
  }

  DROVER_HOST_DEVICE Vec2<Real> lookup(Word index) const {
    return Machine::gather_pairs(own_.slot_.lookup, index);
  }
  DROVER_HOST_DEVICE std::int64_t step() const { return scene_.progress.clock.step; }  ///< steps taken

  DROVER_HOST_DEVICE const float* numbers() const { return own_.parameters_; }
  DROVER_HOST_DEVICE Real parameter(int index) const { return own_.parameters_[index]; }
  DROVER_HOST_DEVICE Vec2<Real> parameter_pair(int index) const {
    return {parameter(index), parameter(index + 1)};
  }
  DROVER_HOST_DEVICE Mask flag(int index) const { return parameter(index) != 0.0f; }

  /// Calls `body(table, lanes)` for each table among the parameters at which some lanes' `offset` points.
  template <class Body>
  DROVER_HOST_DEVICE void by_table(Word offset, Body body) const {
    lane::by_value(active_, offset,
                   [&](std::uint32_t at, Mask lanes) { body(own_.parameters_ + at, lanes); });
  }

  template <int kCount>
  DROVER_HOST_DEVICE std::array<Real, kCount> parameters(Word offset) const {
    std::array<Real, kCount> values{};
    bool first = true;
    by_table(offset, [&](const float* table, Mask lanes) {
      for_each_index<kCount>([&]<int kAt>() {
        values[kAt] = first ? Real(table[kAt]) : lane::select(lanes, Real(table[kAt]), values[kAt]);
      });
      first = false;
    });
    return values;
  }

  DROVER_HOST_DEVICE Mask due() const { return active_ && Word(scene_.due ? 1U : 0U) != 0U; }

  DROVER_HOST_DEVICE std::array<Word, 4> random(std::uint32_t purpose) const {
    return draw<Word>(scene_.progress.schedule.seed, id(), scene_.progress.clock.step, purpose);
  }

  DROVER_HOST_DEVICE bool measuring() const { return scene_.measuring; }

  /// To a word of the metrics' sums. `value` is not negative; it is rounded to an integer of at most 2^30.
  DROVER_HOST_DEVICE void add(int word, Real value) { machine_.add(word, term(value)); }
  /// As `add`, for a value that may rarely be greater: up to `greatest_term`.
  DROVER_HOST_DEVICE void add_large(int word, Real value) {
    const Mask large = active_ && 0x1p30f < value;
    add(word, lane::keep(!large, value));
    if (!lane::any(large)) return;
    lane::each(
        large,
        [&](std::uint32_t bits) {
          machine_.add_plain(
              word, static_cast<std::int64_t>(lane::min(lane::from_bits(bits), greatest_term(own_.count()))));
        },
        lane::to_bits(value));
  }
  DROVER_HOST_DEVICE void raise(int word, Real value) { machine_.raise(word, term(value)); }
  DROVER_HOST_DEVICE void add_product(int word, Real a, Real b) {  // exactly, of whole numbers
    machine_.add(word, lane::select(active_, lane::to_word(a) * lane::to_word(b), 0U));
  }
  DROVER_HOST_DEVICE void lower(int word, Real value) {  // exactly, for `least_of`
    machine_.raise(word, lane::select(active_, kLeastBase - lane::to_bits(value), 0U));
  }
  DROVER_HOST_DEVICE void count(int word, Mask lanes) {
    machine_.add(word, lane::select(active_ && lanes, Word(1U), 0U));
  }

  /// To the four words that `spread` reads.
  DROVER_HOST_DEVICE void add_point(int word, Vec2<Real> point) {
    add(word, point.x);
    add(word + 1, point.y);
    std::uint64_t sum = 0;
    lane::each(
        active_, [&](std::uint64_t x, std::uint64_t y) { sum += x * x + y * y; }, term(point.x),
        term(point.y));
    machine_.add_plain(word + 2, static_cast<std::int64_t>(sum & 0xffffffff));
    machine_.add_plain(word + 3, static_cast<std::int64_t>(sum >> 32));
  }

  template <class Of>
  DROVER_HOST_DEVICE Peers<Machine> peers() const {
    constexpr int kOf = kTypeOf<Of>;
    return {scene_.stores[kOf], scene_};
  }

  /// Both empty the cell that they read.
  DROVER_HOST_DEVICE Word take_bid(int board, Word cell) {
    return take(board, cell, [](std::uint64_t bid) { return static_cast<std::uint32_t>(bid); });
  }
  DROVER_HOST_DEVICE Real take_sum(int board) {
    return lane::from_bits(take(board, Machine::lane_numbers() + (row_ - own_.first_), [](std::uint64_t sum) {
      return lane::to_bits(static_cast<float>(static_cast<std::int64_t>(sum)));
    }));
  }

  /// Sums the Products that `visitor(other)` gives, over the agents of a type that are less than `radius`
  /// away, this one included. The visitor must give zeros where the other is not near.
  template <class Searched, int kTerms, class Visitor>
  DROVER_HOST_DEVICE std::array<Real, kTerms> sum_near(Real radius, Visitor visitor) const {
    const GridIndex index = peers<Searched>().index();
    if (machine_.is_alone(index, position_, radius, active_)) return {};
    FixedPointAccumulator<Real, kTerms> accumulator;
    std::array<Real, kTerms> sums{};
    machine_.template search<false>(
        index, position_, radius, active_, [&](Real radius2, auto entries, std::uint32_t count) {
          std::uint32_t added = 0;
          for (std::uint32_t at = 0; at < count; ++at) {
            const Vec2<Real> offset = offset_to(index, entries[at]);
            const Real distance2 = dot(offset, offset);
            const Other<Real> other{offset, distance2, distance2 < radius2, index, entries[at]};
            if (!lane::any(other.near)) continue;
            accumulator.add(visitor(other));
            ++added;
          }
          if (added == 0) return;
          accumulator.carry(added);
          sums = accumulator.sums();
        });
    return sums;
  }

  template <int kTerms>
  struct Crowd {
    Real count;
    std::array<Real, kTerms> sums;
  };

  /// As `sum_near`, where many are near: it calls `visitor(offset, closeness)` without a test. The closeness
  /// is kUnitLength over the distance, finite at none, and 0 where the other is not near.
  template <class Searched, int kTerms, class Visitor>
  DROVER_HOST_DEVICE Crowd<kTerms> sum_crowd(Real radius, Visitor visitor) const {
    const GridIndex index = peers<Searched>().index();
    FixedPointAccumulator<Real, kTerms> accumulator;
    Word near = 0U;
    machine_.template search<true>(
        index, position_, radius, active_, [&](Real radius2, auto entries, std::uint32_t count) {
          // Each turn starts on the next entry before it ends the last, so the waits of their chains overlap.
          Vec2<Real> offset;
          Real closeness;
          const auto start = [&](std::uint32_t at) {
            offset = offset_to(index, entries[at]);
            const Real distance2 = dot(offset, offset);
            closeness = lane::inverse_root(distance2, kUnitLength, distance2 < radius2);
            near = lane::plus_one(near, distance2 < radius2);
          };
          start(0);
          for (std::uint32_t at = 1; at < count; ++at) {
            const Vec2<Real> last_offset = offset;
            const Real last = closeness;
            start(at);
            accumulator.add(visitor(last_offset, last));
          }
          accumulator.add(visitor(offset, closeness));
          accumulator.carry(count);
        });
    return {lane::to_real(near), accumulator.sums()};
  }

  /// The position of the agent in a link column.
  DROVER_HOST_DEVICE Vec2<Real> linked(int column) const {
    return own_.position_in(get_word(column) + (own_.storage_.absolute_links ? 0 : own_.first_));
  }

  /// Of the given lanes, those with an agent of their kind at most `reach` away that has `target` within its
  /// own radius. That is the rule's cover column, and at most `widest`.
  DROVER_HOST_DEVICE Mask finds_cover(Mask lanes, Real reach, Vec2<Real> target, int widest_parameter) const {
    const float widest = own_.parameters_[widest_parameter];
    const GridIndex index = own_.index(Rule::kRequirements.cover_column);
    const auto search = [&](std::uint32_t x, std::uint32_t y, std::uint32_t far, std::uint32_t to_x,
                            std::uint32_t to_y) {
      using lane::from_bits;
      const CoverSearch cover(index, {from_bits(x), from_bits(y)}, from_bits(far),
                              {from_bits(to_x), from_bits(to_y)}, widest);
      return cover.finds() ? 1U : 0U;
    };
    using lane::to_bits;
    return lane::map_where(active_ && lanes && within(position_, target, widened(reach + widest)), search,
                           to_bits(position_.x), to_bits(position_.y), to_bits(reach), to_bits(target.x),
                           to_bits(target.y)) != 0U;
  }

 private:
  static constexpr int kType = kTypeOf<Rule>;

  DROVER_HOST_DEVICE Vec2<Real> offset_to(const GridIndex& index, std::uint32_t entry) const {
    const Vec2<float> point = index.entries.points[entry];
    return displacement(position_, {point.x, point.y});
  }

  DROVER_HOST_DEVICE Word term(Real value) const {
    return lane::to_word(lane::select(active_, lane::min(value, 0x1p30f), 0.0f));
  }

  template <class Convert>
  DROVER_HOST_DEVICE Word take(int board, Word cell, Convert convert) {
    std::uint64_t* cells = own_.storage_.board(board) + own_.first_;
    const auto take_one = [&](std::uint32_t at) {
      const std::uint64_t value = cells[at];
      cells[at] = 0;
      return convert(value);
    };
    return lane::map_where(active_, take_one, cell);
  }

  const StepContext& scene_;
  Machine& machine_;
  Peers<Machine> own_;
  std::uint32_t row_;
  Mask active_;
  Vec2<Real> position_;
};

}  // namespace drover
