#include "host/models/swarm/minimal_systems.h"

#include <algorithm>
#include <functional>

#include "kernels/core/interrupt.h"

namespace drover {

// This is the path-based search for strong components (Gabow 2000), without recursion, since a path can hold
// most of the agents. Only components that no edge leaves matter, and the first one that a search completes
// is such a component. Everything else on the stack leads into it, so the search ends there. It also ends on
// meeting an agent that an earlier search visited.
std::vector<std::size_t> minimal_systems(std::span<const std::int32_t> a, std::span<const std::int32_t> b) {
  std::vector<std::uint32_t> visits(a.size());  // the order in which agents were reached, from 1
  std::uint32_t visited = 0;
  std::vector<std::uint32_t> roots;  // visit numbers of the first agent of each open component
  std::vector<std::int32_t> path;    // negative once the edge to b has been taken
  std::vector<std::size_t> sizes;

  for (std::size_t start = 0; start < a.size(); ++start) {
    const std::uint32_t earlier = visited;
    roots.clear();
    path.clear();
    for (auto next = static_cast<std::int32_t>(start); visits[next] == 0 || visits[next] > earlier;) {
      if (visits[next] == 0) {
        check_interrupt(visited);
        roots.push_back(visits[next] = ++visited);
        path.push_back(next);
        next = a[next];
        continue;
      }
      while (roots.back() > visits[next]) roots.pop_back();
      while (path.back() < 0 && visits[~path.back()] != roots.back()) path.pop_back();
      if (path.back() < 0) {
        sizes.push_back(visited - roots.back() + 1);
        break;
      }
      next = b[path.back()];
      path.back() = ~path.back();
    }
  }
  std::ranges::sort(sizes, std::greater());
  return sizes;
}

}  // namespace drover
