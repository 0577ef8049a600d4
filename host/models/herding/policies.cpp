#include "host/models/herding/policies.h"

#include <fmt/format.h>

namespace drover {
namespace {

std::vector<Policy> list_policies() {
  std::vector<Policy> all;
  for (const std::string timing : {"successive", "initial", "dynamic"}) {
    const bool successive = timing == "successive";
    for (const auto& [name, pick] :
         {std::pair{"collinear", Herders::kCollinear},
          {"closest", Herders::kClosest},
          {"furthest", successive ? Herders::kFurthestFirst : Herders::kFurthest}}) {
      for (const auto& [by, measure] :
           {std::pair{"angle", Herders::kAngle}, {"distance", Herders::kDistance}}) {
        all.push_back({fmt::format("{}_{}_{}", timing, name, by), pick, measure, timing == "initial",
                       !successive || pick == Herders::kFurthestFirst});
      }
    }
  }
  all.push_back({"closest_to_zone", Herders::kClosest, Herders::kZoneDistance, false, true});
  all.push_back({"furthest_from_zone", Herders::kFurthest, Herders::kZoneDistance, false, true});
  return all;
}

}  // namespace

const std::vector<Policy>& policies() {
  static const std::vector<Policy> kAll = list_policies();
  return kAll;
}

}  // namespace drover
