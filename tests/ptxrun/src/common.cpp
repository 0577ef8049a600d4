#include "common.h"

#include <cxxabi.h>
#include <unistd.h>

#include <cstdarg>
#include <cstdio>
#include <cstdlib>

namespace ptxrun {

static Settings read_settings() {
  auto variable = [](const char* name) {
    const char* value = std::getenv(name);
    return std::string(value ? value : "");
  };
  auto number = [&](const char* name, u64 most) -> std::optional<u64> {
    const std::string text = variable(name);
    if (text.empty()) return {};
    const u64 value = std::strtoull(text.c_str(), nullptr, 10);
    if (text.find_first_not_of("0123456789") != text.npos || value > most) {
      fatal(format("%s must be a whole number from 0 to %lu", name, most));
    }
    return value;
  };
  Settings result;
  result.exact = number("PTXRUN_EXACT", 1).value_or(0);
  result.seed = number("PTXRUN_SEED", ~u64(0));
  result.stats_path = variable("PTXRUN_STATS");
  result.devices = number("PTXRUN_DEVICES", 64).value_or(1);
  result.busy_devices = number("PTXRUN_BUSY", 64).value_or(0);
  result.old_driver = number("PTXRUN_OLD_DRIVER", 2).value_or(0);
  result.memory_bytes = number("PTXRUN_MEMORY_MB", 128 << 10).value_or(device::kDefaultMemoryMegabytes) << 20;
  result.blocking = variable("CUDA_LAUNCH_BLOCKING") == "1";
  return result;
}

const Settings& settings() {
  static const Settings* const instance = new Settings(read_settings());
  return *instance;
}

std::string format(const char* pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  char* text = nullptr;
  const int length = vasprintf(&text, pattern, arguments);
  va_end(arguments);
  if (length < 0) return {};
  std::string result(text, length);
  std::free(text);
  return result;
}

std::string demangle(std::string_view symbol) {
  std::string name(symbol);
  if (!name.starts_with("_Z")) return name;
  if (char* text = abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr)) {
    name = text;
    std::free(text);
  }
  return name;
}

void warn(const std::string& message) { std::fprintf(stderr, "ptxrun: warning: %s\n", message.c_str()); }

void fatal(const std::string& message) {
  std::fflush(stdout);
  std::fprintf(stderr, "ptxrun: error: %s\n", message.c_str());
  std::fflush(stderr);
  _exit(kFailureExitCode);
}

}  // namespace ptxrun
