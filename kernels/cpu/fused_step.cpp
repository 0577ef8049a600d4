// Runs a pass of the form in kernels/core/fused_step.h over the agents of a chunk. Compiled once for each
// SIMD level.
#include "kernels/core/fused_step.h"

#include <cstring>

#include "kernels/cpu/kernels.h"
#include "kernels/cpu/sums.h"
#include "kernels/math/atomic.h"
#include "rule_list.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

using Lanes = LoadStore<1>;
using Real = Lanes::Real;
constexpr int kLanes = Lanes::kLanes;
static_assert(kTile <= kMaxGroup && kTile % kLanes == 0);

template <class Cell>
using TileArray = std::array<Cell, kTile + (kLanes + 15) / 16 * 16>;  // whole cache lines

struct TilePairs {
  Vec2<Real> load(std::size_t at) const { return {Lanes::load(&x[at]), Lanes::load(&y[at])}; }
  void store(std::size_t at, Vec2<Real> value) {
    Lanes::store(value.x, &x[at]);
    Lanes::store(value.y, &y[at]);
  }

  alignas(64) TileArray<float> x, y;
};

/// The agents of one slot within a tile, as rows from the tile's first.
struct Segment {
  std::uint32_t begin, end, slot;
};

/// Steps the rows of a chunk a tile at a time. A tile may hold many replicas, and a vector may straddle them.
template <class Pass>
class ChunkStepper {
 public:
  ChunkStepper(const BatchView& batch, const Storage& storage, Chunk chunk)
      : batch_(batch), storage_(storage), chunk_(chunk) {}

  void run() {
    for (first_ = chunk_.begin; first_ < chunk_.end; first_ += kTile) {
      rows_ = chunk_.end - first_ < kTile ? chunk_.end - first_ : kTile;
      find_segments();
      if (segment_count_ == 0) {
        std::memcpy(storage_.copy(!batch_.odd) + first_, storage_.copy(batch_.odd) + first_,
                    rows_ * sizeof(Vec2<float>));
        continue;
      }
      if (segments_[0].end - segments_[0].begin != kTile) {
        spread_parameters();
        batch_.measuring ? compute<true, true>() : compute<false, true>();
      } else if (kLanes >= 4 && storage_.prefetch_rows != nullptr) {
        batch_.measuring ? compute<true, false, true>() : compute<false, false, true>();
      } else {
        batch_.measuring ? compute<true, false>() : compute<false, false>();
      }
      for (std::uint32_t segment = 0; segment < segment_count_; ++segment) add_terms(segments_[segment]);
    }
    flush_sums();
  }

 private:
  using Rule = typename Pass::Rule;
  static constexpr int kParameterWords = kWordsOf<typename Rule::StepParameters>;
  static constexpr int kLinear = Rule::kLinearTerms;
  static constexpr int kSquared = Rule::kSquaredTerms;
  static constexpr std::size_t kColumns = Rule::kStepColumns;
  static constexpr std::size_t kLinks = Rule::kLinks.size();

  using ParameterWords = std::array<float, kParameterWords>;
  static constexpr ParameterWords kZeros{};

  const float* parameters_of(std::uint32_t slot) const {
    return storage_.parameters + storage_.slots[slot].first_parameter;
  }

  /// Lists the agents in this tile whose replicas run.
  void find_segments() {
    segment_count_ = 0;
    const std::uint32_t end = first_ + rows_;
    for (;; ++chunk_.slot) {
      const Slot& slot = storage_.slots[chunk_.slot];
      const std::uint32_t from = slot.first_row > first_ ? slot.first_row : first_;
      const std::uint32_t to = slot.first_row + slot.count < end ? slot.first_row + slot.count : end;
      if (from < to && batch_.activities[chunk_.slot] != Activity::kStopped) {
        segments_[segment_count_++] = {from - first_, to - first_, chunk_.slot};
      }
      if (slot.first_row + slot.capacity >= end) return;
    }
  }

  /// Gives each lane the parameters of its replica. Lanes without a running agent get zeros.
  void spread_parameters() {
    const auto fill = [&](std::size_t begin, std::size_t end, float active, const float* parameters) {
      // This may run past the end, which the next call overwrites.
      for (std::size_t row = begin; row < end; row += kLanes) {
        Lanes::store(Real(active), &active_[row]);
        for_each_index<kParameterWords>(
            [&]<int kP>() { Lanes::store(Real(parameters[kP]), &parameters_[kP][row]); });
      }
    };
    std::size_t row = 0;
    for (std::uint32_t index = 0; index < segment_count_; ++index) {
      const Segment segment = segments_[index];
      fill(row, segment.begin, 0, kZeros.data());
      fill(segment.begin, segment.end, 1, parameters_of(segment.slot));
      row = segment.end;
    }
    fill(row, (std::size_t{rows_} + kLanes - 1) / kLanes * kLanes, 0, kZeros.data());
  }

  /// Returns where this tile's cells of each column are. A uniform column is always read from the same tile,
  /// which stays in the cache.
  template <bool kMixed>
  std::array<float*, kColumns> tile_columns() const {
    const std::uint32_t slot = segments_[0].slot;
    const ColumnSet uniform = kMixed ? 0 : storage_.slots[slot].uniform;
    const std::uint32_t first_whole = (storage_.slots[slot].first_row + kTile - 1) / kTile * kTile;
    std::array<float*, kColumns> columns{};
    for_each_index<kColumns, 2>([&]<int kColumn>() {
      constexpr bool kConstant = Rule::kColumns[kColumn].kind == ColumnKind::kConstant;
      columns[kColumn] =
          storage_.column(kColumn) + (kConstant && contains(uniform, kColumn) ? first_whole : first_);
    });
    return columns;
  }

  /// A step is one long dependency chain of gathers, divisions and roots, which would stall the processor. So
  /// it is software-pipelined: each part runs kLag rows behind the one before, on values that are ready.
  /// kMixed is for a tile that is not filled by a single running replica.
  template <bool kMeasure, bool kMixed, bool kPrefetch = false>
  void compute() {
    // A lag of more than 16 rows would bunch the prefetches at the ends of a tile.
    constexpr std::size_t kLag = kPrefetch ? 16 : 4 * kLanes;
    static_assert(kLag % kLanes == 0);
    constexpr int kSecondLevel = 2;
    constexpr int kUsedOnce = 0;  // leaves the last-level cache to the positions
    // These are local copies, which the stores below cannot alias.
    const auto columns = tile_columns<kMixed>();
    ParameterWords parameters{};
    std::memcpy(parameters.data(), parameters_of(segments_[0].slot), sizeof(parameters));
    const Vec2<float>* const all = storage_.copy(batch_.odd);
    const Vec2<float>* const own = all + first_;
    Vec2<float>* const next = storage_.copy(!batch_.odd) + first_;
    const std::size_t rows = kMixed ? (rows_ + kLanes - 1) / kLanes * kLanes : kTile;
    const std::uint32_t* const hints =
        kPrefetch ? storage_.prefetch_rows + std::size_t{first_} / kTile * kHintsPerTile : nullptr;

    // The compiler drops the loads that a part does not use.
    const auto inputs = [&](std::size_t at) {
      Inputs<Rule, Real> in{};
      set_pair(in.self, 0, own_.load(at));
      for_each_index<kColumns, 2>(
          [&]<int kColumn>() { in.self[kColumn] = Lanes::load(columns[kColumn] + at); });
      for_each_index<kParameterWords>([&]<int kP>() {
        in.parameters.words[kP] = kMixed ? Lanes::load(&parameters_[kP][at]) : Real(parameters[kP]);
      });
      return in;
    };
    const auto where_active = [&](std::size_t at, auto value, auto other) {
      return kMixed ? lane::select(Real(0.0f) < Lanes::load(&active_[at]), value, other) : value;
    };
    // Prefetches the cache lines that the next group gathers from, the next rows of the columns, and the next
    // hints. Each of the three parts fetches a third, since a burst would stall on the processor's few
    // line-fill buffers.
    const auto prefetch = [&](std::size_t at, int third) {
      if constexpr (kPrefetch) {
        constexpr int kHints = kLanes * kHintsPerTile / kTile;
        for_each_index<kHints / 3>([&]<int kHint>() {
          __builtin_prefetch(all + hints[at / kLanes * kHints + 3 * kHint + third], 0, kSecondLevel);
        });
        for_each_index<kColumns, 2>([&]<int kColumn>() {
          if (kColumn % 3 == third) __builtin_prefetch(columns[kColumn] + at + kTile / 2, 0, kUsedOnce);
        });
        if (third == 1) __builtin_prefetch(next + at + kTile, 0, kSecondLevel);
        if (third == 2) __builtin_prefetch(hints + at / kLanes * kHints + 2 * kHintsPerTile);
      }
    };
    const auto perceive = [&](std::size_t at) {
      prefetch(at, 0);
      own_.store(at, Lanes::load_pairs(own + at));
      Inputs<Rule, Real> in = inputs(at);
      for_each_index<kLinks>([&]<int kLink>() {
        in.linked[kLink] = Lanes::gather_rows(
            all, reinterpret_cast<const std::uint32_t*>(columns[Rule::kLinks[kLink]]) + at);
        if constexpr (kMeasure) linked_[kLink].store(at, in.linked[kLink]);
      });
      const Row<Rule, Real> out = Pass::perceive(in);
      for_each_index<kColumns>([&]<int kColumn>() {
        if constexpr (Rule::kColumns[kColumn].kind == ColumnKind::kPrivate) {
          Lanes::store(where_active(at, out[kColumn], in.self[kColumn]), columns[kColumn] + at);
        }
      });
    };
    const auto aim = [&](std::size_t at) {
      prefetch(at, 1);
      ends_.store(at, Pass::aim(inputs(at)));
    };
    const auto move = [&](std::size_t at) {
      prefetch(at, 2);
      const Vec2<Real> end = where_active(at, Pass::move(inputs(at), ends_.load(at)), own_.load(at));
      Lanes::store_pairs(end, next + at);
      if constexpr (kMeasure) ends_.store(at, end);
    };

    const auto each = [](std::size_t begin, std::size_t end, auto part) {
#pragma GCC unroll 1
      for (std::size_t at = begin; at < end; at += kLanes) part(at);
    };
    if constexpr (kMixed) {
      each(0, rows, perceive);
      each(0, rows, aim);
      each(0, rows, move);
    } else {
      each(0, 2 * kLag, perceive);
      each(0, kLag, aim);
      each(0, rows - 2 * kLag, [&](std::size_t at) {
        move(at);
        aim(at + kLag);
        perceive(at + 2 * kLag);
      });
      each(rows - kLag, rows, aim);
      each(rows - 2 * kLag, rows, move);
    }
    each(0, kMeasure ? rows : 0, [&](std::size_t at) {
      Inputs<Rule, Real> in = inputs(at);
      for_each_index<kLinks>([&]<int kLink>() { in.linked[kLink] = linked_[kLink].load(at); });
      store_terms(Pass::measure(in, ends_.load(at)), at);
    });
  }

  static void store_nearest(Real value, std::int32_t* to) {
    Lanes::store(lane::from_bits(lane::to_word(value)), reinterpret_cast<float*>(to));
  }

  void store_terms(const Terms<Real, kLinear, kSquared>& terms, std::size_t at) {
    for_each_index<kLinear>([&]<int kTerm>() { store_nearest(terms.linear[kTerm], &linear_[kTerm][at]); });
    for_each_index<kSquared>([&]<int kTerm>() {
      store_nearest(terms.squared[kTerm].x, &squared_x_[kTerm][at]);
      store_nearest(terms.squared[kTerm].y, &squared_y_[kTerm][at]);
    });
  }

  void add_terms(Segment segment) {
    if (batch_.activities[segment.slot] != Activity::kMeasuring) return;
    if (segment.slot != summed_slot_) flush_sums();
    summed_slot_ = segment.slot;
    const std::size_t at = segment.begin;
    const std::size_t count = segment.end - at;
    for (int term = 0; term < kLinear + kSquared; ++term) {
      const std::int64_t sum = term < kLinear ? sum_cells(&linear_[term][at], count)
                                              : sum_squares(&squared_x_[term - kLinear][at],
                                                            &squared_y_[term - kLinear][at], count);
      add_group<kLinear>(term, sum, [&](int word, std::int64_t value) { sums_[word] += value; });
    }
  }

  void flush_sums() {
    if (summed_slot_ == kNoSlot) return;
    for (int word = 0; word < Rule::kRequirements.words; ++word) {
      if (sums_[word] != 0) merge_sum(batch_.sums_of(summed_slot_, storage_)[word], sums_[word], false);
    }
    sums_ = {};
  }

  static constexpr std::uint32_t kNoSlot = ~0U;

  alignas(64) std::array<TileArray<float>, kParameterWords> parameters_;
  alignas(64) TileArray<float> active_;
  TilePairs own_;
  TilePairs ends_;  ///< each agent's aim, and later its new position
  std::array<TilePairs, kLinks> linked_;
  alignas(64) std::array<TileArray<std::int32_t>, kLinear> linear_;
  alignas(64) std::array<TileArray<std::int32_t>, kSquared> squared_x_;
  alignas(64) std::array<TileArray<std::int32_t>, kSquared> squared_y_;
  std::array<std::int64_t, Rule::kRequirements.words> sums_{};
  const BatchView& batch_;
  const Storage& storage_;
  TileArray<Segment> segments_;
  Chunk chunk_;
  std::uint32_t first_ = 0, rows_ = 0, segment_count_ = 0;
  std::uint32_t summed_slot_ = kNoSlot;
};

template <class Pass>
[[gnu::flatten]] void step_chunk(const BatchView& batch, const RoleStorage& roles, Chunk chunk) {
  ChunkStepper<Pass>(batch, *roles[kOwner], chunk).run();
}

}  // namespace

PassKernel find_fused_step([[maybe_unused]] const PassInfo& info) {
  PassKernel kernel = nullptr;
  CompiledRules::for_each_pass([&]<class Pass>(Pass) {
    if constexpr (Pass::kInfo.fused) {
      if (&info == &Pass::kInfo) kernel = &step_chunk<Pass>;
    }
  });
  return kernel;
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
