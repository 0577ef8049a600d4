// How much memory a run needs.
#pragma once

#include "host/io/system/memory.h"
#include "kernels/core/table.h"

namespace drover {

/// The peak host memory of a run, for each agent.
inline double bytes_per_agent(const RuleInfo& rule, std::size_t history = 0) {
  // The columns are there twice: in the back end and for output. The second copy of the shared columns, the
  // storage order, its prefetch lists and the work space of ordering and analysis take 9 cells more. Rules
  // without links may also have a grid and be sorted by position, which takes up to 10.
  // A user's rule has a third copy, in the order of its grid.
  const std::size_t extra = rule.is_programmed()                      ? rule.columns.size() + 14
                            : rule.columns_of(ColumnKind::kLink) != 0 ? 9
                                                                      : 19;
  return static_cast<double>((2 * (rule.columns.size() + history) + extra) * kCellBytes);
}

}  // namespace drover
