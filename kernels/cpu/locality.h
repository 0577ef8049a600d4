// Storage orders and prefetch lists that keep the gathers of fixed links in the caches.
// Neither changes a result: a step does not depend on where an agent is stored.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace drover::cpu {

/// Fewer agents than this fit the fastest caches in any order.
inline constexpr std::size_t kOrderFrom = 8192;

/// At about this many agents, the positions outgrow a core's own cache.
inline constexpr std::size_t kPrefetchFrom = 150'000;

/// The rows in a group: so few that all they read fits the second-level cache. It is a multiple of kTile.
inline constexpr std::uint32_t kGroupRows = 4096;

/// Returns the id to store in each row, for agents with the links `first` and `second` (which may be empty).
/// With two random links, a step of 1,000,000 agents then fetches 0.6 cache lines per agent instead of 2.1.
std::vector<std::uint32_t> local_order(std::span<const std::int32_t> first,
                                       std::span<const std::int32_t> second, int threads = 1);

/// Fills `hints` with one row from each cache line that the rows `begin` to `end` read: their own, and
/// those in `links`. Rows repeat if there are fewer lines than hints, and are thinned if there are more.
void list_lines(std::span<const std::uint32_t* const> links, std::uint32_t begin, std::uint32_t end,
                std::span<std::uint32_t> hints);

}  // namespace drover::cpu
