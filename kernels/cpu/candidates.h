// Lists the other agents that a loop pairs with one vector of agents.
#pragma once

#include "kernels/core/nearest.h"
#include "kernels/cpu/cell_search.h"
#include "kernels/cpu/interpreter.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

/// Entries of an index, each with a stored mask of the lanes that meet it.
struct Pairs {
  Real masks[kPairsAtOnce];
  std::uint32_t entries[kPairsAtOnce];
  std::uint32_t count;
};

/// One vector of agents at the start of a loop.
struct Seekers {
  const IndexView& index;
  std::uint32_t slot;
  const std::uint32_t* globals;
  Mask lanes;
  Word id;
  Real reach;
  Real origin[3];

  const std::uint32_t* starts() const {
    return index.arrays.starts + program::first_key(index.keyed_by[slot].first_row, slot);
  }
};

/// Adds the entries of a run for which `meets(entry)` holds in any lane, and calls `flush()` on a full list.
template <class Meets, class Flush>
void add_run(Pairs& pairs, Interval run, Meets meets, Flush flush) {
  while (run.begin < run.end) {
    std::uint32_t count = pairs.count;
    const std::uint32_t room = kPairsAtOnce - count;
    const std::uint32_t end = run.end - run.begin < room ? run.end : run.begin + room;
    for (; run.begin < end; ++run.begin) {
      const Mask mask = meets(run.begin);
      pairs.masks[count] = stored(mask);
      pairs.entries[count] = run.begin;
      count += lane::any(mask) ? 1 : 0;
    }
    pairs.count = count;
    if (count > kPairsAtOnce - 8) flush();
  }
}

/// Squared distances from a vector of agents, with the same operations as the offsets of a program.
template <int kDimensions, bool kWraps>
class Distances {
 public:
  Distances(const Seekers& seekers, const program::SearchGrid& grid) {
    for (int axis = 0; axis < kDimensions; ++axis) {
      axes_[axis] = {seekers.origin[axis], grid[axis].width, grid[axis].per_width,
                     seekers.index.arrays.column(axis)};
    }
  }

  Real operator()(std::uint32_t entry) const {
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
  Real offset(int axis, std::uint32_t entry) const {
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

template <int kDimensions, class Flush>
void list_neighbours(program::Loop::Kind kind, const Seekers& seekers, Pairs& pairs, Flush flush) {
  const program::SearchGrid& grid = program::grid_at(seekers.globals + seekers.index.grid);
  const auto search = [&]<bool kWraps>(Real radius, auto is_near) {
    const auto meets = [distance2 = Distances<kDimensions, kWraps>(seekers, grid), is_near, id = seekers.id,
                        ids = seekers.index.arrays.ids](std::uint32_t entry) {
      return is_near(distance2(entry), ids[entry]) && id != ids[entry];
    };
    CellSearch<kDimensions> cells(grid, seekers.starts(), seekers.origin, radius, seekers.lanes);
    for (Interval run{}; cells.next(run);) add_run(pairs, run, meets, flush);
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

/// Fills `pairs` with all agents that the loop meets, and calls `flush()` whenever it is nearly full.
template <class Flush>
void list_pairs(program::Loop::Kind kind, std::uint32_t dimensions, const Seekers& seekers, Pairs& pairs,
                Flush flush) {
  if (kind == program::Loop::Kind::kAll) {
    const Slot& slot = seekers.index.slots[seekers.slot];
    add_run(
        pairs, {slot.first_row, slot.first_row + slot.count}, [&](std::uint32_t) { return seekers.lanes; },
        flush);
  } else if (kind == program::Loop::Kind::kLinking) {
    const std::uint32_t* starts = seekers.starts();
    const auto add_linking = [&](std::uint32_t id) {
      const Mask lanes = seekers.lanes && seekers.id == id;
      add_run(
          pairs, {starts[id], starts[id + 1]}, [&](std::uint32_t) { return lanes; }, flush);
    };
    lane::each(seekers.lanes, add_linking, seekers.id);
  } else if (dimensions == 2) {
    list_neighbours<2>(kind, seekers, pairs, flush);
  } else {
    list_neighbours<3>(kind, seekers, pairs, flush);
  }
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
