// Writes the loops in which a thread goes through the entries of an index.
#pragma once

#include <functional>

#include "kernels/core/nearest.h"
#include "kernels/cuda/ptx_lanes.h"

namespace drover::cuda::ptx {

using EntryBody = std::function<void(const Word& entry)>;

inline void for_entries(const Word& begin, const Word& end, const EntryBody& body) {
  if_then(begin != end, [&] {
    const Word entry = variable(begin);
    do_while([&] {
      body(entry);
      emit("add.u32", {entry.text, entry.text, "1"});
      return entry != end;
    });
  });
}

/// One thread's search in a SearchGrid.
struct GridSearch {
  /// Calls `body(entry)` for those closer than `radius`, in the order of the entries.
  void for_near(const Real& radius, const EntryBody& body) const {
    const Real radius2 = radius * radius;
    for_candidates(radius, [&](const Word& entry) {
      if_then(distance2(entry) < radius2, [&] { if_then(id_of(entry) != own_id, [&] { body(entry); }); });
    });
  }

  void for_nearest(const Word& k, const Word& agents, const EntryBody& body) const {
    using Search = program::NearestSearch<Real>;
    const auto for_members = [](Search& a, const Search& b, auto visit) {
      visit(a.limit.distance2, b.limit.distance2);
      visit(a.limit.id, b.limit.id);
      for (const auto member : {&Search::low, &Search::high, &Search::low_count, &Search::high_count}) {
        visit(a.*member, b.*member);
      }
      for (const auto member : {&Search::low_id, &Search::high_id}) visit(a.*member, b.*member);
    };
    Search search = Search::begin(k, axes[1].per_metre, dimensions);
    for_members(search, search, [](auto& to, const auto& from) { to = variable(from); });
    do_while([&] {
      const program::NearestRound<Real> empty;
      const program::NearestRound<Real> round{variable(empty.count), variable(empty.below),
                                              variable(empty.above)};
      for_candidates(search.radius(), [&](const Word& entry) {
        program::NearestRound<Real> next = round;
        const Word id = id_of(entry);
        next.meet(search.limit, distance2(entry), id, id != own_id);
        assign(round.count, next.count);
        assign(round.below, next.below);
        assign(round.above, next.above);
      });
      Search next = search;
      next.advance(round, agents);
      for_members(search, next, [](const auto& to, const auto& from) { assign(to, from); });
      return !search.is_done(round);
    });
    for_candidates(lane::sqrt(search.limit.distance2) + 1e-18f, [&](const Word& entry) {
      const Word id = id_of(entry);
      if_then(search.limit.holds(distance2(entry), id) && id != own_id, [&] { body(entry); });
    });
  }

  std::uint32_t dimensions;
  bool periodic;
  Address starts, ids;
  Word own_id;
  std::array<program::GridAxis<Real>, 3> axes{};
  std::array<Real, 3> origin{};
  std::array<Address, 3> coordinates{};

  /// Those of the last candidate, which the body of a loop can use again.
  mutable std::array<Real, 3> offsets{};

 private:
  using Cells = program::StoredCells<Word>;

  Word id_of(const Word& entry) const { return load_constant(cell_at(ids, entry)); }

  Real distance2(const Word& entry) const {
    Real sum;
    for (std::uint32_t axis = 0; axis < dimensions; ++axis) {
      const Real difference =
          lane::from_bits(load_constant(cell_at(coordinates[axis], entry))) - origin[axis];
      offsets[axis] =
          periodic ? program::wrapped(difference, axes[axis].width, axes[axis].per_width) : difference;
      sum = axis == 0 ? offsets[axis] * offsets[axis] : lane::fma(offsets[axis], offsets[axis], sum);
    }
    return sum;
  }

  static void for_cells(const Cells& cells, const EntryBody& body) {
    const Word cell = variable(lane::select(cells.wrapped == 0U, cells.begin, 0U));
    do_while([&] {
      body(cell);
      const Word next = cell + 1U;
      assign(cell, lane::select(next == cells.wrapped, cells.begin, next));
      return cell != cells.end;
    });
  }

  void for_candidates(const Real& radius, const EntryBody& body) const {
    std::array<Cells, 3> cells;
    for (std::uint32_t axis = 0; axis < dimensions; ++axis) {
      const auto range = axes[axis].range(origin[axis], radius);
      cells[axis] = program::stored_cells(axes[axis], range.first, range.last);
    }
    const Word width = lane::to_word(axes[0].size);
    const Mask wraps = cells[0].wrapped != 0U;
    const auto in_row = [&](const Word& row) {
      const Address row_starts = cell_at(starts, row * width);
      const Mask in_wrapped_part = variable(wraps);
      do_while([&] {
        const Word begin =
            load_constant(cell_at(row_starts, lane::select(in_wrapped_part, Word(0U), cells[0].begin)));
        for_entries(
            begin,
            load_constant(cell_at(row_starts, lane::select(in_wrapped_part, cells[0].wrapped, cells[0].end))),
            body);
        Mask again = variable(in_wrapped_part);
        assign(in_wrapped_part, !again);
        return again;
      });
    };
    if (dimensions == 2) return for_cells(cells[1], in_row);
    const Word height = lane::to_word(axes[1].size);
    for_cells(cells[2], [&](const Word& layer) {
      for_cells(cells[1], [&](const Word& row) { in_row(layer * height + row); });
    });
  }
};

}  // namespace drover::cuda::ptx
