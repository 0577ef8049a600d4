// The fused step of a Linked rule: loads lanes, calls the rule and stores. Compiled once for each SIMD
// target.
#include "kernels/cpu/kernel.h"

#include <cstring>

#include "kernels/cpu/sums.h"
#include "kernels/math/atomic.h"

namespace drover::cpu::DROVER_TARGET {
namespace {

/// Such a rule is one long chain of divisions and roots, and a second register fills its waits.
using Lanes = Transfers<2>;
using Real = Lanes::Real;
constexpr int kLanes = Lanes::kLanes;
static_assert(kTile <= kMaxGroup && kTile % kLanes == 0);

void store_nearest(Real value, std::int32_t* to) {
  Lanes::store(lane::from_bits(lane::to_word(value)), reinterpret_cast<float*>(to));
}

template <class Cell>
using TileArray = std::array<Cell, kTile + (kLanes + 15) / 16 * 16>;  // whole cache lines

/// The agents of one slot within a tile, as rows from the tile's first.
struct Piece {
  std::uint32_t begin, end, slot;
};

/// Steps the rows of a chunk a tile at a time. A tile may hold many replicas, and a vector may straddle them.
template <class Rule, int kVariant>
class ChunkStepper {
 public:
  ChunkStepper(const PopulationView& population, Chunk chunk) : population_(population), chunk_(chunk) {}

  void run() {
    for (first_ = chunk_.begin; first_ < chunk_.end; first_ += kTile) {
      rows_ = chunk_.end - first_ < kTile ? chunk_.end - first_ : kTile;
      find_pieces();
      if (piece_count_ == 0) {
        std::memcpy(population_.next_shared + first_, population_.shared + first_,
                    rows_ * sizeof(Vec2<float>));
        continue;
      }
      if (pieces_[0].end - pieces_[0].begin == kTile) {
        population_.measuring ? compute<true, false>() : compute<false, false>();
      } else {
        spread_parameters();
        population_.measuring ? compute<true, true>() : compute<false, true>();
      }
      for (std::uint32_t piece = 0; piece < piece_count_; ++piece) add_terms(pieces_[piece]);
    }
    flush_sums();
  }

 private:
  static constexpr int kLinear = Rule::kLinearTerms;
  static constexpr int kSquared = Rule::kSquaredTerms;
  static constexpr std::size_t kColumns = Rule::kStepColumns;

  using Numbers = std::array<float, Rule::kParameters>;
  static constexpr Numbers kZeros{};

  const float* parameters_of(std::uint32_t slot) const {
    return population_.parameters + population_.slots[slot].first_parameter;
  }

  /// Lists the agents in this tile whose replicas run.
  void find_pieces() {
    piece_count_ = 0;
    const std::uint32_t end = first_ + rows_;
    for (;; ++chunk_.slot) {
      const Slot& slot = population_.slots[chunk_.slot];
      const std::uint32_t from = slot.first_row > first_ ? slot.first_row : first_;
      const std::uint32_t to = slot.first_row + slot.count < end ? slot.first_row + slot.count : end;
      if (from < to && population_.activities[chunk_.slot] != Activity::kResting) {
        pieces_[piece_count_++] = {from - first_, to - first_, chunk_.slot};
      }
      if (slot.first_row + slot.capacity >= end) return;
    }
  }

  /// Gives each lane the parameters of its replica. Lanes without a running agent get zeros.
  void spread_parameters() {
    const auto fill = [&](std::size_t begin, std::size_t end, float active, const float* parameters) {
      for (std::size_t row = begin; row < end; row += kLanes) {  // may run over: later calls overwrite that
        Lanes::store(Real(active), &active_[row]);
        for_each_index<Rule::kParameters>(
            [&]<int kP>() { Lanes::store(Real(parameters[kP]), &parameters_[kP][row]); });
      }
    };
    std::size_t row = 0;
    for (std::uint32_t index = 0; index < piece_count_; ++index) {
      const Piece piece = pieces_[index];
      fill(row, piece.begin, 0, kZeros.data());
      fill(piece.begin, piece.end, 1, parameters_of(piece.slot));
      row = piece.end;
    }
    fill(row, (std::size_t{rows_} + kLanes - 1) / kLanes * kLanes, 0, kZeros.data());
  }

  /// Where this tile's cells of each column are. A column that is alike for a replica's agents is always
  /// read from the same tile, which stays in the cache.
  template <bool kMixed>
  std::array<float*, kColumns> tile_columns() const {
    const std::uint32_t slot = pieces_[0].slot;
    const ColumnSet alike = kMixed ? 0 : population_.alike[slot];
    const std::uint32_t first_whole = (population_.slots[slot].first_row + kTile - 1) / kTile * kTile;
    std::array<float*, kColumns> columns{};
    for_each_index<kColumns, 2>([&]<int kColumn>() {
      constexpr bool kConstant = Rule::kColumns[kColumn].role == Role::kConstant;
      columns[kColumn] =
          population_.column(kColumn) + (kConstant && contains(alike, kColumn) ? first_whole : first_);
    });
    return columns;
  }

  template <bool kMeasure, bool kMixed>
  void compute() {
    // Copies, which the stores below cannot alias.
    const auto columns = tile_columns<kMixed>();
    Numbers parameters{};
    std::memcpy(parameters.data(), parameters_of(pieces_[0].slot), sizeof(parameters));
    const Vec2<float>* const all = population_.shared;
    const Vec2<float>* const own = all + first_;
    Vec2<float>* const next = population_.next_shared + first_;
    const std::size_t rows = kMixed ? rows_ : kTile;
    const bool prefetching = kLanes >= 8 && !kMixed && population_.hints != nullptr;
    const std::uint32_t* hint =
        prefetching ? population_.hints + std::size_t{first_} / kTile * kHintsPerTile : nullptr;
    // Called three times for each vector: a burst of prefetches would stall on the few line buffers.
    const auto prefetch_links = [&] {
      if (!prefetching) return;
      for_each_index<kLanes * kHintsPerTile / kTile / 3>([&]<int>() { prefetch(all + *hint++); });
    };

#pragma GCC unroll 1
    for (std::size_t at = 0; at < rows; at += kLanes) {
      Inputs<Rule, Real> in{};
      for_each_index<Rule::kLinks.size()>([&]<int kLink>() {
        in.linked[kLink] = Lanes::gather_rows(
            all, reinterpret_cast<const std::uint32_t*>(columns[Rule::kLinks[kLink]]) + at);
        if (kLink == 0) prefetch_links();
      });
      if (prefetching) prefetch_columns(columns, next, at + kTile);
      prefetch_links();
      set_pair(in.self, 0, Lanes::load_pairs(own + at));
      for_each_index<kColumns, 2>([&]<int kColumn>() {
        in.self[kColumn] =
            Rule::kColumns[kColumn].role == Role::kLink ? Real(0.0f) : Lanes::load(columns[kColumn] + at);
      });
      for_each_index<Rule::kParameters>([&]<int kP>() {
        in.parameters[kP] = kMixed ? Lanes::load(&parameters_[kP][at]) : Real(parameters[kP]);
      });

      Row<Rule, Real> out = Rule::template step<kVariant>(in);
      if constexpr (kMeasure) store_terms(Rule::template measure<kVariant>(in, out), at);
      if constexpr (kMixed) {
        const auto active = Real(0.0f) < Lanes::load(&active_[at]);
        for_each_index<kColumns>(
            [&]<int kColumn>() { out[kColumn] = lane::select(active, out[kColumn], in.self[kColumn]); });
      }

      Lanes::store_pairs(pair(out, 0), next + at);
      for_each_index<kColumns>([&]<int kColumn>() {
        if constexpr (Rule::kColumns[kColumn].role == Role::kPrivate) {
          Lanes::store(out[kColumn], columns[kColumn] + at);
        }
      });
      prefetch_links();
    }
  }

  /// Into the second-level cache.
  static void prefetch(const void* address) { __builtin_prefetch(address, 0, 2); }

  static void prefetch_columns(const std::array<float*, kColumns>& columns, const Vec2<float>* next,
                               std::size_t at) {
    for_each_index<(kLanes + 15) / 16>([&]<int kLine>() {
      for_each_index<kColumns, 2>([&]<int kColumn>() { prefetch(columns[kColumn] + at + kLine * 16); });
    });
    for_each_index<kLanes / 8>([&]<int kLine>() { prefetch(next + at + kLine * 8); });
  }

  void store_terms(const Terms<Real, kLinear, kSquared>& terms, std::size_t at) {
    for_each_index<kLinear>([&]<int kTerm>() { store_nearest(terms.linear[kTerm], &linear_[kTerm][at]); });
    for_each_index<kSquared>([&]<int kTerm>() {
      store_nearest(terms.squared[kTerm].x, &squared_x_[kTerm][at]);
      store_nearest(terms.squared[kTerm].y, &squared_y_[kTerm][at]);
    });
  }

  void add_terms(Piece piece) {
    if (population_.activities[piece.slot] != Activity::kMeasuring) return;
    if (piece.slot != summed_slot_) flush_sums();
    summed_slot_ = piece.slot;
    const std::size_t at = piece.begin;
    const std::size_t count = piece.end - at;
    for (int term = 0; term < kLinear + kSquared; ++term) {
      const std::int64_t sum = term < kLinear ? sum_cells(&linear_[term][at], count)
                                              : sum_squares(&squared_x_[term - kLinear][at],
                                                            &squared_y_[term - kLinear][at], count);
      add_group<kLinear>(term, sum, [&](int word, std::int64_t value) { sums_[word] += value; });
    }
  }

  void flush_sums() {
    if (summed_slot_ == kNoSlot) return;
    for (int word = 0; word < kSumWords; ++word) {
      if (sums_[word] != 0) merge_sum(population_.sums[summed_slot_][word], sums_[word], false);
    }
    sums_ = {};
  }

  static constexpr std::uint32_t kNoSlot = ~0U;

  alignas(64) std::array<TileArray<float>, Rule::kParameters> parameters_;
  alignas(64) TileArray<float> active_;
  alignas(64) std::array<TileArray<std::int32_t>, kLinear> linear_;
  alignas(64) std::array<TileArray<std::int32_t>, kSquared> squared_x_;
  alignas(64) std::array<TileArray<std::int32_t>, kSquared> squared_y_;
  Sums sums_{};
  const PopulationView& population_;
  TileArray<Piece> pieces_;
  Chunk chunk_;
  std::uint32_t first_ = 0, rows_ = 0, piece_count_ = 0;
  std::uint32_t summed_slot_ = kNoSlot;
};

template <class Rule, int kVariant>
[[gnu::flatten]] void step_chunk(const PopulationView& population, Chunk chunk) {
  ChunkStepper<Rule, kVariant>(population, chunk).run();
}

}  // namespace

Kernel find_kernel(CodePath path) {
  Kernel kernel = nullptr;
  dispatch(path, [&]<class Rule, int kVariant>() { kernel = &step_chunk<Rule, kVariant>; });
  return kernel;
}

}  // namespace drover::cpu::DROVER_TARGET
