#include "kernels/cuda/transfers.h"

#include <algorithm>
#include <cstring>

namespace drover::cuda {
namespace {

// Sizes are in bytes. A larger piece than kSmallPiece gets a copy and a wait of its own.
constexpr std::size_t kSmallPiece = 256 << 10, kLargestMailbox = 64 << 20;
constexpr std::size_t kListEntry = std::max(sizeof(Piece), sizeof(StagingArea));

std::size_t padded(std::size_t bytes) { return (bytes + 7) / 8 * 8; }

std::size_t offset_of(const StagingArea& area) { return std::size_t{area.first} * area.rows; }
std::size_t cells_of(const StagingArea& area) { return std::size_t{area.end - area.first} * area.rows; }

std::uint32_t most_rows(std::span<const StagingArea> areas) {
  return areas.empty() ? 0 : std::ranges::max(areas, {}, &StagingArea::rows).rows;
}

}  // namespace

std::size_t Transfers::mailbox_bytes(const Layout& layout) {
  constexpr std::size_t kSmallParts = 1024;  // a population's Slot, stop condition and entries in the lists
  const auto if_small = [](std::size_t words) { return words * kCellBytes <= kSmallPiece ? words : 0; };
  std::size_t words = layout.program ? layout.slots() * if_small(layout.program->globals) : 0;
  for (const Layout::Population& population : layout.populations) {
    for (const Slot& slot : population.slots) {
      words += if_small(slot.capacity * population.width()) + if_small(slot.parameter_capacity) +
               if_small(population.has_links() ? slot.capacity : 0) + kSmallParts / kCellBytes;
    }
  }
  return padded(std::clamp(words * kCellBytes, kSmallPiece + kSmallParts, kLargestMailbox));
}

Transfers::Transfers(const DeviceArrays& arrays, std::size_t mailbox_bytes, cudaStream_t stream)
    : arrays_(arrays),
      stream_(stream),
      size_(mailbox_bytes),
      pinned_(allocate_pinned(size_)),
      arriving_(size_),
      stores_(arrays.populations.size()),
      fetches_(arrays.populations.size()) {}

/// Ensures that the mailbox has room for that many bytes, and for one more entry in a list.
void Transfers::make_room(std::size_t bytes) {
  if (posted_ + padded(bytes) + (listed_ + 1) * kListEntry > arriving_) wait();
  ++listed_;
}

/// Puts bytes in the mailbox, and returns the address that they will have on the device.
std::byte* Transfers::post(const void* from, std::size_t bytes) {
  if (bytes > 0) std::memcpy(static_cast<std::byte*>(pinned_.get()) + posted_, from, bytes);
  return arrays_.mailbox + std::exchange(posted_, posted_ + padded(bytes));
}

/// Moves a list into the mailbox. Only the device may read the items of the result.
template <class Item>
std::span<const Item> Transfers::post_list(std::vector<Item>& items) {
  const std::span posted(reinterpret_cast<const Item*>(post(items.data(), items.size() * sizeof(Item))),
                         items.size());
  items.clear();
  return posted;
}

void Transfers::send_bytes(void* to, const void* from, std::size_t bytes) {
  if (bytes > kSmallPiece) {
    enqueue_copy(static_cast<std::byte*>(to), static_cast<const std::byte*>(from), bytes, stream_);
    return finish(stream_);
  }
  make_room(bytes);
  pieces_.push_back({static_cast<std::uint32_t*>(to), reinterpret_cast<std::uint32_t*>(post(from, bytes)),
                     bytes / sizeof(std::uint32_t)});
}

void Transfers::store(std::size_t population, StagingArea area, const float* cells) {
  const std::size_t bytes = cells_of(area) * kCellBytes;
  const bool small = bytes <= kSmallPiece;
  make_room(small ? bytes : 0);
  area.cells =
      small ? reinterpret_cast<float*>(post(cells + offset_of(area), bytes)) : arrays_.staging[population];
  stores_[population].push_back(area);
  if (small) return;
  enqueue_copy(area.cells, cells + offset_of(area), cells_of(area), stream_);
  wait();
}

void Transfers::fetch(std::size_t population, StagingArea area, float* cells) {
  const std::size_t bytes = cells_of(area) * kCellBytes;
  if (bytes > kSmallPiece) {
    fetch_to_staging(population, area);
    return enqueue_copy(cells + offset_of(area), arrays_.staging[population], cells_of(area), stream_);
  }
  if (bytes == 0) return;
  make_room(bytes);
  arriving_ -= padded(bytes);
  area.cells = reinterpret_cast<float*>(arrays_.mailbox + arriving_);
  fetches_[population].push_back(area);
  arrivals_.push_back({cells + offset_of(area), arriving_, bytes});
}

void Transfers::fetch_to_staging(std::size_t population, StagingArea area) {
  make_room(0);
  area.cells = arrays_.staging[population];
  fetches_[population].push_back(area);
  flush();
}

void Transfers::flush() {
  if (std::exchange(listed_, 0) == 0) return;
  const auto post_areas = [&](std::vector<StagingArea>& areas) {
    const std::uint32_t rows = most_rows(areas);
    return StagingAreas{post_list(areas), rows};
  };
  const std::span pieces = post_list(pieces_);
  std::vector<std::pair<StagingAreas, StagingAreas>> lists;
  for (std::size_t index = 0; index < stores_.size(); ++index) {
    lists.emplace_back(post_areas(stores_[index]), post_areas(fetches_[index]));
  }
  enqueue_copy(arrays_.mailbox + sent_, static_cast<std::byte*>(pinned_.get()) + sent_, posted_ - sent_,
               stream_);
  sent_ = posted_;
  enqueue_pieces(pieces, stream_);
  for (std::size_t index = 0; index < lists.size(); ++index) {
    enqueue_store(lists[index].first, arrays_.populations[index], stream_);
    enqueue_fetch(lists[index].second, arrays_.populations[index], stream_);
  }
}

void Transfers::wait() {
  flush();
  auto* const pinned = static_cast<std::byte*>(pinned_.get());
  enqueue_copy(pinned + arriving_, arrays_.mailbox + arriving_, size_ - arriving_, stream_);
  const std::vector<Arrival> arrivals = std::exchange(arrivals_, {});
  sent_ = posted_ = 0;
  arriving_ = size_;
  finish(stream_);
  for (const Arrival& arrival : arrivals) std::memcpy(arrival.to, pinned + arrival.offset, arrival.bytes);
}

}  // namespace drover::cuda
