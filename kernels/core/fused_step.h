// The form of a pass that reads other agents only through fixed links.
//
// Such a pass is four pure functions instead of `run`: `perceive` renews the private columns, `aim` reads
// them, `move` gives the shared columns, and `measure` gives the terms of the metrics. Back ends can then
// overlap the parts, keep agents in registers for many steps, and put several replicas into one SIMD vector.
#pragma once

#include "kernels/core/schema.h"

namespace drover {

/// One agent's columns, by the rule's indices. The entry of a link holds bits that only the back end uses.
template <class Rule, Lane Real>
using Row = std::array<Real, Rule::kColumns.size()>;

/// Everything that the fused step of one agent reads.
template <class Rule, Lane Real>
struct Inputs {
  using Parameters = typename Rule::StepParameters;

  Row<Rule, Real> self;
  std::array<Vec2<Real>, Rule::kLinks.size()> linked;  ///< the shared columns of the agents in Rule::kLinks
  LaneRecord<Parameters, Real> parameters;

  DROVER_HOST_DEVICE World<Real> world() const {
    return {parameters[&Parameters::world_min], parameters[&Parameters::world_max]};
  }
};

template <class Pass, Lane Real>
DROVER_HOST_DEVICE Row<typename Pass::Rule, Real> fused_step(Inputs<typename Pass::Rule, Real> in) {
  in.self = Pass::perceive(in);
  set_pair(in.self, 0, Pass::move(in, Pass::aim(in)));
  return in.self;
}

}  // namespace drover
