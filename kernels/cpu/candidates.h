// Lists the other agents that a loop pairs with one vector of agents.
#pragma once

#include "kernels/core/nearest.h"
#include "kernels/cpu/cell_search.h"
#include "kernels/cpu/interpreter.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

/// The pairs that a loop has yet to handle. Each round pairs every lane with one entry of the index, or with
/// none.
///
/// Few of a search's candidates are near any one lane. So each lane steps through its own neighbours within a
/// block of entries, and a shuffle fetches their values. In other loops, all lanes of a round have the same
/// entry.
struct Pairs {
  /// Calls `use(values)`, where `values(round)` gives a column of the round's entries.
  template <class Use>
  void with_column(const std::uint32_t* column, Use use) const {
    if (by_blocks) {
      use([&](std::uint32_t round) { return Block(column + entries[round]).pick(places[round]); });
    } else {
      use([&](std::uint32_t round) { return broadcast(column[entries[round]]); });
    }
  }

  Real masks[kPairsAtOnce];             ///< the lanes that have an entry
  Word places[kPairsAtOnce];            ///< each lane's place in the block
  std::uint32_t entries[kPairsAtOnce];  ///< the entry, or the first of the block
  std::uint32_t count;
  bool by_blocks;

  /// A search fetches the first few columns of a loop as it goes, since it then loads each block only once.
  /// The offsets come first, if the loop has all of them.
  static constexpr std::uint32_t kMostOtherColumns = 3;
  struct Fetch {
    const std::uint32_t* column;
    Real* values;
  } fetches[3 + kMostOtherColumns];
  std::uint32_t offsets, other_columns;
  bool wraps;  ///< false if no offset can cross the edge of a periodic world
};

/// One vector of agents at the start of a loop.
struct Seekers {
  Real origin[3];
  Real reach;
  Word id;
  Mask lanes;
  const IndexView& index;
  const std::uint32_t* globals;
  std::uint32_t slot;
  /// The row of the first lane. Agents that search each other are stored in the order of their index.
  std::uint32_t row;

  const std::uint32_t* starts() const {
    return index.arrays.starts + program::first_key(index.keyed_by[slot].first_row, slot);
  }
};

/// Pairs some lanes with each entry of a run, and calls `flush()` on a full list.
template <class Flush>
void add_run(Pairs& pairs, Interval run, Mask lanes, Flush flush) {
  for (std::uint32_t entry = run.begin; entry < run.end; ++entry) {
    pairs.masks[pairs.count] = stored(lanes);
    pairs.entries[pairs.count] = entry;
    if (++pairs.count == kPairsAtOnce) flush();
  }
}

/// Blocks of entries, in ascending order, with a bit for each entry that a lane has yet to meet.
struct NearBlocks {
  static constexpr std::uint32_t kMost = 32;
  Word bits[kMost];
  std::uint32_t firsts[kMost];
};

/// Adds rounds in which each lane meets its entries of the blocks from `at` up to `end`. If the list fills
/// up, it returns the block at which to go on.
template <int kOffsets, int kOtherColumns>
[[gnu::noinline]] std::uint32_t add_blocks(Pairs& pairs, const Real (&origin)[3], NearBlocks& near,
                                           std::uint32_t at, std::uint32_t end) {
  constexpr int kFetched = kOffsets + kOtherColumns;
  Pairs::Fetch fetches[kFetched + 1];
  Real origins[kFetched + 1];
  for_each_index<kFetched>([&]<int kAt>() {
    fetches[kAt] = pairs.fetches[kAt];
    origins[kAt] = origin[kAt % 3];
  });
  std::size_t count = pairs.count;
  for (; at < end && count < kPairsAtOnce; ++at) {
    const std::uint32_t first = near.firsts[at];
    Block blocks[kFetched + 1];
    for_each_index<kFetched>([&]<int kAt>() { blocks[kAt] = Block(fetches[kAt].column + first); });
    Word bits = near.bits[at];
    do {
      const Word rest = bits & (bits - 1U);
      // The exponent of the lowest bit, as a float, is its place plus 127.
      const Word places = (lane::to_bits(lane::to_real(bits ^ rest)) >> 23) + 1U;
      for_each_index<kFetched>([&]<int kAt>() {
        const Real value = blocks[kAt].pick(places);
        fetches[kAt].values[count] = kAt < kOffsets ? value - origins[kAt] : value;
      });
      pairs.places[count] = places;
      pairs.masks[count] = stored(bits != 0U);
      pairs.entries[count++] = first;
      bits = rest;
    } while (any_bit(bits) && count < kPairsAtOnce);
    if (count == kPairsAtOnce && any_bit(bits)) {
      near.bits[at] = bits;
      break;
    }
  }
  pairs.count = static_cast<std::uint32_t>(count);
  return at;
}

template <int kOffsets>
auto add_blocks_for(std::uint32_t other_columns) {
  static_assert(Pairs::kMostOtherColumns == 3);
  return other_columns == 0   ? &add_blocks<kOffsets, 0>
         : other_columns == 1 ? &add_blocks<kOffsets, 1>
         : other_columns == 2 ? &add_blocks<kOffsets, 2>
                              : &add_blocks<kOffsets, 3>;
}

/// Squared distances from a vector of agents, with the same operations as the offsets of a program.
template <int kDimensions, bool kWraps>
class Distances {
 public:
  Distances(const Seekers& seekers, const program::SearchGrid& grid) {
    for_each_index<kDimensions>([&]<int kAxis>() {
      axes_[kAxis] = {seekers.origin[kAxis], grid[kAxis].width, grid[kAxis].per_width,
                      seekers.index.arrays.column(kAxis)};
    });
  }

  Real operator()(std::size_t entry) const {
    const Real x = offset(0, entry);
    const Real y = offset(1, entry);
    const Real in_plane = lane::fma(y, y, x * x);
    if constexpr (kDimensions == 2) {
      return in_plane;
    } else {
      const Real z = offset(2, entry);
      return lane::fma(z, z, in_plane);
    }
  }

 private:
  Real offset(int axis, std::size_t entry) const {
    const Real difference = broadcast(axes_[axis].coordinates[entry]) - axes_[axis].origin;
    return kWraps ? program::wrapped(difference, axes_[axis].width, axes_[axis].per_width) : difference;
  }

  struct Axis {
    Real origin, width, per_width;
    const std::uint32_t* coordinates;
  } axes_[kDimensions];
};

/// Whether a search within `radius` may reach across the edge of a periodic world.
template <int kDimensions>
bool reaches_edge(const Seekers& seekers, const program::SearchGrid& grid, Real radius) {
  if (grid[0].width == 0) return false;
  for (int axis = 0; axis < kDimensions; ++axis) {
    const Real from_middle = lane::abs(seekers.origin[axis] - grid[axis].origin - 0.5f * grid[axis].width);
    if (lane::any(seekers.lanes && 0.499f * grid[axis].width < from_middle + radius)) return true;
  }
  return false;
}

template <int kDimensions, bool kWraps>
program::DistanceLimit<Real> limit_of_nearest(const Seekers& seekers, const program::SearchGrid& grid) {
  const Distances<kDimensions, kWraps> distance2(seekers, grid);
  const std::uint32_t* ids = seekers.index.arrays.ids;
  auto search = program::NearestSearch<Real>::begin(as<Word>(seekers.reach), grid[1].per_metre, kDimensions);
  for (Mask left = seekers.lanes; lane::any(left);) {
    program::NearestRound<Real> round;
    CellSearch<kDimensions> cells(grid, seekers.starts(), seekers.origin, search.radius(), left);
    for (Interval run{}; cells.next(run);) {
      for (std::uint32_t entry = run.begin; entry < run.end; ++entry) {
        round.meet(search.limit, distance2(entry), ids[entry], seekers.id != ids[entry]);
      }
    }
    round.count = lane::select(left, round.count, as<Word>(seekers.reach));  // the others have found theirs
    left = left && !search.is_done(round);
    search.advance(round, seekers.index.slots[seekers.slot].count);
  }
  return search.limit;
}

/// Returns a bit for each of `size` entries from `first` on, which tells whether it is near. It tests them in
/// fours, so up to three more, which the padding of the arrays allows.
template <class IsNear>
Word near_bits(std::size_t first, std::uint32_t size, IsNear is_near) {
  Word bits = 0U;
  for (std::size_t end = first + (size + 3) / 4 * 4; end > first; end -= 4) {
    Word four = 0U;
    for_each_index<4>(
        [&]<int kAt>() { four = four ^ as<Word>(lane::keep(is_near(end - 4 + kAt), broadcast(1U << kAt))); });
    bits = (bits << 4) ^ four;
  }
  return bits & (~0U >> (32 - size));
}

/// Fills `near` from the rest of `run` and the runs after it. Returns the number of blocks. The search
/// has ended unless `near` is full.
template <int kDimensions, bool kWraps, class IsNear>
[[gnu::noinline, gnu::flatten]] std::uint32_t find_blocks(const Seekers& seekers,
                                                          const program::SearchGrid& grid,
                                                          CellSearch<kDimensions>& cells, Interval& run,
                                                          IsNear is_near, NearBlocks& near) {
  const Distances<kDimensions, kWraps> distance2(seekers, grid);
  const std::uint32_t* ids = seekers.index.arrays.ids;
  const Word own_entry = lane::select(seekers.id == ~0U, Word(~0U - kBlock), lane_numbers() + seekers.row);
  std::uint32_t count = 0;
  Interval left = run;
  while (count < NearBlocks::kMost && (left.begin < left.end || cells.next(left))) {
    const std::uint32_t first = left.begin;
    const std::uint32_t size = left.end - first < kBlock ? left.end - first : kBlock;
    const Word bits = ~bit_at(own_entry - first) & near_bits(first, size, [&](std::size_t entry) {
      return is_near(distance2(entry), ids[entry]);
    });
    near.bits[count] = bits;
    near.firsts[count] = first;
    count += any_bit(bits) ? 1 : 0;
    left.begin += size;
  }
  run = left;
  return count;
}

template <int kDimensions, class Flush>
void list_neighbours(program::Loop::Kind kind, const Seekers& seekers, Pairs& pairs, Flush flush) {
  const program::SearchGrid& grid = program::grid_at(seekers.globals + seekers.index.grid);
  // Testing many blocks before listing their pairs keeps the processor from waiting for each test.
  const auto search = [&]<bool kWraps>(Real radius, auto is_near) {
    pairs.wraps = kWraps;
    const auto add = pairs.offsets == 0 ? add_blocks_for<0>(pairs.other_columns)
                                        : add_blocks_for<kDimensions>(pairs.other_columns);
    CellSearch<kDimensions> cells(grid, seekers.starts(), seekers.origin, radius, seekers.lanes);
    NearBlocks near;
    Interval run{};
    for (std::uint32_t blocks = NearBlocks::kMost; blocks == NearBlocks::kMost;) {
      blocks = find_blocks<kDimensions, kWraps>(seekers, grid, cells, run, is_near, near);
      for (std::uint32_t at = 0; at < blocks;) {
        at = add(pairs, seekers.origin, near, at, blocks);
        if (pairs.count == kPairsAtOnce) flush();
      }
    }
  };
  const auto search_within = [&](Real radius, auto is_near) {
    reaches_edge<kDimensions>(seekers, grid, radius) ? search.template operator()<true>(radius, is_near)
                                                     : search.template operator()<false>(radius, is_near);
  };
  if (kind == program::Loop::Kind::kNear) {
    const Real radius2 = lane::keep(seekers.lanes, seekers.reach * seekers.reach);
    return search_within(seekers.reach,
                         [radius2](Real distance2, Word /*id*/) { return distance2 < radius2; });
  }
  auto limit = grid[0].width == 0 ? limit_of_nearest<kDimensions, false>(seekers, grid)
                                  : limit_of_nearest<kDimensions, true>(seekers, grid);
  const Real radius = lane::sqrt(limit.distance2) + 1e-18f;
  limit.distance2 = lane::select(seekers.lanes, limit.distance2, -1.0f);
  search_within(radius, [limit](Real distance2, Word id) { return limit.holds(distance2, id); });
}

/// The quick way for a loop that only sums some columns of the agents that are near. Such a body costs less
/// than listing its pairs would.
template <int kDimensions, int kSums>
[[gnu::noinline]] void sum_columns_near(const Seekers& seekers, const Pairs::Fetch* sums) {
  const program::SearchGrid& grid = program::grid_at(seekers.globals + seekers.index.grid);
  const Real radius2 = lane::keep(seekers.lanes, seekers.reach * seekers.reach);
  const auto search = [&](auto distance2) {
    Real totals[kSums];
    for_each_index<kSums>([&]<int kSum>() { totals[kSum] = 0.0f; });
    const std::uint32_t* const ids = seekers.index.arrays.ids;
    const Word id = seekers.id;
    CellSearch<kDimensions> cells(grid, seekers.starts(), seekers.origin, seekers.reach, seekers.lanes);
    for (Interval run{}; cells.next(run);) {
      for (std::size_t entry = run.begin; entry < run.end; ++entry) {
        const Mask near = id != ids[entry] && distance2(entry) < radius2;
        for_each_index<kSums>([&]<int kSum>() {
          totals[kSum] = totals[kSum] + lane::keep(near, broadcast(sums[kSum].column[entry]));
        });
      }
    }
    for_each_index<kSums>([&]<int kSum>() { *sums[kSum].values = totals[kSum]; });
  };
  reaches_edge<kDimensions>(seekers, grid, seekers.reach)
      ? search(Distances<kDimensions, true>(seekers, grid))
      : search(Distances<kDimensions, false>(seekers, grid));
}

/// Fills `pairs` with all agents that the loop meets, and calls `flush()` whenever it is nearly full.
template <class Flush>
void list_pairs(program::Loop::Kind kind, std::uint32_t dimensions, const Seekers& seekers, Pairs& pairs,
                Flush flush) {
  if (kind == program::Loop::Kind::kAll) {
    const Slot& slot = seekers.index.slots[seekers.slot];
    add_run(pairs, {slot.first_row, slot.first_row + slot.count}, seekers.lanes, flush);
  } else if (kind == program::Loop::Kind::kLinking) {
    const std::uint32_t* starts = seekers.starts();
    const auto add_linking = [&](std::uint32_t id) {
      const Mask lanes = seekers.lanes && seekers.id == id;
      add_run(pairs, {starts[id], starts[id + 1]}, lanes, flush);
    };
    lane::each(seekers.lanes, add_linking, seekers.id);
  } else if (dimensions == 2) {
    list_neighbours<2>(kind, seekers, pairs, flush);
  } else {
    list_neighbours<3>(kind, seekers, pairs, flush);
  }
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
