#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "host/models/cows/spacing.h"
#include "host/models/swarm/clusters.h"
#include "host/models/swarm/minimal_systems.h"

namespace drover::test {
namespace {

/// Returns, for each of `count` nodes, the set of nodes that it can reach, including itself.
std::vector<std::set<int>> closures(int count, const std::function<bool(int, int)>& edge) {
  std::vector<std::set<int>> all;
  for (int start = 0; start < count; ++start) {
    std::set<int>& reached = all.emplace_back(std::set{start});
    for (std::vector pending{start}; !pending.empty();) {
      const int from = pending.back();
      pending.pop_back();
      for (int to = 0; to < count; ++to) {
        if (edge(from, to) && reached.insert(to).second) pending.push_back(to);
      }
    }
  }
  return all;
}

std::vector<int> any_numbers(int count, int low, int high) {
  return *rc::gen::container<std::vector<int>>(count, rc::gen::resize(100, rc::gen::inRange(low, high)));
}

}  // namespace

TEST(MinimalSystems, AreTheClosuresThatAllTheirMembersShare) {
  EXPECT_TRUE(rc::check([] {
    const int count = *rc::gen::inRange(1, 60);
    const int span = *rc::gen::element(1, 2, 4, 60);  // short links give many systems
    std::vector<int> a = any_numbers(count, -span, span + 1);
    std::vector<int> b = any_numbers(count, -span, span + 1);
    for (int id = 0; id < count; ++id) {
      a[id] = (id + a[id] + 60 * count) % count;
      b[id] = (id + b[id] + 60 * count) % count;
    }
    const auto reach = closures(count, [&](int from, int to) { return a[from] == to || b[from] == to; });
    std::vector<std::size_t> expected;
    for (const std::set<int>& members : std::set(reach.begin(), reach.end())) {
      if (std::ranges::all_of(members, [&](int id) { return reach[id] == members; })) {
        expected.push_back(members.size());
      }
    }
    std::ranges::sort(expected, std::greater());
    RC_ASSERT(minimal_systems(a, b) == expected);
  }));
}

TEST(Clusters, AreTheGroupsOfTouchingCells) {
  EXPECT_TRUE(rc::check([] {
    const int count = *rc::gen::inRange(0, 80);
    const std::vector<int> columns = any_numbers(count, 0, 14);
    const std::vector<int> rows = any_numbers(count, 0, 14);
    std::vector<float> x(count);
    std::vector<float> y(count);
    std::ranges::transform(columns, x.begin(),
                           [](int column) { return -3 + 0.5f * static_cast<float>(column); });
    std::ranges::transform(rows, y.begin(), [](int row) { return -1.75f + 0.5f * static_cast<float>(row); });
    const auto reach = closures(count, [&](int i, int j) {
      return std::abs(columns[i] - columns[j]) <= 1 && std::abs(rows[i] - rows[j]) <= 1;
    });
    RC_ASSERT(count_clusters(x, y, {-3, -2}, 0.5) == std::set(reach.begin(), reach.end()).size());

    const Clusters clusters = find_clusters(x, y, {-3, -2}, 0.5);
    RC_ASSERT(std::ranges::is_sorted(clusters.sizes, std::greater()));
    for (int i = 0; i < count; ++i) {
      RC_ASSERT(clusters.sizes.at(clusters.of_point[i]) == reach[i].size());
      for (int j = 0; j < count; ++j) {
        RC_ASSERT((clusters.of_point[i] == clusters.of_point[j]) == reach[i].contains(j));
      }
    }
  }));
}

TEST(Spacing, IsTheMedianOfTheNearestAmongAllPairs) {
  EXPECT_TRUE(rc::check([] {
    const int count = *rc::gen::inRange(2, 80);
    const std::vector<int> xs = any_numbers(count, 0, *rc::gen::element(1, 4, 50));
    const std::vector<int> ys = any_numbers(count, 0, 50);
    std::vector<double> nearest(count, INFINITY);
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j) {
        if (i != j) nearest[i] = std::min(nearest[i], std::hypot(xs[i] - xs[j], ys[i] - ys[j]));
      }
    }
    std::ranges::sort(nearest);
    const double found =
        median_spacing(std::vector<float>(xs.begin(), xs.end()), std::vector<float>(ys.begin(), ys.end()));
    RC_ASSERT(std::abs(found - (nearest[(count - 1) / 2] + nearest[count / 2]) / 2) < 1e-9);
  }));
}

}  // namespace drover::test
