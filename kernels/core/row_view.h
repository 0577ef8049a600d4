// The View of kernels/core/agent.h for consecutive agents of one replica, which lie in consecutive rows.
//
// A SIMD policy says how many lanes there are, and how they load, store, search a grid and keep the sums of
// the metrics. It is OneLane in a CUDA thread and on a processor without SIMD, and ManyLanes otherwise.
#pragma once

#include "kernels/core/agent.h"
#include "kernels/core/cover.h"
#include "kernels/core/storage.h"

namespace drover {

/// One population of one replica.
template <class Simd>
struct RowPopulation {
  using Real = typename Simd::Real;
  using Word = lane::Word<Real>;
  using Mask = lane::Mask<Real>;

  static constexpr bool kScattersLater = Simd::kLanes > 1;

  DROVER_HOST_DEVICE RowPopulation(const Storage& all, const StepContext& context, Simd& policy)
      : simd(policy),
        storage(all),
        slot(all.slots[context.slot]),
        first(slot.first_row),
        shared(all.copy(context.odd)) {}

  DROVER_HOST_DEVICE Word count() const { return slot.count; }
  DROVER_HOST_DEVICE Vec2<Real> shared_of(Word id) const { return Simd::gather_pairs(shared, row_of(id)); }
  DROVER_HOST_DEVICE Real get_by_id(int column, Word id) const {
    return lane::gather(storage.column(column), row_of(id));
  }
  DROVER_HOST_DEVICE Real get_in_row(int column, std::uint32_t row) const {
    return storage.column(column)[row];
  }

  template <class Visit>
  DROVER_HOST_DEVICE void for_each(Visit visit) const {
    for (std::uint32_t id = 0; id < slot.count; ++id) {
      const Vec2<float> position = shared[row_of(id)];
      visit(Vec2<Real>{position.x, position.y}, lane::AllLanes());
    }
  }

  DROVER_HOST_DEVICE void scatter_max(int buffer, Word cell, Mask lanes, Word high, Word low) const {
    Simd::scatter_max(storage.buffer(buffer) + first, cell, lanes, high, low);
  }
  DROVER_HOST_DEVICE Word low_word(int buffer, Word cell) const {
    const std::uint64_t* cells = storage.buffer(buffer) + first;
    return lane::map(cell, [&](std::uint32_t at) { return low_half(cells[at]); });
  }
  DROVER_HOST_DEVICE void scatter_add(int buffer, std::uint32_t row, Word terms) const {
    const std::int64_t sum = static_cast<std::int32_t>(Simd::total(terms));
    atomic_add(storage.buffer(buffer) + row, static_cast<std::uint64_t>(sum));
  }

  template <class Terms, class Values>
  DROVER_HOST_DEVICE void scatter_later(int buffer, std::uint32_t row, Mask lanes, Vec2<Real> offset,
                                        const Values& values) const {
    simd.template scatter_later<Terms>(storage.buffer(buffer) + row, storage.stride, lanes, offset, values);
  }

  template <WordLane Id>
  DROVER_HOST_DEVICE Id row_of(Id id) const {
    if (storage.rows == nullptr) return id + first;
    return lane::map(id, [&](std::uint32_t one) { return storage.rows[first + one]; }) + first;
  }

  DROVER_HOST_DEVICE GridIndex index(int radius_column = -1) const {
    Entries entries = storage.entries;
    if (slot.grid.x.size > 0) {
      entries.starts += slot.first_cell;
    } else {
      entries = {.points = shared, .radii = radius_column < 0 ? nullptr : storage.column(radius_column)};
    }
    return {slot.grid, entries, {first, first + slot.count}};
  }

  Simd& simd;
  const Storage& storage;
  const Slot& slot;
  std::uint32_t first;
  Vec2<float>* shared;
};

/// The grid entries that a search has to test. Each is the same agent in all lanes.
template <Lane Real, class List>
struct GridCandidates {
  DROVER_HOST_DEVICE Vec2<Real> position(std::uint32_t at) const {
    const Vec2<float> point = index.entries.points[entries[at]];
    return {point.x, point.y};
  }
  DROVER_HOST_DEVICE Real radius2(std::uint32_t /*at*/) const { return squared_radius; }
  DROVER_HOST_DEVICE std::uint32_t row(std::uint32_t at) const { return index.row(entries[at]); }

  const GridIndex& index;
  List entries;
  Real squared_radius;
};

/// Consecutive agents of the population that has the role `kOver`.
template <class Simd, int kOver>
class RowView {  // NOLINT(clang-analyzer-optin.performance.Padding): it lives in registers
 public:
  using Population = RowPopulation<Simd>;
  using Real = typename Simd::Real;
  using Word = lane::Word<Real>;
  using Mask = lane::Mask<Real>;

  static constexpr bool kDrawsAhead = Simd::kLanes > 1;

  /// It keeps copies of what every agent needs, which a compiler would otherwise load again after each store.
  DROVER_HOST_DEVICE RowView(const StepContext& context, Simd& simd)
      : context_(context),
        simd_(simd),
        own_(population<kOver>()),
        parameters_(context.roles[kOwner]->parameters + population<kOwner>().slot.first_parameter),
        lookup_(population<kOwner>().slot.lookup),
        next_shared_(own_.storage.copy(!context.odd)),
        columns_(own_.storage.columns),
        stride_(own_.storage.stride),
        end_(own_.first + own_.slot.count) {}

  /// Turns the view to the agents from `row` on.
  DROVER_HOST_DEVICE void point_at(std::uint32_t row, Mask active) {
    row_ = row;
    first_cell_ = columns_ + row;
    active_ = active;
  }

  template <int kRole>
  DROVER_HOST_DEVICE Population population() const {
    return {*context_.roles[kRole], context_, simd_};
  }
  DROVER_HOST_DEVICE PopulationKey key() const { return context_.roles[kOwner]->key; }

  DROVER_HOST_DEVICE Mask active() const { return active_; }
  DROVER_HOST_DEVICE Word id() const {
    const std::uint32_t* ids = own_.storage.ids;
    const Word id = ids == nullptr ? rows_in_slot()
                                   : lane::to_bits(Simd::load(reinterpret_cast<const float*>(ids + row_)));
    return lane::select(active_, id, 0U);
  }
  DROVER_HOST_DEVICE Mask is_in_row(std::uint32_t row) const { return Simd::lane_numbers() + row_ == row; }
  DROVER_HOST_DEVICE Mask due() const { return active_ && Word(context_.due ? 1U : 0U) != 0U; }
  DROVER_HOST_DEVICE bool may_be_first() const { return row_ == own_.first; }
  DROVER_HOST_DEVICE bool may_be_last() const { return row_ + Simd::kLanes >= end_; }

  DROVER_HOST_DEVICE Vec2<Real> load_shared() const { return Simd::load_pairs(own_.shared + row_); }
  DROVER_HOST_DEVICE Vec2<Real> load_next_shared() const { return Simd::load_pairs(own_.shared + row_ + 1); }
  DROVER_HOST_DEVICE void store_shared(Vec2<Real> value) const {
    Simd::store_pairs(value, next_shared_ + row_);
  }
  DROVER_HOST_DEVICE Real load(int column) const { return Simd::load(cell(column)); }
  DROVER_HOST_DEVICE void store(int column, Real value) const {
    Simd::store(value, cell(column));
    has_stored_ = true;
  }

  /// Whether a column other than the shared ones has been written since the last call.
  DROVER_HOST_DEVICE bool take_has_stored() {
    const bool stored = has_stored_;
    has_stored_ = false;
    return stored;
  }
  DROVER_HOST_DEVICE Vec2<Real> follow_link(Word link) const {
    return Simd::gather_pairs(own_.shared, link + (own_.storage.absolute_links ? 0 : own_.first));
  }

  DROVER_HOST_DEVICE Real parameter(int word) const { return parameters_[word]; }
  DROVER_HOST_DEVICE Real gather_parameter(Word word) const { return lane::gather(parameters_, word); }
  DROVER_HOST_DEVICE Vec2<Real> lookup(Word index) const { return Simd::gather_pairs(lookup_, index); }
  template <class Body>
  DROVER_HOST_DEVICE void by_replica(Body body) const {
    body(Replica{context_.progress, parameters_, own_.slot.count, 0}, lane::AllLanes());
  }
  template <class Select>
  DROVER_HOST_DEVICE std::uint32_t replica_word(Select select) const {
    return select(context_.progress);
  }

  /// Returns these agents' part of `draw(ids)`, which gets the ids of these and some later rows.
  template <class Draw>
  DROVER_HOST_DEVICE Vec2<Real> draw_ahead(std::uint32_t stream, Draw draw) const {
    return simd_.draw_ahead(stream, own_.storage.ids, own_.first, row_, draw);
  }

  DROVER_HOST_DEVICE bool measuring() const { return context_.measuring; }
  DROVER_HOST_DEVICE void add(int word, Word value) const { simd_.add(word, value); }
  DROVER_HOST_DEVICE void raise(int word, Word value) const { simd_.raise(word, value); }
  DROVER_HOST_DEVICE void add_wide(const Replica& /*replica*/, int word, std::int64_t value) const {
    simd_.add_wide(word, value);
  }

  DROVER_HOST_DEVICE Word take_low_word(int buffer, Word cell) const {
    return take(buffer, cell, [](std::uint64_t pair) { return low_half(pair); });
  }
  DROVER_HOST_DEVICE Real take_sum(int buffer) const {
    return lane::from_bits(take(buffer, rows_in_slot(), [](std::uint64_t sum) {
      return lane::to_bits(static_cast<float>(static_cast<std::int64_t>(sum)));
    }));
  }

  /// Calls `meet(candidates, count)` with lists of 1 to kTermsPerCarry agents. Together the lists hold every
  /// agent within `radius`, and may hold others.
  template <int kRole, bool kCrowded, class Meet>
  DROVER_HOST_DEVICE void search(Vec2<Real> position, Real radius, Meet meet) const {
    if constexpr (!kCrowded && Simd::kLanes > 1) {
      const auto index = [&] { return population<kRole>().index(); };
      if (simd_.meet_listed_ahead(kRole, index, own_.shared + row_, end_ - row_, radius, active_, meet)) {
        return;
      }
    }
    const GridIndex index = population<kRole>().index();
    if (!kCrowded && index.all.begin == index.all.end) return;
    simd_.template search<kCrowded>(index, position, radius, active_,
                                    [&]<class List>(Real radius2, List entries, std::uint32_t count) {
                                      meet(GridCandidates<Real, List>{index, entries, radius2}, count);
                                    });
  }

  /// Each lane searches by itself, since most searches end at the first few entries.
  DROVER_HOST_DEVICE Mask finds_cover(Mask lanes, const World<Real>& /*world*/, int radius_column,
                                      Vec2<Real> from, Real reach, Vec2<Real> point, Real widest) const {
    using lane::from_bits;
    using lane::to_bits;
    const GridIndex index = own_.index(radius_column);
    const auto& common = *reinterpret_cast<const CommonParameters*>(parameters_);
    const auto search_one = [&](std::uint32_t x, std::uint32_t y, std::uint32_t far, std::uint32_t to_x,
                                std::uint32_t to_y, std::uint32_t most) {
      const CoverSearch cover({common.world_min, common.world_max}, index, {from_bits(x), from_bits(y)},
                              from_bits(far), {from_bits(to_x), from_bits(to_y)}, from_bits(most));
      return cover.finds() ? 1U : 0U;
    };
    return lane::map_where(lanes, search_one, to_bits(from.x), to_bits(from.y), to_bits(reach),
                           to_bits(point.x), to_bits(point.y), to_bits(widest)) != 0U;
  }

 private:
  DROVER_HOST_DEVICE float* cell(std::size_t column) const { return first_cell_ + (column - 2) * stride_; }
  DROVER_HOST_DEVICE Word rows_in_slot() const { return Simd::lane_numbers() + (row_ - own_.first); }

  template <class Convert>
  DROVER_HOST_DEVICE Word take(int buffer, Word cell, Convert convert) const {
    std::uint64_t* cells = own_.storage.buffer(buffer) + own_.first;
    const auto take_one = [&](std::uint32_t at) {
      const std::uint64_t value = cells[at];
      cells[at] = 0;
      return convert(value);
    };
    return lane::map_where(active_, take_one, cell);
  }

  const StepContext& context_;
  Simd& simd_;
  Population own_;
  const float* parameters_;
  const Vec2<float>* lookup_;
  Vec2<float>* next_shared_;
  float* columns_;  ///< from the third on
  std::size_t stride_;
  std::uint32_t end_;  ///< the row after the replica's last agent
  std::uint32_t row_ = 0;
  float* first_cell_ = nullptr;  ///< of that row, in the third column
  Mask active_{};
  mutable bool has_stored_ = false;
};

/// Runs a pass for the agents from `row` on.
template <class Pass, class Simd>
DROVER_HOST_DEVICE void run_on_rows(RowView<Simd, Pass::kInfo.over>& view, std::uint32_t row,
                                    lane::Mask<typename Simd::Real> active) {
  view.point_at(row, active);
  Agent<Pass, RowView<Simd, Pass::kInfo.over>> agent(view);
  Pass::run(agent);
}

}  // namespace drover
