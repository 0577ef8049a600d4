// Basic types, the emulated device's limits, settings and fatal errors.
#pragma once
#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace ptxrun {

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using s8 = int8_t;
using s16 = int16_t;
using s32 = int32_t;
using s64 = int64_t;

// A compute capability 8.6 device with few multiprocessors.
namespace device {
constexpr int kArchitecture = 86;
constexpr int kMultiprocessors = 4;
constexpr int kThreadsPerBlock = 1024;
constexpr int kThreadsPerMultiprocessor = 1536;
constexpr int kBlocksPerMultiprocessor = 16;
constexpr u32 kMaxBlock[3] = {1024, 1024, 64};
constexpr u32 kMaxGrid[3] = {2147483647, 65535, 65535};
constexpr size_t kSharedPerBlock = 48 << 10;
constexpr size_t kSharedPerBlockOptIn = 99 << 10;
constexpr size_t kSharedPerMultiprocessor = 100 << 10;
constexpr size_t kReservedSharedPerBlock = 1 << 10;
constexpr size_t kParameterBytes = 32764;
constexpr size_t kConstantBytes = 64 << 10;
constexpr int kRegistersPerBlock = 64 << 10;
constexpr u64 kDefaultMemoryMegabytes = 8192;
}  // namespace device

constexpr u8 kPoison = 0xCD;  // fills memory that nothing has written yet
constexpr int kFailureExitCode = 70;

struct Settings {
  bool exact = false;       // PTXRUN_EXACT
  std::optional<u64> seed;  // PTXRUN_SEED
  std::string stats_path;   // PTXRUN_STATS
  int devices = 1;          // PTXRUN_DEVICES
  int busy_devices = 0;     // PTXRUN_BUSY
  int old_driver = 0;       // PTXRUN_OLD_DRIVER
  u64 memory_bytes = 0;     // PTXRUN_MEMORY_MB, for each device
  bool blocking = false;    // CUDA_LAUNCH_BLOCKING
};
const Settings& settings();

[[gnu::format(printf, 1, 2)]] std::string format(const char* pattern, ...);
std::string demangle(std::string_view symbol);
void warn(const std::string& message);
[[noreturn]] void fatal(const std::string& message);

constexpr u64 round_up(u64 value, u64 multiple) { return (value + multiple - 1) / multiple * multiple; }

// Process-wide state is never destroyed: programs call CUDA from static destructors.
template <class T>
T& immortal() {
  static T* const instance = new T;
  return *instance;
}

}  // namespace ptxrun
