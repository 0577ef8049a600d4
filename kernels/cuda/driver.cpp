#include "kernels/cuda/driver.h"

#include <map>
#include <mutex>

#include "kernels/cuda/check.h"

namespace drover::cuda {
namespace {

/// Returns null if the driver has no such function.
template <class Function>
Function* find_in_driver(const char* name) {
  void* address = nullptr;
#if CUDART_VERSION >= 13000
  constexpr unsigned kSignaturesOf = 12040;
  cudaGetDriverEntryPointByVersion(name, &address, kSignaturesOf, cudaEnableDefault);
#else  // drivers before 12.5 lack the function above
  cudaGetDriverEntryPoint(name, &address, cudaEnableDefault);
#endif
  return reinterpret_cast<Function*>(address);
}

/// Calls a function of the driver. The runtime uses the driver's numbers for the errors that these can have.
template <class Function, class... Arguments>
cudaError_t call_driver(Function* function, Arguments... arguments) {
  return function == nullptr ? cudaErrorInsufficientDriver : static_cast<cudaError_t>(function(arguments...));
}

struct Driver {
  decltype(&cuCtxGetCurrent) get_context = find_in_driver<decltype(cuCtxGetCurrent)>("cuCtxGetCurrent");
  decltype(&cuCtxSetCurrent) set_context = find_in_driver<decltype(cuCtxSetCurrent)>("cuCtxSetCurrent");
  decltype(&cuModuleLoadData) load_module = find_in_driver<decltype(cuModuleLoadData)>("cuModuleLoadData");
  decltype(&cuModuleGetFunction) get_function =
      find_in_driver<decltype(cuModuleGetFunction)>("cuModuleGetFunction");
  decltype(&cuLaunchKernel) launch = find_in_driver<decltype(cuLaunchKernel)>("cuLaunchKernel");
};

const Driver& driver() {
  static const Driver functions;
  return functions;
}

}  // namespace

DeviceScope::DeviceScope(int device, std::nothrow_t /*for destructors*/) noexcept {
  call_driver(driver().get_context, &earlier_);
  status_ = cudaSetDevice(device);
}

DeviceScope::DeviceScope(int device) : DeviceScope(device, std::nothrow) {
  check(status_, "opening the GPU");
}

DeviceScope::~DeviceScope() { call_driver(driver().set_context, earlier_); }

// The modules stay loaded, so the batches of a study share them.
CUfunction compile_kernel(const std::string& ptx, const char* name) {
  static std::mutex mutex;
  static std::map<std::pair<int, std::string>, CUfunction> compiled;
  int device = 0;
  check(cudaGetDevice(&device), "compiling a rule");
  const std::lock_guard lock(mutex);
  // The driver may read the text as late as the kernel's first use, so the map's copy is the one to load.
  auto& [key, kernel] = *compiled.try_emplace({device, ptx}, nullptr).first;
  if (kernel != nullptr) return kernel;
  CUmodule module = nullptr;
  check(call_driver(driver().load_module, &module, key.second.c_str()), "compiling a rule");
  check(call_driver(driver().get_function, &kernel, module, name), "compiling a rule");
  return kernel;
}

void launch_kernel(CUfunction kernel, unsigned blocks, unsigned threads, void* parameter,
                   std::size_t shared_bytes, cudaStream_t stream) {
  check(call_driver(driver().launch, kernel, blocks, 1U, 1U, threads, 1U, 1U,
                    static_cast<unsigned>(shared_bytes), stream, &parameter, nullptr),
        "launching a rule");
}

}  // namespace drover::cuda
