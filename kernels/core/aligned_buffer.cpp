#include "kernels/core/aligned_buffer.h"

#include <sys/mman.h>

#include <new>

namespace drover {

AlignedBuffer::AlignedBuffer(std::size_t bytes) : size_(bytes) {
  constexpr std::size_t kCacheLine = 64;
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  const std::size_t alignment = bytes >= kHugePage / 4 ? kHugePage : kCacheLine;
  const std::size_t used = (bytes + alignment - 1) / alignment * alignment;
  std::size_t space = used + alignment;
  // calloc leaves fresh pages untouched, so memory that is never written costs nothing.
  block_.reset(std::calloc(space, 1));
  start_ = block_.get();
  if (start_ == nullptr) throw std::bad_alloc();
  std::align(alignment, used, start_, space);
  if (alignment == kHugePage) madvise(start_, used, MADV_HUGEPAGE);  // a hint: failure is harmless
}

}  // namespace drover
