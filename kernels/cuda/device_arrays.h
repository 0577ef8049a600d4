// The memory of a batch on the device: where each array lies, in one allocation.
#pragma once

#include <map>
#include <optional>

#include "kernels/cuda/device_program.h"

namespace drover::cuda {

/// The most that a member of Slot is in any slot of a population.
std::uint32_t most_of(const Layout::Population& population, std::uint32_t Slot::*member);

/// Places the arrays of a DeviceBatch, on the device or in its copy on the host.
DeviceBatch place_batch(const Layout& layout, Arena& arena);

class DeviceArrays {
 public:
  /// Keeps the reference, and queues the work that makes all slots empty. `mailbox_bytes` more are set aside
  /// for Transfers. Throws DeviceMemoryError.
  DeviceArrays(const Layout& layout, std::size_t mailbox_bytes, std::string device_name, cudaStream_t stream);

  std::size_t bytes() const { return bytes_; }

  /// Returns room for the LookupBuffer of a population in a slot. Only this is allocated after the start.
  Vec2<float>* room_for_lookup(std::size_t slot, std::size_t population, std::size_t entries);

  DeviceBatch batch{};
  DeviceCells cells{};
  std::vector<DevicePopulation> populations;
  DevicePopulation no_population{};  ///< stands in for roles that have no population
  std::vector<float*> staging;       ///< for each population, one replica's columns as in a Table
  std::byte* mailbox = nullptr;
  std::optional<DeviceProgram> program;

 private:
  Entries place_cells(Arena& arena);
  DevicePopulation place_population(Arena& arena, const Layout::Population& population,
                                    Entries entries) const;
  std::size_t place(Arena arena, std::size_t mailbox_bytes);
  DeviceMemory allocate(std::size_t bytes);

  const Layout& layout_;
  std::string device_name_;
  std::size_t bytes_ = 0;
  DeviceMemory memory_;
  std::map<std::size_t, std::pair<DeviceMemory, std::size_t>> lookups_;  ///< with their sizes in bytes
};

}  // namespace drover::cuda
