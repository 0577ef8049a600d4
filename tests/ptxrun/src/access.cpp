#include "access.h"

namespace ptxrun {
namespace {

// The variable, allocation or stack that an address falls in. It is empty if there is none.
struct Range {
  Space space;  // Global, Shared, Local, Const (anything read-only) or Param (of a call)
  u64 begin = 0, size = 0;
  char* storage = nullptr;
  u32 lane_stride = 0;
};

[[gnu::always_inline]] inline Range range_at(Warp& warp, Space space, u64 address) {
  Launch& launch = *warp.launch;
  u64 window = 0;
  if (space == Space::Generic) {
    if (address - launch.memory.shared_window() < Memory::kWindowSize) {
      space = Space::Shared, window = launch.memory.shared_window();
    }
    if (address - launch.memory.local_window() < Memory::kWindowSize) {
      space = Space::Local, window = launch.memory.local_window();
    }
  }
  if (space == Space::Shared) {
    const u64 slot = (address - window) >> kSharedSlotShift;
    if (slot >= launch.shared_ranges.size()) return {space};
    const SharedRange& variable = launch.shared_ranges[slot];
    return {space, window + (slot << kSharedSlotShift), variable.size,
            warp.block->shared.data() + variable.offset};
  }
  if (space == Space::Local || (space == Space::Param && address < Memory::kWindowSize)) {
    return {space, window + Warp::kLocalBase, warp.frame->local_end - Warp::kLocalBase,
            warp.local(0, Warp::kLocalBase), warp.local_stride};
  }
  const Region* region = launch.memory.find(address);
  if (!region || !region->is_visible_to(launch.device)) return {Space::Global};
  return {region->is_read_only() ? Space::Const : Space::Global, region->begin, region->size,
          region->storage};
}

std::string describe_shared(const Launch& launch, u64 address) {
  if (launch.memory.is_device_address(address)) address -= launch.memory.shared_window();
  const u64 slot = (address + (1 << (kSharedSlotShift - 1))) >> kSharedSlotShift;  // the nearest
  if (slot >= launch.shared_ranges.size() || launch.shared_ranges[slot].name.empty()) {
    return "out of bounds: not in any shared variable";
  }
  const SharedRange& variable = launch.shared_ranges[slot];
  return format("out of bounds: offset %ld of the %u-byte shared variable %s",
                s64(address - (slot << kSharedSlotShift)), variable.size, demangle(variable.name).c_str());
}

// Checks one thread's access. `bytes` is a power of two.
char* translate(Warp& warp, const Instr& in, int lane, const Range& range, u64 address, u32 bytes,
                Access access) {
  const Launch& launch = *warp.launch;
  const u64 offset = address - range.begin;
  std::string problem;
  if (offset >= range.size || bytes > range.size - offset) {
    const Region* region = launch.memory.find(address);
    if (range.space == Space::Shared) {
      problem = describe_shared(launch, address);
    } else if (range.space == Space::Local || range.space == Space::Param) {
      problem = "out of bounds: outside the thread's stack";
    } else if (region && !region->is_visible_to(launch.device)) {
      problem = format("memory of device %d, used on device %d", region->device, launch.device);
    } else {
      problem = launch.memory.describe(address);
    }
  } else if (address % bytes) {
    problem = "misaligned address";
  } else if (access != Access::Read && range.space == Space::Const) {
    problem = "read-only memory";
  } else if (access == Access::Atomic && range.space == Space::Local) {
    problem = "atomics cannot use local memory";
  } else {
    return range.storage + offset + size_t(lane) * range.lane_stride;
  }
  static const char* const verbs[] = {"read", "write", "atomic"};
  warp.fault(in, lane,
             format("invalid %u-byte %s at 0x%lx: %s", bytes, verbs[int(access)], address, problem.c_str()));
}

int count_sectors(const u64* addresses, Mask lanes) {
  u64 sectors[kLanes];
  int count = 0;
  for_each_lane(lanes, [&](int l) {
    const u64 sector = addresses[l] / 32;
    if (std::find(sectors, sectors + count, sector) == sectors + count) sectors[count++] = sector;
  });
  return count;
}

[[gnu::always_inline]] inline void count(Launch& launch, Space space, const u64* addresses, Mask lanes,
                                         u32 bytes, Access access) {
  KernelStats& stats = launch.stats;
  const int threads = std::popcount(lanes);
  if (access == Access::Atomic) {
    (space == Space::Shared ? stats.shared_atomics : stats.global_atomics) += threads;
    stats.global_atomic_requests += space != Space::Shared;
  } else if (space == Space::Global) {
    GlobalTraffic& traffic = access == Access::Read ? stats.loads : stats.stores;
    traffic.bytes += threads * bytes;
    ++traffic.requests;
    if (launch.count_sectors) traffic.sectors += count_sectors(addresses, lanes);
    launch.progress += access == Access::Write;
  } else if (space == Space::Shared || space == Space::Local) {
    (space == Space::Shared ? stats.shared_bytes : stats.local_bytes) += threads * bytes;
  }
}

}  // namespace

Targets::Targets(Warp& warp, const Instr& in, Mask lanes, u32 bytes, Access access) {
  alignas(64) u64 addresses[kLanes];
  const u64 displacement = in.immediate;
  if (in.narrow_address) {
    const u32* base = warp.row<u32>(in.op[in.outputs]);
    for (int l = 0; l < kLanes; ++l) addresses[l] = u32(base[l] + displacement);
  } else {
    const u64* base = warp.row<u64>(in.op[in.outputs]);
    for (int l = 0; l < kLanes; ++l) addresses[l] = base[l] + displacement;
  }
  // Usually the whole warp stays in one range.
  const Range range = range_at(warp, in.space, addresses[first_lane(lanes)]);
  const u64 last = range.size - bytes, misaligned = bytes - 1;
  u64 bad = 0;
  for (int l = 0; l < kLanes; ++l) {
    const u64 offset = addresses[l] - range.begin;
    bad |= ((offset > last) | (addresses[l] & misaligned)) & -(u64(lanes) >> u64(l) & 1);
    lane[l] = reinterpret_cast<char*>(u64(range.storage) + offset + u32(l) * range.lane_stride);
  }
  const bool permitted = access == Access::Read || range.space == Space::Global ||
                         range.space == Space::Shared ||
                         (access == Access::Write && range.space != Space::Const);
  if (!bad && range.size >= bytes && permitted) {
    [[likely]] count(*warp.launch, range.space, addresses, lanes, bytes, access);
  } else {
    check_each(warp, in, lanes, addresses, bytes, access);
  }
}

[[gnu::noinline]] void Targets::check_each(Warp& warp, const Instr& in, Mask lanes, const u64* addresses,
                                           u32 bytes, Access access) {
  Mask by_space[int(Space::Register)] = {};
  for_each_lane(lanes, [&](int l) {
    const Range range = range_at(warp, in.space, addresses[l]);
    lane[l] = translate(warp, in, l, range, addresses[l], bytes, access);
    by_space[int(range.space)] |= kLaneBit[l];
  });
  for (size_t space = 0; space < std::size(by_space); ++space) {
    if (by_space[space]) count(*warp.launch, Space(space), addresses, by_space[space], bytes, access);
  }
}

const char* read_generic(Warp& warp, const Instr& in, int lane, u64 address, u32 bytes) {
  return translate(warp, in, lane, range_at(warp, Space::Generic, address), address, bytes, Access::Read);
}

void count_global_reads(Launch& launch, const u64* addresses, Mask lanes, u32 bytes) {
  count(launch, Space::Global, addresses, lanes, bytes, Access::Read);
}

Space space_of(Warp& warp, u64 address) { return range_at(warp, Space::Generic, address).space; }

}  // namespace ptxrun
