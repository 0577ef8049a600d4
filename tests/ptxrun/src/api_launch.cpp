// The registration calls that nvcc generates, kernel launches and kernel attributes.
#include <deque>

#include "grid.h"
#include "module.h"
#include "stream.h"

using namespace ptxrun;

namespace {

struct Kernel {
  Module* module;
  std::string name;
  const Function* function = nullptr;  // decoded on first use
  SharedLayout shared;
  size_t max_dynamic_shared = 0;

  u32 max_threads() const { return function->max_threads ? function->max_threads : device::kThreadsPerBlock; }
};

struct Variable {
  Module* module;
  std::string name;
  void** managed_pointer = nullptr;
};

// By host address. Several modules may register the same inline entity; an unloaded one is skipped.
struct Registry {
  std::multimap<const void*, Kernel> kernels;
  std::multimap<const void*, Variable> variables;
};
Registry& registry() { return immortal<Registry>(); }

template <class Entry>
Entry* find_loaded(std::multimap<const void*, Entry>& entries, const void* address) {
  for (auto [entry, end] = entries.equal_range(address); entry != end; ++entry) {
    if (!entry->second.module->unloaded) return &entry->second;
  }
  return nullptr;
}

Module* module_of(void** handle) { return reinterpret_cast<Module*>(handle); }

// A cudaKernel_t is the address of the kernel's host stub too.
Kernel& kernel_at(const void* stub) {
  Kernel* kernel = find_loaded(registry().kernels, stub);
  require(kernel, cudaErrorInvalidDeviceFunction);
  if (!kernel->function) {
    kernel->function = &kernel->module->kernel(kernel->name);
    kernel->shared = lay_out_shared(*kernel->function);
    // Without real architectures in the build, ptxas has not checked this.
    if (kernel->shared.bytes > device::kSharedPerBlock) {
      fatal("more than 48 KiB of static shared memory in " + kernel->function->name);
    }
    kernel->max_dynamic_shared = device::kSharedPerBlock - kernel->shared.bytes;
  }
  return *kernel;
}

struct Configuration {
  dim3 grid, block;
  size_t shared_bytes;
  cudaStream_t stream;
};

// Launches nest when one is inside another's arguments.
constexpr int kMostNestedLaunches = 16;
thread_local Configuration configurations[kMostNestedLaunches];
thread_local int configuration_count = 0;

void launch(const void* stub, const Configuration& configuration, void** arguments) {
  require(settings().old_driver < 2, cudaErrorUnsupportedPtxVersion);
  const Kernel& kernel = kernel_at(stub);
  const Function& function = *kernel.function;
  Stream& stream = stream_for(configuration.stream);
  const Dim grid = {configuration.grid.x, configuration.grid.y, configuration.grid.z};
  const Dim block = {configuration.block.x, configuration.block.y, configuration.block.z};
  auto need = [&](bool condition, cudaError_t error, const char* why) {
    if (condition) return;
    if (stream.capture) stream.capture->invalidated = true;
    reject(error, format("cannot launch %s with grid (%u,%u,%u), block (%u,%u,%u) and %zu shared bytes: %s",
                         function.name.c_str(), grid[0], grid[1], grid[2], block[0], block[1], block[2],
                         configuration.shared_bytes, why));
  };
  for (int axis = 0; axis < 3; ++axis) {
    need(grid[axis] - 1 < device::kMaxGrid[axis] && block[axis] - 1 < device::kMaxBlock[axis],
         cudaErrorInvalidConfiguration, "a dimension is zero or too large");
  }
  const u32 threads = block[0] * block[1] * block[2];
  need(threads <= device::kThreadsPerBlock, cudaErrorInvalidConfiguration, "too many threads in a block");
  need(threads <= kernel.max_threads() &&
           (function.required_block.empty() || std::ranges::equal(function.required_block, block)),
       cudaErrorInvalidValue, "the block breaks the kernel's launch bounds");
  need(configuration.shared_bytes <= kernel.max_dynamic_shared, cudaErrorInvalidValue,
       "too much dynamic shared memory");
  need(stream.device == this_thread().device, cudaErrorInvalidResourceHandle,
       "the stream belongs to another device");
  need(arguments || function.parameters.empty(), cudaErrorInvalidValue, "no arguments");

  KernelCall call{&function, &kernel.shared, grid, block, u32(configuration.shared_bytes), {}, stream.device};
  for (size_t i = 0; i < function.parameters.size(); ++i) {
    const Slot slot = function.parameters[i];
    call.parameters.resize(slot.offset + slot.size);
    std::memcpy(call.parameters.data() + slot.offset, arguments[i], slot.size);
  }
  need(call.parameters.size() <= device::kParameterBytes, cudaErrorInvalidValue,
       "the arguments are too large");
  stream.submit({cudaGraphNodeTypeKernel, [call = std::move(call)] { run_kernel(call); }});
}

void check_launch_attribute(const cudaLaunchAttribute& attribute) {
  switch (attribute.id) {
    case cudaLaunchAttributeCooperative: return require(!attribute.val.cooperative, cudaErrorNotSupported);
    case cudaLaunchAttributeClusterDimension:
      return require(
          attribute.val.clusterDim.x * attribute.val.clusterDim.y * attribute.val.clusterDim.z <= 1,
          cudaErrorNotSupported);
#if CUDART_VERSION >= 13000
    case cudaLaunchAttributePreferredSharedMemoryCarveout:
#endif
    case cudaLaunchAttributeIgnore:  // these are hints
    case cudaLaunchAttributeAccessPolicyWindow:
    case cudaLaunchAttributeProgrammaticStreamSerialization:
    case cudaLaunchAttributePriority:
    case cudaLaunchAttributeMemSyncDomainMap:
    case cudaLaunchAttributeMemSyncDomain: return;
    default: not_implemented(format("launch attribute %d", attribute.id));
  }
}

}  // namespace

// The handle is an address that no host stub has.
const void* ptxrun::register_kernel(Module& module, const char* name) {
  const void* handle = &immortal<std::deque<char>>().emplace_back();
  registry().kernels.emplace(handle, Kernel{&module, name});
  return handle;
}

const Region& ptxrun::symbol_region(const void* symbol) {
  if (const Variable* variable = find_loaded(registry().variables, symbol)) {
    return variable->module->variable(variable->name);
  }
  const Region* region = memory().find(u64(symbol));
  require(
      region && region->kind == RegionKind::Managed && !region->name.empty() && region->begin == u64(symbol),
      cudaErrorInvalidSymbol);
  return *region;
}

extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) { return reinterpret_cast<void**>(new Module(wrapper)); }
void __cudaRegisterFatBinaryEnd(void**) {}

// Called at exit and by dlclose. Work that nothing waited for runs now, so its faults are seen.
void __cudaUnregisterFatBinary(void** handle) {
  const std::lock_guard lock(runtime_mutex());
  if (!this_thread().in_host_function) finish_device(kAllDevices);
  module_of(handle)->unloaded = true;
}

void __cudaRegisterFunction(void** handle, const char* stub, char*, const char* name, int, uint3*, uint3*,
                            dim3*, dim3*, int*) {
  const std::lock_guard lock(runtime_mutex());
  registry().kernels.emplace(stub, Kernel{module_of(handle), name});
}

void __cudaRegisterVar(void** handle, char* shadow, char*, const char* name, int, size_t, int, int) {
  const std::lock_guard lock(runtime_mutex());
  registry().variables.emplace(shadow, Variable{module_of(handle), name});
}

void __cudaRegisterManagedVar(void** handle, void** pointer, char*, const char* name, int, size_t, int, int) {
  const std::lock_guard lock(runtime_mutex());
  registry().variables.emplace(pointer, Variable{module_of(handle), name, pointer});
}

// Called before the host first touches a __managed__ variable.
char __cudaInitModule(void** handle) {
  const std::lock_guard lock(runtime_mutex());
  for (const auto& [address, variable] : registry().variables) {
    if (variable.managed_pointer && variable.module == module_of(handle)) {
      *variable.managed_pointer = variable.module->variable(variable.name).storage;
    }
  }
  return true;
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared_bytes, cudaStream_t stream) {
  if (configuration_count == kMostNestedLaunches) {  // exceptions in arguments leave configurations behind
    std::shift_left(configurations, configurations + configuration_count, 1);
    --configuration_count;
  }
  configurations[configuration_count++] = {grid, block, shared_bytes, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared_bytes, void* stream) {
  if (!configuration_count) return this_thread().last_error = cudaErrorMissingConfiguration;
  const Configuration& top = configurations[--configuration_count];
  *grid = top.grid, *block = top.block, *shared_bytes = top.shared_bytes,
  *static_cast<cudaStream_t*>(stream) = top.stream;
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(cudaKernel_t* kernel, const void* stub) {
  *kernel = cudaKernel_t(stub);
  return cudaSuccess;
}
cudaError_t cudaGetKernel(cudaKernel_t* kernel, const void* stub) {
  return api_call([&] { kernel_at(stub), set_result(kernel, cudaKernel_t(stub)); });
}

cudaError_t cudaLaunchKernel(const void* stub, dim3 grid, dim3 block, void** arguments, size_t shared_bytes,
                             cudaStream_t stream) {
  return api_call([&] { launch(stub, {grid, block, shared_bytes, stream}, arguments); });
}
cudaError_t __cudaLaunchKernel(cudaKernel_t kernel, dim3 grid, dim3 block, void** arguments,
                               size_t shared_bytes, cudaStream_t stream) {
  return cudaLaunchKernel(kernel, grid, block, arguments, shared_bytes, stream);
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* stub, void** arguments) {
  return api_call([&] {
    require(config);
    std::for_each(config->attrs, config->attrs + config->numAttrs, check_launch_attribute);
    launch(stub, {config->gridDim, config->blockDim, config->dynamicSmemBytes, config->stream}, arguments);
  });
}

cudaError_t cudaLaunchCooperativeKernel(const void*, dim3, dim3, void**, size_t, cudaStream_t) {
  return api_call([] { reject(cudaErrorNotSupported, "cooperative launches are not supported"); });
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* stub) {
  return api_call([&] {
    const Kernel& kernel = kernel_at(stub);
    set_result(attributes, cudaFuncAttributes{});
    attributes->sharedSizeBytes = kernel.shared.bytes;
    attributes->localSizeBytes = kernel.function->local_bytes;
    attributes->maxThreadsPerBlock = kernel.max_threads();
    attributes->numRegs = 32;  // only ptxas knows
    attributes->ptxVersion = kernel.function->unit->architecture();
    attributes->binaryVersion = device::kArchitecture;
    attributes->maxDynamicSharedSizeBytes = kernel.max_dynamic_shared;
    attributes->preferredShmemCarveout = cudaSharedmemCarveoutDefault;
  });
}

cudaError_t cudaFuncSetAttribute(const void* stub, cudaFuncAttribute attribute, int value) {
  return api_call([&] {
    Kernel& kernel = kernel_at(stub);
    if (attribute == cudaFuncAttributePreferredSharedMemoryCarveout) {
      return require(value >= -1 && value <= 100);
    }
    require(attribute == cudaFuncAttributeMaxDynamicSharedMemorySize && value >= 0 &&
            value + kernel.shared.bytes <= device::kSharedPerBlockOptIn);
    kernel.max_dynamic_shared = value;
  });
}

cudaError_t cudaFuncSetCacheConfig(const void* stub, cudaFuncCache) {
  return api_call([&] { kernel_at(stub); });
}
cudaError_t cudaFuncGetName(const char** name, const void* stub) {
  return api_call([&] { set_result(name, kernel_at(stub).name.c_str()); });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void* stub, int threads,
                                                                   size_t shared_bytes, unsigned) {
  return api_call([&] {
    const Kernel& kernel = kernel_at(stub);
    require(threads > 0);
    const bool launches = u32(threads) <= kernel.max_threads() && shared_bytes <= kernel.max_dynamic_shared;
    set_result(blocks, launches ? blocks_per_multiprocessor(threads, kernel.shared.bytes + shared_bytes) : 0);
  });
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, const void* stub, int threads,
                                                          size_t shared_bytes) {
  return cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(blocks, stub, threads, shared_bytes,
                                                                cudaOccupancyDefault);
}

PER_THREAD_ALIAS(cudaLaunchKernel, _ptsz)
PER_THREAD_ALIAS(__cudaLaunchKernel, _ptsz)
PER_THREAD_ALIAS(cudaLaunchKernelExC, _ptsz)
PER_THREAD_ALIAS(cudaLaunchCooperativeKernel, _ptsz)

}  // extern "C"
