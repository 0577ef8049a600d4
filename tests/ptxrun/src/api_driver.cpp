// The few functions of the driver API that a program can get from cudaGetDriverEntryPoint: those that save
// and restore a thread's context, and those that load and launch PTX text.
#include <cuda.h>

#include "module.h"
#include "runtime.h"

using namespace ptxrun;

namespace {

// The driver and the runtime use the same numbers for their errors, but only the runtime remembers the last.
template <class Body>
CUresult driver_call(Body body) {
  const cudaError_t last = this_thread().last_error;
  const cudaError_t error = api_call(body);
  this_thread().last_error = last;
  return CUresult(error);
}

// Each device has one context, whose handle is the device's number plus one.
CUresult get_context(CUcontext* context) {
  return driver_call([&] { set_result(context, CUcontext(uintptr_t(this_thread().device) + 1)); });
}

CUresult set_context(CUcontext context) {
  return driver_call([&] {
    const int device = context ? int(uintptr_t(context) - 1) : 0;
    require_device(device);
    this_thread().device = device;
  });
}

CUresult load_module(CUmodule* module, const void* code) {
  return driver_call([&] {
    require(code);
    require(settings().old_driver == 0, cudaErrorUnsupportedPtxVersion);
    const char* target = std::strstr(static_cast<const char*>(code), ".target sm_");
    require(target, cudaErrorInvalidKernelImage);
    const int architecture = std::atoi(target + std::strlen(".target sm_"));
    require(architecture <= device::kArchitecture, cudaErrorNoKernelImageForDevice);
    set_result(module, CUmodule(new Module(PtxImage{static_cast<const char*>(code), architecture})));
  });
}

CUresult get_function(CUfunction* function, CUmodule handle, const char* name) {
  return driver_call([&] {
    auto* module = reinterpret_cast<Module*>(handle);
    require(module && name, cudaErrorInvalidResourceHandle);
    require(module->has_kernel(name), cudaErrorSymbolNotFound);
    set_result(function, CUfunction(register_kernel(*module, name)));
  });
}

CUresult launch(CUfunction function, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned block_x,
                unsigned block_y, unsigned block_z, unsigned shared_bytes, CUstream stream, void** arguments,
                void** extra) {
  return driver_call([&] {
    if (extra) not_implemented("cuLaunchKernel with packed arguments");
    const cudaError_t error = cudaLaunchKernel(function, {grid_x, grid_y, grid_z},
                                               {block_x, block_y, block_z}, arguments, shared_bytes, stream);
    require(error == cudaSuccess, error);
  });
}

cudaError_t find_entry_point(const char* name, void** address, cudaDriverEntryPointQueryResult* status) {
  return api_call([&] {
    const std::map<std::string, void*> functions = {
        {"cuCtxGetCurrent", reinterpret_cast<void*>(get_context)},
        {"cuCtxSetCurrent", reinterpret_cast<void*>(set_context)},
        {"cuModuleLoadData", reinterpret_cast<void*>(load_module)},
        {"cuModuleGetFunction", reinterpret_cast<void*>(get_function)},
        {"cuLaunchKernel", reinterpret_cast<void*>(launch)}};
    require(name);
    if (!functions.contains(name)) not_implemented(name);
    set_result(address, functions.at(name));
    if (status) *status = cudaDriverEntryPointSuccess;
  });
}

}  // namespace

extern "C" {

cudaError_t cudaGetDriverEntryPoint(const char* name, void** address, unsigned long long,
                                    cudaDriverEntryPointQueryResult* status) {
  return find_entry_point(name, address, status);
}
cudaError_t cudaGetDriverEntryPointByVersion(const char* name, void** address, unsigned, unsigned long long,
                                             cudaDriverEntryPointQueryResult* status) {
  return find_entry_point(name, address, status);
}
PER_THREAD_ALIAS(cudaGetDriverEntryPointByVersion, _ptsz)

}  // extern "C"
