#include "kernels/cpu/locality.h"

#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "tests/support/backends.h"

namespace drover::test {

TEST(Locality, TheOrderHoldsEachAgentOnceForAnyLinks) {
  EXPECT_TRUE(rc::check([] {
    const int count = *rc::gen::inRange(1, 60);
    const auto links = rc::gen::container<std::vector<std::int32_t>>(
        count, rc::gen::resize(100, rc::gen::inRange(0, count)));
    std::vector<std::uint32_t> order = cpu::local_order(*links, *links);
    std::vector<std::uint32_t> ids(count);
    std::iota(ids.begin(), ids.end(), 0);
    std::ranges::sort(order);
    RC_ASSERT(order == ids);
  }));
}

TEST(Locality, TheHintsCoverTheCacheLinesThatAMillionAgentsRead) {
  const State state = start_state(scenario_of({"swarm.count=1e6"}));
  const std::array links{state[0].integers(Swarm::kTargetA), state[0].integers(Swarm::kTargetB)};
  const std::vector<std::uint32_t> order = cpu::local_order(links[0], links[1]);
  std::vector<std::uint32_t> rows(order.size());
  for (std::uint32_t row = 0; row < order.size(); ++row) rows[order[row]] = row;
  const std::size_t group = cpu::kGroupRows;
  std::size_t lines = 0;
  for (std::size_t begin = 0; begin + group <= order.size(); begin += group) {
    std::set<std::uint32_t> read;
    for (std::size_t row = begin; row < begin + group; ++row) {
      read.insert({rows[links[0][order[row]]] / 8, rows[links[1][order[row]]] / 8});
    }
    lines += read.size();
  }
  EXPECT_LT(lines, order.size() * cpu::kHintsPerTile / cpu::kTile);
}

}  // namespace drover::test
