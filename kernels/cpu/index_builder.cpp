#include "kernels/cpu/index_builder.h"

#include <algorithm>
#include <numeric>

namespace drover::cpu {
namespace {

using Key = program::Index::Key;

constexpr std::uint32_t kMostBands = 256;

std::vector<std::uint32_t> columns_to_copy(const program::Index& index, const RuleInfo& rule, bool all) {
  std::vector<std::uint32_t> columns = index.columns;
  for (std::uint32_t column = 0; all && column < rule.columns.size(); ++column) {
    if (std::ranges::count(columns, column) == 0) columns.push_back(column);
  }
  return columns;
}

}  // namespace

IndexBuilder::IndexBuilder(const program::Index& index, const Layout& layout, const ProgramView& program,
                           Columns& columns, const Interpreter& interpreter)
    : index_(index),
      population_(layout.populations[index.population]),
      keyed_by_(layout.populations[index.keyed_by]),
      program_(program),
      columns_(columns),
      storage_(columns.storage()),
      interpreter_(interpreter),
      reader_(program::ColumnReader::of(*population_.rule)),
      reorders_(index.searches_itself),
      copied_(columns_to_copy(index, *population_.rule, reorders_)),
      memory_((copied_.size() + 2) * storage_.stride * kCellBytes) {
  auto* cells = static_cast<std::uint32_t*>(memory_.data());
  arrays_ = {.ids = cells, .columns = cells + storage_.stride, .stride = storage_.stride};
  if (index.key == Key::kNone) return;
  starts_.resize(keyed_by_.rows + 2 * layout.slots());
  keys_.resize(population_.rows);
  sorted_.resize(population_.rows);
  spans_.resize(population_.rows / kRun);
  arrays_.starts = starts_.data();
  arrays_.rows = arrays_.column(copied_.size());
}

std::size_t IndexBuilder::bytes() const { return memory_.size() + bytes_in(starts_, keys_, sorted_, spans_); }

std::vector<Tasks> IndexBuilder::phases(bool sorts, Activity least, int threads) {
  std::vector<Work> works{index_.key == Key::kNone ? &IndexBuilder::copy_by_id : &IndexBuilder::copy_again};
  if (sorts && index_.key != Key::kNone) works = {&IndexBuilder::find_keys, &IndexBuilder::sort_band};
  if (sorts && reorders_) works.push_back(&IndexBuilder::reorder_storage);

  std::vector<Tasks> phases(works.size());
  const auto run = [this, least](Work work, Part part) {
    if (program_.batch->activities[part.slot] >= least) (this->*work)(part);
  };
  // Smaller bands than there are threads for keep each band's data in the cache between its passes.
  constexpr std::uint32_t kMostRowsInBand = 32'768;
  for (const auto& [slots, parts] : share_slots(population_, threads)) {
    const std::uint32_t rows = population_.slots[slots.begin].capacity;
    const std::uint32_t bands = std::min(parts * (1 + rows / parts / kMostRowsInBand), kMostBands);
    if (bands == 1) {
      phases.back().emplace_back([=, slots = slots] {
        for (std::uint32_t slot = slots.begin; slot < slots.end; ++slot) {
          for (const Work work : works) run(work, {slot, 0, 1});
        }
      });
    }
    for (std::size_t phase = 0; bands > 1 && phase < works.size(); ++phase) {
      for (Part part{slots.begin, 0, bands}; part.part < bands; ++part.part) {
        phases[phase].emplace_back([=, work = works[phase]] { run(work, part); });
      }
    }
  }
  return phases;
}

const program::SearchGrid& IndexBuilder::grid(std::uint32_t slot) const {
  return program::grid_at(program_.globals_of(slot) + index_.grid);
}

std::uint32_t IndexBuilder::key_count(std::uint32_t slot) const {
  return index_.key == Key::kCell ? program::stored_cells_in(grid(slot)) : keyed_by_.slots[slot].count + 1;
}

std::uint32_t* IndexBuilder::starts(std::uint32_t slot) const {
  return arrays_.starts + program::first_key(keyed_by_.slots[slot].first_row, slot);
}

/// All parts but the last end at a multiple of kRun.
Interval IndexBuilder::rows_of(Part part) const {
  const Slot& slot = population_.slots[part.slot];
  const Interval runs = part_of((slot.count + kRun - 1) / kRun, part.part, part.parts);
  return {slot.first_row + std::min(runs.begin * kRun, slot.count),
          slot.first_row + std::min(runs.end * kRun, slot.count)};
}

/// The bands are cut at the keys of evenly spaced rows, so that they have about as many agents each.
Interval IndexBuilder::band_of(Part part) const {
  const Slot& slot = population_.slots[part.slot];
  std::array<std::uint32_t, kMostBands + 1> cuts{};
  for (std::uint32_t cut = 1; cut < part.parts && slot.count > 0; ++cut) {
    cuts[cut] = keys_[slot.first_row + part_of(slot.count, cut, part.parts).begin];
  }
  std::sort(cuts.begin(), cuts.begin() + part.parts);
  cuts[part.parts] = key_count(part.slot);
  return {cuts[part.part], cuts[part.part + 1]};
}

template <class Use>
void IndexBuilder::with_column(std::uint32_t slot, std::size_t place, Use use) const {
  const std::uint32_t column = copied_[place];
  const Vec2<float>* pairs = storage_.copy(program_.batch->odd != index_.moved);
  if (contains(reader_.links, column)) {
    use([&, first = population_.slots[slot].first_row](std::uint32_t row) {
      return reader_.read(storage_, pairs, first, column, row);
    });
  } else if (const std::uint32_t axis = column - reader_.first_shared; axis < 2) {
    use([cells = &pairs->x + axis](std::uint32_t row) { return lane::to_bits(cells[std::size_t{2} * row]); });
  } else {
    use([cells = storage_.column(column)](std::uint32_t row) { return lane::to_bits(cells[row]); });
  }
}

void IndexBuilder::find_keys(Part part) {
  const Interval rows = rows_of(part);
  if (key_count(part.slot) == 1) return;
  if (index_.key == Key::kCell) {
    interpreter_.find_keys(grid(part.slot), storage_.copy(program_.batch->odd),
                           program_.dimensions == 3 ? storage_.column(2) : nullptr, rows, keys_.data());
  } else {
    const std::uint32_t count = keyed_by_.slots[part.slot].count;
    const float* links = storage_.column(index_.link);
    for (std::uint32_t row = rows.begin; row < rows.end; ++row) {
      keys_[row] = program::link_key(lane::to_bits(links[row]), count);
    }
  }
  for (std::uint32_t first = rows.begin; part.parts > 1 && first < rows.end; first += kRun) {
    std::int32_t least = INT32_MAX;
    std::int32_t most = 0;
    for (const std::uint32_t key : std::span(keys_).subspan(first, std::min(kRun, rows.end - first))) {
      least = std::min(least, static_cast<std::int32_t>(key));
      most = std::max(most, static_cast<std::int32_t>(key));
    }
    spans_[first / kRun] = {static_cast<std::uint32_t>(least), static_cast<std::uint32_t>(most) + 1};
  }
}

// Agents are mostly stored in nearly this order, so most runs of rows lie wholly inside a band or outside it.
void IndexBuilder::sort_band(Part part) {
  const Slot& slot = population_.slots[part.slot];
  const std::uint32_t end = slot.first_row + slot.count;
  std::uint32_t* const starts = this->starts(part.slot);
  if (part.part == 0) starts[0] = slot.first_row;
  const auto id_of = [ids = storage_.ids, first = slot.first_row](std::uint32_t row) {
    return ids == nullptr ? row - first : ids[row];
  };
  if (key_count(part.slot) == 1) {
    if (part.part > 0) return;
    starts[1] = end;
    for (std::uint32_t row = slot.first_row; row < end; ++row) {
      arrays_.rows[slot.first_row + id_of(row)] = row;
    }
    std::iota(arrays_.ids + slot.first_row, arrays_.ids + end, 0);
    return copy_entries(part.slot, {slot.first_row, end});
  }

  const Interval band = band_of(part);
  const std::uint32_t* const keys = keys_.data();
  // Calls `visit(row)` for the rows whose keys are in the band, and returns the number with lower keys.
  const auto for_rows_in_band = [&](auto visit) {
    std::uint32_t before = 0;
    for (std::uint32_t first = slot.first_row; first < end; first += kRun) {
      const Interval span = part.parts > 1 ? spans_[first / kRun] : band;
      const std::uint32_t last = std::min(first + kRun, end);
      if (span.end <= band.begin) {
        before += last - first;
      } else if (band.begin <= span.begin && span.end <= band.end) {
        for (std::uint32_t row = first; row < last; ++row) visit(row);
      } else if (span.begin < band.end) {
        before += visit_rows_in_band(keys, {first, last}, band, visit);
      }
    }
    return before;
  };

  // While the agents are placed, the start of the next key serves as the place for the next agent of a key.
  std::uint32_t* const next = starts + 1;
  std::fill(next + band.begin, next + band.end, 0);
  const std::uint32_t begin =
      slot.first_row + for_rows_in_band([&](std::uint32_t row) { ++next[keys[row]]; });
  std::exclusive_scan(next + band.begin, next + band.end, next + band.begin, begin);
  for_rows_in_band([&, sorted = sorted_.data(), rows = arrays_.rows](std::uint32_t row) {
    const std::uint32_t entry = next[keys[row]]++;
    sorted[entry] = std::uint64_t{keys[row]} << 32 | id_of(row);
    rows[entry] = row;
  });
  const Interval entries{begin, band.begin < band.end ? next[band.end - 1] : begin};
  order_by_id(entries, starts);
  for (std::uint32_t entry = entries.begin; entry < entries.end; ++entry) {
    arrays_.ids[entry] = low_half(sorted_[entry]);
  }
  copy_entries(part.slot, entries);
}

/// Sorts the entries of each key by id. Few are out of place, since most agents have kept their key.
void IndexBuilder::order_by_id(Interval entries, const std::uint32_t* starts) {
  constexpr std::uint32_t kMostToShift = 32;
  std::uint64_t* const sorted = sorted_.data();
  std::uint32_t* const rows = arrays_.rows;
  for (std::uint32_t entry = entries.begin + 1; entry < entries.end; ++entry) {
    const std::uint64_t own = sorted[entry];
    if (sorted[entry - 1] < own) continue;
    if (entry - entries.begin >= kMostToShift && own < sorted[entry - kMostToShift]) {
      // Insertion would take quadratic time in a crowded cell. Here the words hold the id and the row.
      const std::uint32_t key = high_half(own);
      const std::uint32_t first = key == high_half(sorted[entries.begin]) ? entries.begin : starts[key];
      const std::uint32_t end = starts[key + 1];
      for (std::uint32_t at = first; at < end; ++at) sorted[at] = sorted[at] << 32 | rows[at];
      std::sort(sorted + first, sorted + end);
      for (std::uint32_t at = first; at < end; ++at) {
        rows[at] = low_half(sorted[at]);
        sorted[at] = std::uint64_t{key} << 32 | high_half(sorted[at]);
      }
      entry = end - 1;
      continue;
    }
    const std::uint32_t row = rows[entry];
    std::uint32_t at = entry;
    for (; at > entries.begin && own < sorted[at - 1]; --at) {
      sorted[at] = sorted[at - 1];
      rows[at] = rows[at - 1];
    }
    sorted[at] = own;
    rows[at] = row;
  }
}

void IndexBuilder::copy_entries(std::uint32_t slot, Interval entries) {
  for (std::size_t place = 0; place < copied_.size(); ++place) {
    with_column(slot, place, [&, to = arrays_.column(place), rows = arrays_.rows](auto read) {
      for (std::uint32_t entry = entries.begin; entry < entries.end; ++entry) to[entry] = read(rows[entry]);
    });
  }
}

void IndexBuilder::copy_again(Part part) {
  const Interval entries = rows_of(part);
  if (reorders_) std::iota(arrays_.rows + entries.begin, arrays_.rows + entries.end, entries.begin);
  copy_entries(part.slot, entries);
}

void IndexBuilder::copy_by_id(Part part) {
  const std::uint32_t first = population_.slots[part.slot].first_row;
  const Interval rows = rows_of(part);
  std::iota(arrays_.ids + rows.begin, arrays_.ids + rows.end, rows.begin - first);
  for (std::size_t place = 0; place < copied_.size(); ++place) {
    with_column(part.slot, place, [&, to = arrays_.column(place), ids = storage_.ids](auto read) {
      for (std::uint32_t row = rows.begin; row < rows.end; ++row) {
        to[ids == nullptr ? row : first + ids[row]] = read(row);
      }
    });
  }
}

/// Writes the sorted copy back, so that the lanes of a vector are neighbours, and the next sort has little to
/// do.
void IndexBuilder::reorder_storage(Part part) {
  if (storage_.ids == nullptr || key_count(part.slot) == 1) return;
  const auto [begin, end] = rows_of(part);
  std::copy(arrays_.ids + begin, arrays_.ids + end, storage_.ids + begin);
  Vec2<float>* pairs = storage_.copy(program_.batch->odd);
  const std::uint32_t* x = arrays_.column(0);
  const std::uint32_t* y = arrays_.column(1);
  for (std::uint32_t row = begin; row < end; ++row) {
    pairs[row] = {lane::from_bits(x[row]), lane::from_bits(y[row])};
  }
  for (std::size_t place = 2; place < copied_.size(); ++place) {
    std::memcpy(storage_.column(copied_[place]) + begin, arrays_.column(place) + begin,
                (end - begin) * kCellBytes);
  }
  if (population_.found_by_id) columns_.invert_ids(part.slot, {begin, end});
}

}  // namespace drover::cpu
