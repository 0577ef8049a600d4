#include "memory.h"

#include <sys/mman.h>
#include <unistd.h>
#include <csignal>

#include <cstdlib>

namespace ptxrun {
namespace {

constexpr u64 kGuardBytes = 64 << 10;  // unused addresses between device allocations
constexpr size_t kFreedRegionsRemembered = 4096;
struct sigaction previous_segv_action;

void on_segv(int number, siginfo_t* info, void* context) {
  if (info->si_code > 0 && memory().is_device_address(u64(info->si_addr))) {
    static const char message[] = "ptxrun: error: host code dereferenced a device pointer\n";
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message, sizeof message - 1);
    _exit(kFailureExitCode);
  }
  if (previous_segv_action.sa_flags & SA_SIGINFO) {
    return previous_segv_action.sa_sigaction(number, info, context);
  }
  sigaction(number, &previous_segv_action, nullptr);
  raise(number);
}

std::string region_label(const Region& region) {
  static const char* const kinds[] = {"device allocation", "device variable",   "constant variable",
                                      "parameter block",   "pinned allocation", "registered host range",
                                      "managed allocation"};
  return format("%lu-byte %s%s%s", region.size, kinds[int(region.kind)], region.name.empty() ? "" : " ",
                region.name.c_str());
}

}  // namespace

Memory::Memory() {
  for (reserved_ = u64(256) << 30;; reserved_ /= 2) {
    if (reserved_ <= 2 * kWindowSize) {
      fatal("cannot reserve address space for device memory (is ulimit -v set?)");
    }
    void* range = mmap(nullptr, reserved_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    base_ = u64(range);
    if (range != MAP_FAILED) break;
  }
  cursor_ = base_ + 2 * kWindowSize;
  parameters_ = allocate(device::kParameterBytes, RegionKind::Parameters);
  struct sigaction action = {};
  action.sa_sigaction = on_segv;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGSEGV, &action, &previous_segv_action);
}

// Addresses advance through the whole range before any is reused, so stale pointers stay invalid.
u64 Memory::find_gap(u64 size, u64 alignment) {
  for (int laps = 0; laps < 2;) {
    const u64 begin = round_up(cursor_ + kGuardBytes, alignment), end = begin + size + kGuardBytes;
    const auto next = regions_.lower_bound(cursor_);
    if (end > base_ + reserved_) {
      cursor_ = parameters_->begin + device::kParameterBytes, ++laps;
    } else if (next != regions_.end() && next->first < end) {
      cursor_ = next->first + next->second.size;
    } else {
      return cursor_ = begin + size, begin;
    }
  }
  return 0;
}

Region* Memory::allocate(u64 size, RegionKind kind, u64 alignment) {
  if (size / sysconf(_SC_PAGESIZE) > u64(sysconf(_SC_PHYS_PAGES))) return nullptr;
  Region region{0, size, nullptr, kind, {}};
  alignment = std::max<u64>(alignment, 256);
  // The padding keeps host-accessible regions apart.
  region.storage = static_cast<char*>(std::aligned_alloc(alignment, round_up(size + 256, alignment)));
  if (!region.storage) return nullptr;
  region.begin = region.is_host_accessible() ? u64(region.storage) : find_gap(size, alignment);
  if (!region.begin) return std::free(region.storage), nullptr;
  std::memset(region.storage, kPoison, size);
  return &(regions_[region.begin] = region);
}

bool Memory::register_host(void* pointer, u64 size) {
  const u64 begin = u64(pointer);
  const auto next = regions_.lower_bound(begin);
  if (search(begin) || (next != regions_.end() && next->first < begin + size)) return false;
  regions_[begin] = {begin, size, static_cast<char*>(pointer), RegionKind::Registered, {}};
  return true;
}

void Memory::release(const Region& region) {
  if (region.kind != RegionKind::Registered) {
    std::free(region.storage);
    recently_freed_.push_front(region);
    if (recently_freed_.size() > kFreedRegionsRemembered) recently_freed_.pop_back();
  }
  std::fill_n(cache_, kCacheSize, nullptr);
  regions_.erase(u64(region.begin));
}

const Region* Memory::search(u64 address) const {
  auto after = regions_.upper_bound(address);
  if (after == regions_.begin()) return nullptr;
  const Region& region = (--after)->second;
  return region.holds(address, 1) ? &region : nullptr;
}

std::string Memory::describe(u64 address) const {
  auto relative_to = [&](const Region& r) {
    return format("offset %ld of a %s", s64(address - r.begin), region_label(r).c_str());
  };
  if (const Region* region = search(address)) {
    return "out of bounds: runs over the end, from " + relative_to(*region);
  }
  for (const Region& region : recently_freed_) {
    if (region.holds(address, 1)) return "use after free: " + relative_to(region);
  }
  if (address < 4096) return "null pointer";
  if (address >> 48 == kPoison * 0x101u) return "pointer read from uninitialised memory";
  if (address - base_ < 2 * kWindowSize) return "a shared or local address where a global one is needed";
  const Region* nearest = nullptr;
  u64 distance = is_device_address(address) ? ~u64(0) : 256;
  for (const auto& [begin, region] : regions_) {
    const u64 gap = address < begin ? begin - address : address - begin - region.size;
    if (gap < distance) distance = gap, nearest = &region;
  }
  return nearest ? "out of bounds: " + relative_to(*nearest) : "pageable host memory or a wild pointer";
}

}  // namespace ptxrun
