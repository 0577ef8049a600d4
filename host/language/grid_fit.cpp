// Lowers the code that fits a grid to the density of its agents at each step.
#include "host/language/lowering.h"

namespace drover::language {

/// A few agents measure the distance to their nearest neighbour among a sample of the population, and the
/// median counts. Outliers, distant flocks and small clumps thus do not mislead it, as they would a bounding
/// box.
NodeId Lowering::typical_spacing(std::uint32_t population) {
  constexpr int kProbes = 7;
  const NodeId everybody = graph_.truth(true);
  const NodeId agents = graph_.apply(Op::kToReal, input(Type::kWhole, {Input::Kind::kCount, population}));
  const NodeId one_in =
      graph_.apply(Op::kMin, graph_.apply(Op::kMultiply, agents, graph_.real(1.0f / 16)), graph_.real(256));
  const Term other = begin_reduction(population_term(population).whom, {});
  const NodeId scrambled = graph_.apply(Op::kMultiplyWhole, other.nodes[0],
                                        graph_.whole(-1640531535));  // 2^32 over the golden ratio
  const NodeId place = graph_.apply(Op::kMultiply, graph_.apply(Op::kUnitInterval, scrambled), one_in);
  const NodeId in_sample = graph_.apply(Op::kLess, place, graph_.real(1));

  std::array<NodeId, kProbes> squares{};
  for (int probe = 0; probe < kProbes; ++probe) {
    const NodeId id =
        graph_.apply(Op::kMultiply, agents, graph_.real((static_cast<float>(probe) + 0.5f) / kProbes));
    const Term own = agent_with_id(population, graph_.apply(Op::kToWhole, id));
    const Term way = by_axis([&](std::uint32_t axis) {
      const NodeId here = read_before(own, axis);
      return graph_.apply(Op::kSubtract, read_before(other, axis), here);
    });
    const NodeId square = dot(way, way);
    const NodeId counts = graph_.apply(Op::kAnd, in_sample, graph_.apply(Op::kLess, graph_.real(0), square));
    squares[probe] = graph_.reduce(Op::kLeast, other.other, square, counts, everybody);
    for (int at = probe; at > 0; --at) {  // an insertion sort
      const NodeId lower = graph_.apply(Op::kMin, squares[at - 1], squares[at]);
      squares[at] = graph_.apply(Op::kMax, squares[at - 1], squares[at]);
      squares[at - 1] = lower;
    }
  }
  end_reduction();

  // Among random points, the median distance to the nearest is 0.47 of their spacing in a plane, and 0.55 in
  // space.
  const NodeId distance =
      graph_.apply(Op::kMin, graph_.apply(Op::kSqrt, squares[kProbes / 2]), graph_.real(kMaxLength));
  const NodeId root = graph_.apply(Op::kMultiply, graph_.apply(Op::kLog, one_in),
                                   graph_.real(-1.0f / static_cast<float>(context_.dimensions)));
  return graph_.apply(Op::kMultiply, graph_.apply(Op::kAdd, distance, distance),
                      graph_.apply(Op::kExp, root));
}

void Lowering::fit_grid(std::uint32_t population, std::uint32_t grid) {
  const NodeId spacing = typical_spacing(population);
  const NodeId fitted =
      graph_.apply(Op::kMultiply, spacing, graph_.real(context_.dimensions == 2 ? 2 : 1.6f));
  for (std::uint32_t axis = 0; axis < context_.dimensions; ++axis) {
    const std::uint32_t words = grid + axis * program::kAxisWords;
    const NodeId period = width(axis);
    const NodeId side =
        graph_.apply(Op::kMax, fitted, graph_.apply(Op::kMultiply, period, graph_.real(0x1p-19f)));
    NodeId per_metre =
        graph_.apply(Op::kDivide, graph_.real(axis == 0 ? program::kFinenessByDensity : 1), side);
    if (context_.edges ==
        program::Edges::kPeriodic) {  // a period must hold the stored cells a whole number of times
      const NodeId least = graph_.apply(
          Op::kDivide, graph_.input({.op = Op::kGlobal, .k = words + program::kSizeWord}, 0), period);
      const NodeId times = graph_.apply(Op::kFloor, graph_.apply(Op::kDivide, per_metre, least));
      per_metre = graph_.apply(Op::kMultiply, graph_.apply(Op::kMax, times, graph_.real(1)), least);
    }
    phase_.globals[words + program::kPerMetreWord] = per_metre;
  }
}

}  // namespace drover::language
