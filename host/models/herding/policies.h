// The policies by which a herder chooses its target.
#pragma once

#include <string>
#include <vector>

#include "kernels/rules/herders.h"

namespace drover {

struct Policy {
  std::string name;
  Herders::Pick pick;
  Herders::Measure measure;
  bool from_start, keeps_target;  ///< as in Herders::Parameters
};

/// The 20 policies of the paper's Table 2. The first is the default.
const std::vector<Policy>& policies();

}  // namespace drover
