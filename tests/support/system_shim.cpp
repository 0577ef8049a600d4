// A library that tests preload into the program, to imitate a cluster's file system or to send a signal at an
// exact moment. These environment variables control it:
//   SHIM_FLOCK=local       every lock is granted, as if the other processes were on other nodes
//   SHIM_FLOCK=absent      the file system has no locks
//   SHIM_SIGNAL=N          the process sends itself signal N, once, after it writes to or renames a file
//   SHIM_PATH=TEXT         that file's path must contain TEXT, and it must not be a temporary file
//   SHIM_BYTES=N           that file must have at least N bytes
//   SHIM_RANK=N            only MPI rank N sends the signal
#include <dlfcn.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

namespace {

std::string_view setting(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

void signal_after_change_of(const char* path) {
  static std::atomic<bool> sent = false;
  struct stat status {};
  if (setting("SHIM_SIGNAL").empty() ||
      std::string_view(path).find(setting("SHIM_PATH")) == std::string_view::npos ||
      (!setting("SHIM_RANK").empty() && setting("SHIM_RANK") != setting("OMPI_COMM_WORLD_RANK")) ||
      stat(path, &status) != 0 || status.st_size < std::atol(setting("SHIM_BYTES").data()) ||
      sent.exchange(true)) {
    return;
  }
  std::raise(std::atoi(setting("SHIM_SIGNAL").data()));
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved
#pragma GCC visibility push(default)
extern "C" {

int flock(int descriptor, int operation) noexcept {
  if (setting("SHIM_FLOCK").empty()) return original<int(int, int)>("flock")(descriptor, operation);
  errno = ENOSYS;
  return setting("SHIM_FLOCK") == "local" ? 0 : -1;
}

ssize_t pwrite(int descriptor, const void* bytes, size_t count, off_t offset) {
  const ssize_t written =
      original<ssize_t(int, const void*, size_t, off_t)>("pwrite")(descriptor, bytes, count, offset);
  std::array<char, 4096> path{};
  const std::string link = "/proc/self/fd/" + std::to_string(descriptor);
  if (written > 0 && readlink(link.c_str(), path.data(), path.size() - 1) > 0 &&
      !std::string_view(path.data()).ends_with(".partial")) {
    signal_after_change_of(path.data());
  }
  return written;
}

int rename(const char* from, const char* to) noexcept {
  const int status = original<int(const char*, const char*)>("rename")(from, to);
  if (status == 0) signal_after_change_of(to);
  return status;
}
}
#pragma GCC visibility pop
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
