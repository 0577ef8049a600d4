// Finds and decompresses the PTX in the container that nvcc embeds in a program.
#pragma once
#include "common.h"

namespace ptxrun {

struct PtxImage {
  std::string text;
  int architecture;
};

// The newest PTX that the emulated device can run: one image for an ordinary translation
// unit, one per unit for separately compiled device code, none if there are only cubins.
std::vector<PtxImage> extract_ptx(const void* fatbin_wrapper);

}  // namespace ptxrun
