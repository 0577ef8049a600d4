// The entry point for libFuzzer. The variable DROVER_READER selects the reader; scripts/fuzz runs them all.
#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/readers.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const char* reader = std::getenv("DROVER_READER");
  drover::test::feed(reader == nullptr ? "scenario" : reader, {reinterpret_cast<const char*>(data), size});
  return 0;
}
