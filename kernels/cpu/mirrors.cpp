#include "kernels/cpu/mirrors.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "kernels/cpu/locality.h"
#include "kernels/cpu/tasks.h"
#include "kernels/cpu/thread_number.h"

namespace drover::cpu {
namespace {

// Each thread copies all positions, which among many threads would cost more than its share of the step.
constexpr int kMostMirrors = 4;
constexpr std::size_t kChunksPerMirror = 2;

void copy_chunk(const Vec2<float>* from, Vec2<float>* to, Chunk chunk) {
  std::memcpy(to + chunk.begin, from + chunk.begin, (chunk.end - chunk.begin) * sizeof(Vec2<float>));
}

}  // namespace

bool Mirrors::help(const Layout::Population& population, int threads) {
  return threads > 1 && threads <= kMostMirrors && population.has_links() && population.slots.size() == 1 &&
         population.rows >= kOrderFrom && population.rows < kPrefetchFrom;
}

Mirrors::Mirrors(const Layout::Population& population, const Storage& storage, const BatchView& batch,
                 int threads)
    : storage_(storage), batch_(batch) {
  static_assert(kMostMirrors * kChunksPerMirror <= kMostChunks);
  const std::size_t count = kChunksPerMirror * threads;
  for (std::size_t chunk = 0; chunk < count; ++chunk) {
    const Interval tiles = part_of((population.rows + kTile - 1) / kTile, chunk, count);
    chunks_.push_back(
        {tiles.begin * kTile, std::min(tiles.end * kTile, static_cast<std::uint32_t>(population.rows)), 0});
  }
  for (int thread = 0; thread < threads; ++thread) {
    mirrors_.push_back({AlignedBuffer(2 * storage.stride * sizeof(Vec2<float>))});
  }
}

std::size_t Mirrors::bytes() const { return mirrors_.size() * mirrors_.front().pairs.size(); }

void Mirrors::run(PassKernel kernel, std::size_t chunk, std::int64_t step) {
  const int thread = thread_number();
  if (thread == kAlone) return kernel(batch_, {&storage_}, chunks_[chunk]);
  Mirror& mirror = mirrors_[thread];
  Storage own = storage_;
  own.pairs = static_cast<Vec2<float>*>(mirror.pairs.data());
  const bool odd = batch_.odd;
  for (std::size_t other = 0; other < chunks_.size(); ++other) {
    if (std::exchange(mirror.steps.at(odd ? 1 : 0)[other], step) == step) continue;
    copy_chunk(storage_.copy(odd), own.copy(odd), chunks_[other]);
  }
  kernel(batch_, {&own}, chunks_[chunk]);
  copy_chunk(own.copy(!odd), storage_.copy(!odd), chunks_[chunk]);
  mirror.steps.at(odd ? 0 : 1)[chunk] = step + 1;
}

}  // namespace drover::cpu
