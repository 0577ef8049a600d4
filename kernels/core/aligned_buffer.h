// A block of aligned host memory, which holds the columns of agents.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <span>

namespace drover {

/// Zeroed host memory, aligned for any SIMD load. Large blocks ask for huge pages: a swarm's gathers
/// otherwise miss the TLB at nearly every agent. Throws std::bad_alloc.
class AlignedBuffer {
 public:
  explicit AlignedBuffer(std::size_t bytes);
  void* data() const { return start_; }
  std::size_t size() const { return size_; }

 private:
  struct Free {
    void operator()(void* block) const { std::free(block); }
  };
  std::unique_ptr<void, Free> block_;
  void* start_;
  std::size_t size_;
};

/// An array of plain items. Unlike a vector it does not write its zeros, so on a machine with several memory
/// nodes each page of a large one is placed beside the thread that first uses it.
template <class Item>
class ZeroedArray : public std::span<Item> {
 public:
  explicit ZeroedArray(std::size_t count) : memory_(count * sizeof(Item)) {
    std::span<Item>::operator=({count == 0 ? nullptr : static_cast<Item*>(memory_.data()), count});
  }

 private:
  AlignedBuffer memory_;
};

template <class... Arrays>
std::size_t bytes_in(const Arrays&... arrays) {
  return ((std::size(arrays) * sizeof(*std::data(arrays))) + ...);
}

}  // namespace drover
