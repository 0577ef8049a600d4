#include "runtime.h"

#include "stats.h"

namespace ptxrun {
namespace {

bool used = false;  // the library is loaded into many processes that never call it

[[gnu::destructor]] void at_exit() {
  if (!used) return;
  const std::lock_guard lock(runtime_mutex());
  write_stats();
}

}  // namespace

ThreadState& this_thread() {
  static thread_local ThreadState state;
  return state;
}

void enter_runtime() {
  used = true;
  require(settings().devices > 0, cudaErrorNoDevice);
  if (this_thread().in_host_function) {
    reject(cudaErrorNotPermitted, "a host function called the CUDA runtime");
  }
}

void require(bool condition, cudaError_t error) {
  if (!condition) throw error;
}

void require_device(int device) {
  require(device >= 0 && device < settings().devices, cudaErrorInvalidDevice);
}

void reject(cudaError_t error, const std::string& why) {
  warn(why + " (" + cudaGetErrorName(error) + ")");
  throw error;
}

void not_implemented(const std::string& what) { fatal(what + " is not implemented"); }

}  // namespace ptxrun

// The build generates a weak stub that comes here for every function of the real library.
extern "C" void ptxrun_missing_function(const char* name) {
  ptxrun::not_implemented(std::string("the CUDA runtime function ") + name);
}
