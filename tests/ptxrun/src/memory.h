// The device's address space. Device addresses come from a range that the host cannot touch
// and are translated to separately allocated storage.
#pragma once
#include <deque>

#include "common.h"

namespace ptxrun {

enum class RegionKind : u8 { Device, Variable, Constant, Parameters, Pinned, Registered, Managed };

struct Region {
  u64 begin = 0, size = 0;
  char* storage = nullptr;
  RegionKind kind = RegionKind::Device;
  std::string name;  // of a variable
  int device = -1;   // the only one that may use it, if not negative

  bool holds(u64 address, u64 bytes) const {
    return address - begin < size && bytes <= size - (address - begin);
  }
  char* translate(u64 address) const { return storage + (address - begin); }
  bool is_host() const { return kind == RegionKind::Pinned || kind == RegionKind::Registered; }
  bool is_host_accessible() const { return is_host() || kind == RegionKind::Managed; }
  bool is_visible_to(int user) const { return device < 0 || device == user; }
  bool is_read_only() const { return kind == RegionKind::Constant || kind == RegionKind::Parameters; }
};

class Memory {
 public:
  // Generic addresses of shared and local memory lie in windows of this size.
  static constexpr u64 kWindowSize = u64(1) << 31;

  Memory();
  // Returns poisoned memory, or null if there is not enough.
  Region* allocate(u64 size, RegionKind kind, u64 alignment = 256);
  bool register_host(void* pointer, u64 size);
  void release(const Region& region);

  // The live region that contains `address`, or null.
  const Region* find(u64 address) {
    const Region*& cached = cache_[(address >> 12) % kCacheSize];
    if (!cached || address - cached->begin >= cached->size) cached = search(address);
    return cached;
  }
  bool is_device_address(u64 address) const { return address - base_ < reserved_; }
  // Says where a bad address lies, for a message.
  std::string describe(u64 address) const;

  u64 shared_window() const { return base_; }
  u64 local_window() const { return base_ + kWindowSize; }
  Region& parameters() { return *parameters_; }  // of the running kernel

 private:
  static constexpr size_t kCacheSize = 1021;
  const Region* search(u64 address) const;
  u64 find_gap(u64 size, u64 alignment);

  u64 base_ = 0, reserved_ = 0, cursor_ = 0;
  std::map<u64, Region> regions_;
  std::deque<Region> recently_freed_;
  const Region* cache_[kCacheSize] = {};
  Region* parameters_ = nullptr;
};

inline Memory& memory() { return immortal<Memory>(); }

}  // namespace ptxrun
