// Stands in for libcuda.so.1. A statically linked CUDA runtime cannot be replaced, but it comes
// here looking for the driver, and can then be told what is wrong.
#include <unistd.h>

#include <cstdio>

namespace {

[[noreturn]] void explain() {
  std::fflush(stdout);
  std::fputs(
      "ptxrun: error: this program, or a library it loads, is linked to the static CUDA runtime or calls the "
      "driver API\n"
      "  link with CMAKE_CUDA_RUNTIME_LIBRARY=Shared or nvcc -cudart shared, and use CUDA::cudart, not "
      "CUDA::cudart_static\n",
      stderr);
  _exit(70);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): these are the driver's names
extern "C" {
int cuInit() { explain(); }
int cuDriverGetVersion() { explain(); }
int cuGetProcAddress() { explain(); }
int cuGetProcAddress_v2() { explain(); }
}
// NOLINTEND(readability-identifier-naming)
