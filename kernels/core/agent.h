// What a pass sees of an agent. There is one Agent for all back ends.
//
// `Real` is float in a CUDA thread, and a SIMD vector on a CPU; an Agent then stands for one agent in each
// lane. A View says where those agents are stored, and has only the loads, stores and searches:
//   kernels/core/row_view.h  consecutive agents of one replica
//   kernels/cpu/pack_view.h  the agents with one id in several tiny replicas
#pragma once

#include "kernels/core/access_check.h"
#include "kernels/core/clock.h"
#include "kernels/core/grid.h"
#include "kernels/core/peers.h"
#include "kernels/math/accumulator.h"
#include "kernels/math/atomic.h"
#include "kernels/math/random.h"

namespace drover {

/// One replica, for the few operations that need the same value in all lanes.
struct Replica {
  Progress& progress;
  const float* parameter_words;  ///< the parameters of the population that owns the pass
  std::uint32_t count;
  int lane;  ///< in a view that has a replica in each lane

  DROVER_HOST_DEVICE std::int64_t step() const { return progress.clock.step; }  ///< steps taken

  /// The struct of parameters, or the table entry at a word offset.
  template <class Type>
  DROVER_HOST_DEVICE const Type& at(std::uint32_t offset = 0) const {
    return *reinterpret_cast<const Type*>(parameter_words + offset);
  }
};

/// The interface in which passes are written.
///
/// A pass may use only what its PassInfo declares. It must choose between values with lane::select, and may
/// branch on lane::any only to skip work whose result it would drop. Lanes that are not `active` hold no
/// agent: they may be read and written, but that affects no other agent and no metric.
template <class Pass, class View, bool kChecked = kCheckAccess>
class Agent {
  using Check = AccessCheck<Pass, kChecked>;
  static constexpr int kOver = Pass::kInfo.over;

 public:
  using Real = typename View::Real;
  using Word = lane::Word<Real>;
  using Mask = lane::Mask<Real>;

  explicit Agent(const View&& view) = delete;  // the view must outlive the agent
  DROVER_HOST_DEVICE explicit Agent(const View& view) : view_(view), shared_(view.load_shared()) {}

  DROVER_HOST_DEVICE Mask active() const { return view_.active(); }
  DROVER_HOST_DEVICE Word id() const { return view_.id(); }

  /// Whether a neighbour from the agent's own population is the agent itself.
  template <class Candidates>
  DROVER_HOST_DEVICE Mask is(const Neighbour<Real, Candidates>& other) const {
    return view_.is_in_row(other.row());
  }

  /// Whether the step is a multiple of the population's period.
  DROVER_HOST_DEVICE Mask due() const {
    Check::timing();
    return view_.due();
  }

  // The agent's own columns.

  DROVER_HOST_DEVICE Vec2<Real> position() const { return shared_; }

  /// The two shared columns, for rules whose shared state is not a position, such as a gap and a speed.
  DROVER_HOST_DEVICE Vec2<Real> shared() const { return shared_; }

  DROVER_HOST_DEVICE Real get(int column) const {
    Check::read(column);
    return view_.load(column);
  }
  DROVER_HOST_DEVICE Word get_word(int column) const { return lane::to_bits(get(column)); }
  DROVER_HOST_DEVICE Vec2<Real> get_pair(int column) const { return {get(column), get(column + 1)}; }

  DROVER_HOST_DEVICE void set(int column, Real value) {
    Check::write(column);
    view_.store(column, value);
  }
  DROVER_HOST_DEVICE void set_word(int column, Word value) { set(column, lane::from_bits(value)); }
  DROVER_HOST_DEVICE void set_pair(int column, Vec2<Real> value) {
    set(column, value.x);
    set(column + 1, value.y);
  }

  /// Sets the shared columns for the next step. A moving pass must call it for every agent.
  DROVER_HOST_DEVICE void move_to(Vec2<Real> position) {
    Check::move();
    view_.store_shared(position);
  }

  /// Returns `value`, which is meant for that column, if it is finite. Otherwise this records a fault, which
  /// ends the run after the step, and returns 0.
  DROVER_HOST_DEVICE Real finite(int column, Real value) {
    const Mask good = lane::abs(value) <= std::numeric_limits<float>::max();
    if (!lane::any(!good)) return value;
    view_.by_replica([&](const Replica& replica, auto lanes) {
      const auto report = [&](std::uint32_t agent) {
        atomic_max(&replica.progress.fault, Fault{view_.key().index, agent, column}.pack());
      };
      lane::each(lanes && active() && !good, report, id());
    });
    return lane::keep(good, value);
  }

  // The parameters, which are those of the population that owns the pass.

  /// Reads a parameter, as in `agent.parameter(&Parameters::speed)`. See `in_lanes` for the result's type.
  template <class Record, class Type>
  DROVER_HOST_DEVICE auto parameter(Type Record::*member) const {
    static_assert(std::is_base_of_v<Record, typename Pass::Rule::Parameters>);
    return in_lanes<Type>([&](int word) { return view_.parameter(word_offset(member) + word); });
  }
  DROVER_HOST_DEVICE Real dt() const { return parameter(&CommonParameters::dt); }
  DROVER_HOST_DEVICE World<Real> world() const {
    return {parameter(&CommonParameters::world_min), parameter(&CommonParameters::world_max)};
  }

  /// The entry of a table at a word offset, which must exist in all lanes.
  template <class Entry>
  DROVER_HOST_DEVICE auto table_entry(Word offset) const {
    return in_lanes<Entry>([&](std::uint32_t word) { return view_.gather_parameter(offset + word); });
  }

  /// Calls `body(entry, lanes)` once for each different table entry at which the lanes' offsets point. This
  /// is quicker than `table_entry` for a large entry on which most lanes agree.
  template <class Entry, class Body>
  DROVER_HOST_DEVICE void by_table_entry(Word offset, Body body) const {
    view_.by_replica([&](const Replica& replica, auto own_lanes) {
      lane::by_value(own_lanes && active(), offset,
                     [&](std::uint32_t at, Mask lanes) { body(replica.at<Entry>(at), lanes); });
    });
  }

  /// The struct at a word offset, read as by `by_table_entry`.
  template <class Record>
  DROVER_HOST_DEVICE LaneRecord<Record, Real> record(Word offset) const {
    LaneRecord<Record, Real> record{};
    bool first = true;
    by_table_entry<float>(offset, [&](const float& start, Mask lanes) {
      for_each_index<kWordsOf<Record>>([&]<int kAt>() {
        const Real word = (&start)[kAt];
        record.words[kAt] = first ? word : lane::select(lanes, word, record.words[kAt]);
      });
      first = false;
    });
    return record;
  }

  /// An entry of the population's LookupBuffer, which must exist in all lanes.
  DROVER_HOST_DEVICE Vec2<Real> lookup(Word index) const { return view_.lookup(index); }

  /// Calls `body(replica, lanes)` for each replica among the lanes.
  template <class Body>
  DROVER_HOST_DEVICE void by_replica(Body body) const {
    view_.by_replica(body);
  }

  /// 128 random bits. They depend only on the seed, the population's name, the purpose, the id and the step.
  template <std::size_t kSize>
  DROVER_HOST_DEVICE std::array<Word, 4> random(const char (&purpose)[kSize]) const {
    return random_for(id(), substream_id(view_.key().stream, purpose));
  }

  /// The same as `normal_pair(random(purpose))`. A CPU draws them for several vectors at once, since each
  /// draw is one long chain of dependent instructions.
  template <std::size_t kSize>
  DROVER_HOST_DEVICE Vec2<Real> normals(const char (&purpose)[kSize]) const {
    const std::uint32_t stream = substream_id(view_.key().stream, purpose);
    if constexpr (View::kDrawsAhead) {
      return view_.draw_ahead(stream, [&](auto ids) { return normal_pair(random_for(ids, stream)); });
    } else {
      return normal_pair(random_for(id(), stream));
    }
  }

  // The metrics. `word` is the number of one of the population's sums; values must not be negative.

  /// Whether the sums of this step are wanted. Adding to them otherwise is harmless, but slow.
  DROVER_HOST_DEVICE bool measuring() const { return view_.measuring(); }

  /// Adds a value, rounded to an integer of at most 2^30.
  DROVER_HOST_DEVICE void add(int word, Real value) { add_word(word, term(value)); }

  /// Like `add`, for a value that may rarely be greater. It counts in full up to `greatest_term`.
  DROVER_HOST_DEVICE void add_large(int word, Real value) {
    if (const Mask large = 0x1p30f < value; lane::any(large)) {
      view_.by_replica([&](const Replica& replica, auto lanes) {
        const auto add_one = [&](std::uint32_t bits) {
          const float bounded = lane::min(lane::from_bits(bits), greatest_term(replica.count));
          view_.add_wide(replica, word, static_cast<std::int64_t>(bounded));
        };
        lane::each(lanes && active() && large, add_one, lane::to_bits(value));
      });
      value = lane::keep(!large, value);
    }
    add(word, value);
  }

  /// Adds the exact product of two whole numbers.
  DROVER_HOST_DEVICE void add_product(int word, Real a, Real b) {
    add_word(word, lane::select(active(), lane::to_word(a) * lane::to_word(b), 0U));
  }

  /// Adds 1 for each of the given lanes.
  DROVER_HOST_DEVICE void count(int word, Mask lanes) {
    add_word(word, lane::select(active() && lanes, Word(1U), 0U));
  }

  /// Adds a point to the four words that `spread` reads.
  DROVER_HOST_DEVICE void add_point(int word, Vec2<Real> point) {
    add(word, point.x);
    add(word + 1, point.y);
    Check::measure(word + 3, false);
    view_.by_replica([&](const Replica& replica, auto lanes) {
      std::uint64_t sum = 0;
      const auto add_square = [&](std::uint64_t x, std::uint64_t y) { sum += x * x + y * y; };
      lane::each(lanes && active(), add_square, term(point.x), term(point.y));
      view_.add_wide(replica, word + 2, low_half(sum));
      view_.add_wide(replica, word + 3, high_half(sum));
    });
  }

  /// Keeps the greatest value, rounded as by `add`, in the rule's `max_word`.
  DROVER_HOST_DEVICE void keep_greatest(int word, Real value) {
    Check::measure(word, true);
    view_.raise(word, term(value));
  }

  /// Keeps the least value exactly, in the rule's `max_word`. `least_of` reads it.
  DROVER_HOST_DEVICE void keep_least(int word, Real value) {
    Check::measure(word, true);
    view_.raise(word, lane::select(active(), kLeastBase - lane::to_bits(value), 0U));
  }

  // Other agents.

  template <int kRole>
  DROVER_HOST_DEVICE auto peers() const {
    return Peers<Check, kRole, typename View::Population>(view_.template population<kRole>());
  }

  /// Returns the low word of the greatest pair in a cell of its population's scatter buffer, and empties that
  /// cell. No two agents may take the same cell.
  DROVER_HOST_DEVICE Word take_max(int buffer, Word cell) {
    Check::take(buffer);
    return view_.take_low_word(buffer, cell);
  }

  /// Returns the sum that others have added to this agent's cell, and empties that cell.
  DROVER_HOST_DEVICE Real take_sum(int buffer) {
    Check::take(buffer);
    return view_.take_sum(buffer);
  }

  /// The position of the agent in a link column.
  DROVER_HOST_DEVICE Vec2<Real> linked(int column) const {
    Check::template positions<kOver>();
    return view_.follow_link(get_word(column));
  }

  // For agents in single file, stored in id order (without `sort_every`). The last agent's successor is the
  // first. The first two are quick tests that let most lanes skip the work for the two ends.
  DROVER_HOST_DEVICE bool may_be_first() const { return view_.may_be_first(); }
  DROVER_HOST_DEVICE bool may_be_last() const { return view_.may_be_last(); }
  DROVER_HOST_DEVICE Mask is_last() const { return id() == peers<kOver>().count() - 1U; }
  DROVER_HOST_DEVICE Vec2<Real> shared_of_next() const {
    Check::template positions<kOver>();
    if (!may_be_last()) return view_.load_next_shared();
    return peers<kOver>().position(lane::select(is_last(), Word(0U), id() + 1U));
  }

  /// Sums the Products that `visitor(neighbour)` returns, over the agents in a role that are less than
  /// `radius` away, this one included. The visitor must return zeros in the lanes where the neighbour is not
  /// near.
  template <int kRole, int kTerms, class Visitor>
  DROVER_HOST_DEVICE std::array<Real, kTerms> sum_near(Real radius, Visitor visitor) const {
    Check::template search<kRole>();
    FixedPointAccumulator<Real, kTerms> accumulator;
    std::array<Real, kTerms> sums;
    for_each_index<kTerms>([&]<int kTerm>() { sums[kTerm] = 0.0f; });  // GCC would call memset for `sums{}`
    view_.template search<kRole, false>(
        shared_, radius, [&]<class Candidates>(const Candidates& candidates, std::uint32_t count) {
          std::uint32_t added = 0;
          for (std::uint32_t at = 0; at < count; ++at) {
            const Vec2<Real> offset = world().offset(shared_, candidates.position(at));
            const Real distance2 = dot(offset, offset);
            const Neighbour<Real, Candidates> other{offset, distance2, distance2 < candidates.radius2(at),
                                                    candidates, at};
            if (!lane::any(other.near)) continue;
            accumulator.add(Check::terms(active(), visitor(other)));
            ++added;
          }
          if (added == 0) return;
          accumulator.carry(added);
          sums = accumulator.sums();
        });
    return sums;
  }

  template <int kTerms>
  struct CrowdSums {
    Real count;
    std::array<Real, kTerms> sums;
  };

  /// Like `sum_near`, but quicker where many agents are near, since it calls `visitor(offset, scale)` without
  /// a test. `scale * offset` has the length kUnitLength; the scale is 0 where the neighbour is not near.
  template <int kRole, int kTerms, class Visitor>
  DROVER_HOST_DEVICE CrowdSums<kTerms> sum_crowd(Real radius, Visitor visitor) const {
    Check::template search<kRole>();
    FixedPointAccumulator<Real, kTerms> accumulator;
    Word near = 0U;
    view_.template search<kRole, true>(shared_, radius, [&](const auto& candidates, std::uint32_t count) {
      struct Pair {
        Vec2<Real> offset;
        Real scale;
      };
      const auto weigh = [&](std::uint32_t at, Pair& pair) {
        pair.offset = world().offset(shared_, candidates.position(at));
        const Real distance2 = dot(pair.offset, pair.offset);
        const Mask within = distance2 < candidates.radius2(at);
        pair.scale = lane::inverse_root(distance2, kUnitLength, within);
        near = lane::plus_one(near, within);
      };
      const auto add = [&](const Pair& pair) {
        accumulator.add(Check::terms(active(), visitor(pair.offset, pair.scale)));
      };
      if constexpr (std::is_same_v<Real, float>) {
        for (std::uint32_t at = 0; at < count; ++at) {
          Pair pair;
          weigh(at, pair);
          add(pair);
        }
      } else {
        // In one loop, each candidate's chain of instructions would be too long to overlap with the next.
        std::array<Pair, kTermsPerCarry> pairs;
        for (std::uint32_t at = 0; at < count; ++at) weigh(at, pairs[at]);
        for (std::uint32_t at = 0; at < count; ++at) add(pairs[at]);
      }
      accumulator.carry(count);
    });
    return {lane::to_real(near), accumulator.sums()};
  }

  /// Returns those of the given lanes for which some agent of the same population is at most `reach` away and
  /// has `point` within its own radius. That radius is in the rule's `cover_column`, and is at most `widest`.
  DROVER_HOST_DEVICE Mask finds_cover(Mask lanes, Real reach, Vec2<Real> point, Real widest) const {
    constexpr int kRadius = Pass::Rule::kRequirements.cover_column;
    Check::template search<kOver>();
    Check::template peer_read<kOver>(kRadius);
    if (!lane::any(lanes)) return lanes;
    const Mask possible = active() && lanes && world().within(shared_, point, widened(reach + widest));
    return view_.finds_cover(possible, world(), kRadius, shared_, reach, point, widest);
  }

 private:
  template <WordLane Ids>
  DROVER_HOST_DEVICE std::array<Ids, 4> random_for(Ids ids, std::uint32_t stream) const {
    const auto half = [&](auto select) { return view_.replica_word(select); };
    return philox<Ids>({ids, half([](const Progress& now) { return low_half(now.clock.step); }),
                        half([](const Progress& now) { return high_half(now.clock.step); }), stream},
                       half([](const Progress& now) { return low_half(now.schedule.seed); }),
                       half([](const Progress& now) { return high_half(now.schedule.seed); }));
  }

  DROVER_HOST_DEVICE Word term(Real value) const {
    return lane::to_word(lane::select(active(), lane::min(value, 0x1p30f), 0.0f));
  }

  DROVER_HOST_DEVICE void add_word(int word, Word value) {
    Check::measure(word, false);
    view_.add(word, value);
  }

  const View& view_;
  Vec2<Real> shared_;
};

}  // namespace drover
