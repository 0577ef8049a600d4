#include "kernels/core/tree_order.h"

#include <utility>

#include "kernels/core/interrupt.h"

namespace drover {

std::vector<std::uint32_t> tree_order(std::span<const std::int32_t> link) {
  constexpr std::uint32_t kNone = ~0U;
  struct Node {
    std::uint32_t child = kNone, sibling = kNone;
  };
  std::vector<Node> nodes(link.size());
  for (std::uint32_t id = 0; id < link.size(); ++id) {
    check_interrupt(id);
    nodes[id].sibling = std::exchange(nodes[link[id]].child, id);
  }

  std::vector<std::uint32_t> order;
  order.reserve(link.size());
  std::vector<bool> reached(link.size());
  std::vector<std::uint32_t> pending;
  for (std::uint32_t start = 0; start < link.size(); ++start) {
    if (reached[start]) continue;
    std::uint32_t root = start;  // becomes an agent on the cycle, from which all of this part is reached
    for (; !reached[root]; root = link[root]) reached[root] = true;
    for (pending.push_back(root); !pending.empty();) {
      const std::uint32_t id = pending.back();
      pending.pop_back();
      check_interrupt(order.size());
      order.push_back(id);
      reached[id] = true;
      for (std::uint32_t child = nodes[id].child; child != kNone; child = nodes[child].sibling) {
        if (child != root) pending.push_back(child);
      }
    }
  }
  return order;
}

}  // namespace drover
