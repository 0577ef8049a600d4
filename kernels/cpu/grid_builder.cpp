#include "kernels/cpu/grid_builder.h"

#include <algorithm>
#include <numeric>

namespace drover::cpu {

GridBuilder::GridBuilder(const Layout::Population& population, const BatchView& batch, Storage& storage,
                         KeyKernel* key_kernel)
    : population_(population),
      batch_(batch),
      storage_(storage),
      key_kernel_(key_kernel),
      keys_((population.rows / kLongRun + 2) * kLongRun),  // searches read past the end
      starts_(population.cells),
      rows_(keys_.size()),
      spans_(keys_.size() / kRun),
      points_(keys_.size()),
      radii_(population.rule->requirements.cover_column >= 0 ? keys_.size() : 0),
      runs_(radii_.size() / kRun),
      long_runs_(radii_.size() / kLongRun) {
  storage.entries = {starts_.data(), points_.data(), rows_.data(),
                     radii_.data(),  runs_.data(),   long_runs_.data()};
}

std::size_t GridBuilder::bytes() const {
  return bytes_in(keys_, starts_, rows_, spans_, points_, radii_, runs_, long_runs_);
}

std::vector<Tasks> GridBuilder::phases(int threads) {
  std::vector<Tasks> phases(3);
  for (const SortShare share : share_slots(population_, threads)) {
    if (share.parts > 1) {
      for (std::uint32_t part = 0; part < share.parts; ++part) {
        phases[0].emplace_back([=, this] { find_keys(share.slots.begin, part, share.parts); });
        phases[1].emplace_back([=, this] { sort_band(share.slots.begin, part, share.parts); });
      }
      continue;
    }
    phases[1].emplace_back([=, this] {
      for (std::uint32_t slot = share.slots.begin; slot < share.slots.end; ++slot) {
        find_keys(slot, 0, 1);
        sort_band(slot, 0, 1);
      }
    });
  }
  const std::size_t parts = std::clamp<std::size_t>(population_.rows / kRowsPerBand, 1, threads);
  for (std::size_t part = 0; part < parts && !runs_.empty(); ++part) {
    phases[2].emplace_back([=, this] { bound_runs(part, parts); });
  }
  return phases;
}

bool GridBuilder::has_grid(std::uint32_t slot) const {
  return batch_.activities[slot] != Activity::kStopped && population_.slots[slot].grid.cells() > 0;
}

void GridBuilder::find_keys(std::uint32_t slot, std::uint32_t part, std::uint32_t parts) {
  if (!has_grid(slot)) return;
  const Slot place = population_.slots[slot];
  const Interval runs = part_of((place.count + kRun - 1) / kRun, part, parts);
  const std::uint32_t first = place.first_row + runs.begin * kRun;
  // The last run includes padding, which can only widen its span.
  key_kernel_(place.grid, storage_.copy(batch_.odd) + first, runs.end - runs.begin, &keys_[first],
              &spans_[first / kRun]);
}

/// Where agents are stored by position, a band begins at the cells of the rows that its thread also steps, so
/// that little passes between the cores' caches. Otherwise the bands have equal numbers of cells.
Interval GridBuilder::band_of(const Slot& place, std::uint32_t part, std::uint32_t parts) const {
  const Grid& grid = place.grid;
  if (population_.sort_every == 0 || grid.y.mask != ~0U) return part_of(grid.cells(), part, parts);
  Interval band{0, 0};
  for (std::uint32_t next = 1; next <= part + 1; ++next) {
    const std::uint32_t row = place.first_row + part_of(place.count, next, parts).begin;
    band = {band.end, next == parts ? grid.cells() : std::max(band.end, keys_[row])};
  }
  return band;
}

// Agents are stored roughly by position, so most runs of rows lie wholly inside a band or outside it.
void GridBuilder::sort_band(std::uint32_t slot, std::uint32_t part, std::uint32_t parts) {
  if (!has_grid(slot)) return;
  const Slot& place = population_.slots[slot];
  const Interval band = band_of(place, part, parts);
  const std::uint32_t end = place.first_row + place.count;
  std::uint32_t* const starts = &starts_[place.first_cell];
  const std::uint32_t* const keys = keys_.data();

  // Calls `visit(row)` for the rows whose cells are in the band, and returns the number in earlier cells.
  const auto for_rows_in_band = [&](auto visit) {
    std::uint32_t before = 0;
    for (std::uint32_t first = place.first_row; first < end; first += kRun) {
      const KeySpan span = spans_[first / kRun];
      const std::uint32_t last = std::min(first + kRun, end);
      if (span.most < band.begin) {
        before += last - first;
      } else if (band.begin <= span.least && span.most < band.end) {
        for (std::uint32_t row = first; row < last; ++row) visit(row);
      } else if (span.least < band.end) {
        before += visit_rows_in_band(keys, {first, last}, band, visit);
      }
    }
    return before;
  };

  std::fill(starts + band.begin, starts + band.end, 0);
  const std::uint32_t before = for_rows_in_band([&](std::uint32_t row) { ++starts[keys[row]]; });
  std::inclusive_scan(starts + band.begin, starts + band.end, starts + band.begin, std::plus(),
                      place.first_row + before);
  if (part + 1 == parts) starts[band.end] = end;

  const Entries entries = storage_.entries;
  const Vec2<float>* positions = storage_.copy(batch_.odd);
  const float* radii =
      radii_.empty() ? nullptr : storage_.column(population_.rule->requirements.cover_column);
  // Consecutive rows fall into many rows of cells, which are more streams than the hardware prefetches.
  constexpr std::uint32_t kAhead = 128;
  const std::uint32_t prefetch_end = place.count >= kPrefetchFrom ? end - kAhead : 0;
  for_rows_in_band([&](std::uint32_t row) {
    if (row % 4 == 0 && row < prefetch_end) {
      const std::uint32_t later = starts[std::clamp(keys[row + kAhead], band.begin, band.end - 1)];
      __builtin_prefetch(entries.points + later, 1);
      __builtin_prefetch(entries.rows + later, 1);
    }
    const std::uint32_t entry = --starts[keys[row]];
    entries.points[entry] = positions[row];
    entries.rows[entry] = row;
    if (radii != nullptr) entries.radii[entry] = radii[row];
  });
}

void GridBuilder::bound_runs(std::size_t part, std::size_t parts) {
  const Interval share = part_of((population_.rows + kLongRun - 1) / kLongRun, part, parts);
  for (std::size_t long_run = share.begin; long_run < share.end; ++long_run) {
    const std::span runs = std::span(runs_).subspan(long_run * kRun, kRun);
    for (std::size_t at = 0; at < kRun; ++at) runs[at] = storage_.entries.bound_run(long_run * kRun + at);
    long_runs_[long_run] = std::accumulate(runs.begin() + 1, runs.end(), runs.front());
  }
}

}  // namespace drover::cpu
