// Copies between the host and a batch on the device. Small pieces are collected in pinned memory, so that
// thousands of replicas are loaded or read with one copy, a few launches and at most one wait.
#pragma once

#include "kernels/cuda/device_arrays.h"

namespace drover::cuda {

class Transfers {
 public:
  /// The size of the mailbox that suits a batch. It exists twice: in pinned memory and on the device.
  static std::size_t mailbox_bytes(const Layout& layout);

  /// Keeps the reference.
  Transfers(const DeviceArrays& arrays, std::size_t mailbox_bytes, cudaStream_t stream);

  /// Sends items to the device, at the next `flush` or sooner. `from` is not needed after the call. Between
  /// two flushes, no address may be sent to twice.
  template <class Item>
  void send(Item* to, const Item* from, std::size_t count) {
    static_assert(sizeof(Item) % sizeof(std::uint32_t) == 0);
    send_bytes(to, from, count * sizeof(Item));
  }

  /// Like `send`, for the columns of `area`. `cells` is the first of a whole Table.
  void store(std::size_t population, StagingArea area, const float* cells);

  /// The reverse of `store`, for all columns of `area`. They have arrived once `wait` returns.
  void fetch(std::size_t population, StagingArea area, float* cells);

  /// Copies the columns of `area` to the population's staging array on the device, and flushes.
  void fetch_to_staging(std::size_t population, StagingArea area);

  /// Queues all that has been collected in the stream.
  void flush();

  /// Flushes, and waits for all work in the stream.
  void wait();

 private:
  struct Arrival {
    void* to;
    std::size_t offset, bytes;
  };

  void send_bytes(void* to, const void* from, std::size_t bytes);
  void make_room(std::size_t bytes);
  std::byte* post(const void* from, std::size_t bytes);
  template <class Item>
  std::span<const Item> post_list(std::vector<Item>& items);

  const DeviceArrays& arrays_;
  cudaStream_t stream_;
  std::size_t size_;
  PinnedMemory pinned_;

  // What goes to the device fills the mailbox from its start, and what comes back fills it from its end.
  std::size_t sent_ = 0, posted_ = 0, arriving_;
  std::size_t listed_ = 0;  ///< the entries of the three lists below
  std::vector<Piece> pieces_;
  std::vector<std::vector<StagingArea>> stores_, fetches_;  ///< for each population
  std::vector<Arrival> arrivals_;
};

}  // namespace drover::cuda
