// What a pass sees of other agents: those in one of its roles, and the neighbours that a search finds.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/math/elementary.h"
#include "kernels/math/unroll.h"
#include "kernels/math/vec2.h"

namespace drover {

/// An agent that a neighbour search has found. Passes must ignore it in the lanes where it is not `near`.
template <Lane Real, class Candidates>
struct Neighbour {
  Vec2<Real> offset;  ///< from the searching agent to this one [m]
  Real distance2;
  lane::Mask<Real> near;
  const Candidates& candidates;
  std::uint32_t number;

  DROVER_HOST_DEVICE std::uint32_t row() const { return candidates.row(number); }
};

/// The agents in one role of a pass. Ids must exist in all lanes, except that 0 is always allowed.
template <class Check, int kRole, class Population>
class Peers {
 public:
  using Real = typename Population::Real;
  using Word = lane::Word<Real>;
  using Mask = lane::Mask<Real>;

  DROVER_HOST_DEVICE explicit Peers(const Population& population) : population_(population) {}

  DROVER_HOST_DEVICE Word count() const { return population_.count(); }

  /// Returns an agent's position as it was before the step.
  DROVER_HOST_DEVICE Vec2<Real> position(Word id) const {
    Check::template positions<kRole>();
    return population_.shared_of(id);
  }

  /// Calls `visit(position, lanes)` for all agents in the order of their ids. The agent exists in `lanes`.
  template <class Visit>
  DROVER_HOST_DEVICE void for_each(Visit visit) const {
    Check::template positions<kRole>();
    population_.for_each(visit);
  }

  DROVER_HOST_DEVICE Real get(int column, Word id) const {
    Check::template peer_read<kRole>(column);
    return population_.get_by_id(column, id);
  }
  template <class Candidates>
  DROVER_HOST_DEVICE Real get(int column, const Neighbour<Real, Candidates>& other) const {
    Check::template peer_read<kRole>(column);
    return population_.get_in_row(column, other.row());
  }
  template <class Who>
  DROVER_HOST_DEVICE Word get_word(int column, const Who& who) const {
    return lane::to_bits(get(column, who));
  }

  /// An atomic argmax: a cell keeps the greatest pair (high, low) that it is given. An empty cell holds
  /// zeros.
  DROVER_HOST_DEVICE void scatter_max(int buffer, Word cell, Mask lanes, Word high, Word low) const {
    Check::template scatter<kRole>(buffer);
    population_.scatter_max(buffer, cell, lanes, high, low);
  }

  /// The low word of the greatest pair in a cell.
  DROVER_HOST_DEVICE Word inspect_max(int buffer, Word cell) const {
    Check::template inspect<kRole>(buffer);
    return population_.low_word(buffer, cell);
  }

  /// Adds to the neighbour's cell. The value is rounded to an integer, and may be at most 2^22 in size.
  template <class Candidates>
  DROVER_HOST_DEVICE void scatter_add(int buffer, const Neighbour<Real, Candidates>& other, Mask lanes,
                                      Real value) const {
    Check::template scatter<kRole>(buffer);
    Check::term(lanes, value);
    population_.scatter_add(buffer, other.row(), lane::to_word(lane::keep(lanes, value)));
  }

  /// Like `scatter_add` for each of the values that `terms(other.offset, values)` returns, into the buffers
  /// from `first_buffer` on. `terms` must take any lane type and capture nothing, and `values` may depend
  /// only on the neighbour and on parameters. A CPU can then put the pairs of many neighbours into one
  /// vector, which suits costly terms.
  template <class Candidates, std::size_t kValues, class Terms>
  DROVER_HOST_DEVICE void scatter_terms(int first_buffer, const Neighbour<Real, Candidates>& other,
                                        Mask lanes, const std::array<Real, kValues>& values,
                                        Terms terms) const {
    constexpr int kTerms = std::tuple_size_v<decltype(terms(other.offset, values))>;
    if constexpr (Population::kScattersLater) {
      for_each_index<kTerms>([&]<int kTerm>() { Check::template scatter<kRole>(first_buffer + kTerm); });
      population_.template scatter_later<Terms>(first_buffer, other.row(), lanes, other.offset, values);
    } else if (lane::any(lanes)) {
      const auto results = terms(other.offset, values);
      for_each_index<kTerms>(
          [&]<int kTerm>() { scatter_add(first_buffer + kTerm, other, lanes, results[kTerm]); });
    }
  }

 private:
  Population population_;
};

}  // namespace drover
