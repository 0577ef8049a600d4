#include "kernels/cpu/position_sorter.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>

namespace drover::cpu {
namespace {

/// Maps (orientation, 4 bits of x, 4 bits of y) to (the next orientation, 8 bits of the distance along the
/// curve). The first bit of an orientation, `turn`, swaps the axes, and its second mirrors both.
constexpr auto kCurve = [] {
  std::array<std::uint16_t, 4 << 8> table{};
  for (unsigned entry = 0; entry < table.size(); ++entry) {
    unsigned turn = entry >> 8;
    unsigned distance = 0;
    for (int bit = 3; bit >= 0; --bit) {
      unsigned x = (entry >> (4 + bit) ^ turn >> 1) & 1;
      unsigned y = (entry >> bit ^ turn >> 1) & 1;
      if ((turn & 1) != 0) std::swap(x, y);
      distance = distance << 2 | ((3 * x) ^ y);
      if (y == 0) turn ^= 1 | x << 1;
    }
    table[entry] = turn << 8 | distance;
  }
  return table;
}();

std::uint32_t curve_distance(std::uint32_t x, std::uint32_t y) {
  std::uint32_t distance = 0;
  std::uint32_t entry = 0;
  for (int shift = 12; shift >= 0; shift -= 4) {
    entry = kCurve[(entry & 0x300) | (x >> shift & 15) << 4 | (y >> shift & 15)];
    distance = distance << 8 | (entry & 255);
  }
  return distance;
}

/// The place of a point in the order: by its strip, by its square tile in that strip, and along the curve in
/// that tile. Coordinates have 16 bits, of which the first `bits` number the tile. Odd strips run backwards.
std::uint32_t place_in_order(std::uint32_t x, std::uint32_t y, int bits) {
  const std::uint32_t strip = y >> (16 - bits);
  if (strip % 2 == 1) x = 65535 - x;
  const std::uint64_t tile = strip << bits | x >> (16 - bits);
  return (tile << 32 | curve_distance(x << bits, y << bits)) >> 2 * bits;
}

/// The stages before the columns are permuted, each of which then takes two.
constexpr std::size_t kOrderingStages = 4;

}  // namespace

PositionSorter::PositionSorter(const Layout::Population& population, const BatchView& batch,
                               const Storage& storage, int threads)
    : population_(population),
      batch_(batch),
      storage_(storage),
      shares_(share_slots(population, threads)),
      order_(population.rows),
      spare_(population.rows) {
  for (const SortShare& share : shares_) parts_.emplace_back(share.parts);
}

Interval PositionSorter::Work::rows() const {
  const Interval own = part_of(slot.count, part, parts.size());
  return {slot.first_row + own.begin, slot.first_row + own.end};
}

// The positions count as one column, and the ids as another.
std::size_t PositionSorter::stages() const { return kOrderingStages + 2 * population_.width(); }

std::vector<Tasks> PositionSorter::phases() {
  std::vector<Tasks> phases(stages());
  const auto add_task = [&](std::size_t share, std::uint32_t part, std::size_t first_stage, std::size_t end) {
    phases[first_stage].emplace_back([=, this] {
      for (std::uint32_t slot = shares_[share].slots.begin; slot < shares_[share].slots.end; ++slot) {
        if (batch_.activities[slot] == Activity::kStopped) continue;
        for (std::size_t stage = first_stage; stage < end; ++stage) {
          run(stage, {population_.slots[slot], parts_[share], part});
        }
      }
    });
  };
  for (std::size_t share = 0; share < shares_.size(); ++share) {
    const std::size_t at_once = shares_[share].parts == 1 ? stages() : 1;
    for (std::size_t stage = 0; stage < stages(); stage += at_once) {
      for (std::uint32_t part = 0; part < shares_[share].parts; ++part) {
        add_task(share, part, stage, stage + at_once);
      }
    }
  }
  std::erase_if(phases, [](const Tasks& tasks) { return tasks.empty(); });
  return phases;
}

void PositionSorter::sort(std::uint32_t slot) {
  const auto share = std::ranges::upper_bound(shares_, slot, {}, [](SortShare one) { return one.slots.end; });
  const std::span parts = parts_[share - shares_.begin()];
  for (std::size_t stage = 0; stage < stages(); ++stage) {
#pragma omp parallel for num_threads(share->parts) if (share->parts > 1)
    for (std::uint32_t part = 0; part < share->parts; ++part) {
      run(stage, {population_.slots[slot], parts, part});
    }
  }
}

void PositionSorter::run(std::size_t stage, const Work& work) {
  if (work.slot.count <= kFewAgents) return;
  constexpr std::array kOrdering{&PositionSorter::find_box, &PositionSorter::find_distances,
                                 &PositionSorter::divide, &PositionSorter::sort_part};
  static_assert(kOrdering.size() == kOrderingStages);
  if (stage < kOrderingStages) return (this->*kOrdering.at(stage))(work);
  const std::size_t column = (stage - kOrderingStages) / 2;
  const bool returning = (stage - kOrderingStages) % 2 == 1;
  if (column == 0) {
    permute(storage_.copy(batch_.odd), returning, work);
  } else if (column == 1) {
    permute(storage_.ids, returning, work);
    const auto [begin, end] = work.rows();
    for (std::uint32_t row = begin; returning && row < end; ++row) {
      storage_.rows[work.slot.first_row + storage_.ids[row]] = row - work.slot.first_row;
    }
  } else if (column >= kMaxColumns || !contains(work.slot.uniform, column)) {
    permute(storage_.column(column), returning, work);
  }
}

void PositionSorter::find_box(const Work& work) {
  const Vec2<float>* points = storage_.copy(batch_.odd);
  Vec2<float> low = points[work.slot.first_row];
  Vec2<float> high = low;
  for (auto [row, end] = work.rows(); row < end; ++row) {
    low = {std::min(low.x, points[row].x), std::min(low.y, points[row].y)};
    high = {std::max(high.x, points[row].x), std::max(high.y, points[row].y)};
  }
  work.parts[work.part].low = low;
  work.parts[work.part].high = high;
}

void PositionSorter::find_distances(const Work& work) {
  Bounds box{work.parts[0].low, work.parts[0].high};
  for (const Part& part : work.parts) box = box + Bounds{part.low, part.high};
  const float scale = 65535 / std::max({box.high.x - box.low.x, box.high.y - box.low.y, 1e-20f});
  const Vec2<float>* points = storage_.copy(batch_.odd);
  constexpr std::uint32_t kLeastInTile = 128;
  const int tile_bits = std::max(static_cast<int>(std::bit_width(work.slot.count / kLeastInTile)) - 1, 0) / 2;
  DigitCounts& counts = work.parts[work.part].counts = {};
  for (auto [row, end] = work.rows(); row < end; ++row) {
    const Vec2<float> p = scale * displacement(box.low, points[row]);
    const std::uint32_t distance =
        place_in_order(static_cast<std::int32_t>(p.x), static_cast<std::int32_t>(p.y), tile_bits);
    spare_[row] = std::uint64_t{distance} << 32 | row;
    ++counts[distance >> (32 - kDigitBits)];
  }
}

/// Moves this part's items to their first digit's places. It will then sort the digits that begin in its
/// rows.
void PositionSorter::divide(const Work& work) {
  const Interval rows = work.rows();
  DigitCounts starts{};
  DigitCounts totals{};
  for (std::uint32_t part = 0; part < work.parts.size(); ++part) {
    if (part == work.part) starts = totals;
    std::ranges::transform(totals, work.parts[part].counts, totals.begin(), std::plus());
  }
  Interval& sorts = work.parts[work.part].sorts = {work.slot.first_row, work.slot.first_row};
  for (std::uint32_t digit = 0, first = work.slot.first_row; digit < starts.size();
       first += totals[digit++]) {
    starts[digit] += first;
    if (first < rows.begin) sorts.begin = first + totals[digit];
    if (first < rows.end) sorts.end = first + totals[digit];
  }
  for (std::uint32_t row = rows.begin; row < rows.end; ++row) {
    order_[starts[spare_[row] >> (64 - kDigitBits)]++] = spare_[row];
  }
}

/// A radix sort by three digits, since the standard sort takes five times as long.
void PositionSorter::sort_part(const Work& work) {
  const auto [begin, end] = work.parts[work.part].sorts;
  const auto digit = [](std::uint64_t item, int place) {
    return item >> (32 + place * kDigitBits) & ((1 << kDigitBits) - 1);
  };
  std::span from(order_.data() + begin, end - begin);
  std::span to(spare_.data() + begin, end - begin);
  std::array<DigitCounts, 3> starts{};
  for (const std::uint64_t item : from) {
    for (int place = 0; place < 3; ++place) ++starts[place][digit(item, place)];
  }
  for (int place = 0; place < 3; ++place, std::swap(from, to)) {
    std::exclusive_scan(starts[place].begin(), starts[place].end(), starts[place].begin(), 0U);
    for (const std::uint64_t item : from) to[starts[place][digit(item, place)]++] = item;
  }
}

/// The sorted items are in `spare_` by now, so `order_` holds the cells between the two stages.
template <class Cell>
void PositionSorter::permute(Cell* column, bool returning, const Work& work) {
  const auto [begin, end] = work.rows();
  auto* const gathered = reinterpret_cast<std::byte*>(order_.data() + begin);
  if (returning) {
    std::memcpy(column + begin, gathered, (end - begin) * sizeof(Cell));
    return;
  }
  const std::uint64_t* const sorted = spare_.data();
  for (std::size_t row = begin; row < end; ++row) {
    std::memcpy(gathered + (row - begin) * sizeof(Cell), column + static_cast<std::uint32_t>(sorted[row]),
                sizeof(Cell));
  }
}

}  // namespace drover::cpu
