#include "host/engine/run/frame_store.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "host/engine/run/folder.h"
#include "host/io/text/checksum.h"

namespace drover {
namespace {

namespace fs = std::filesystem;

std::size_t frame_bytes(const Scenario& scenario) {
  std::size_t cells = 0;
  for (std::size_t index = 0; index < scenario.populations.size(); ++index) {
    const Population& population = scenario.populations[index];
    const std::size_t wide = population.rule->derived() ? 2 : 0;
    cells += population.count * (std::popcount(scenario.output.frame_columns[index]) + wide);
  }
  return cells * kCellBytes;
}

/// Returns the period of the raw file that holds the frame of `step`: the steps between that file's frames,
/// which also name it. With an automatic interval, the odd multiples of each power of two have a file of
/// their own, which is deleted once the interval exceeds that power.
std::int64_t period_of(const Scenario& scenario, std::int64_t step) {
  return scenario.output.frames_every.value_or(2 * (step & -step));
}

std::string raw_file_name(std::int64_t period) { return fmt::format("every_{}.raw", period); }

std::uint64_t offset_of(const Scenario& scenario, std::int64_t step) {
  return step == 0 ? 0 : step / period_of(scenario, step) * (sizeof(std::uint64_t) + frame_bytes(scenario));
}

std::uint64_t frame_checksum(const Scenario& scenario, std::int64_t step, const State& state) {
  Checksum sum;
  sum.add(std::as_bytes(std::span(&step, 1)));
  for_each_column(state, scenario.output.frame_columns,
                  [&](const Table& table, std::size_t column) { sum.add(table.bytes(column)); });
  return sum.value();
}

}  // namespace

std::int64_t frame_interval(const Scenario& scenario, std::int64_t step) {
  if (scenario.output.frames_every) return *scenario.output.frames_every;
  const std::int64_t horizon = scenario.stop ? step : scenario.steps;
  // Returns the least power of two that divides the run into no more than that many gaps.
  const auto for_gaps = [&](double gaps) {
    const auto most = static_cast<std::int64_t>(std::clamp(gaps, 1.0, 255.0));
    return static_cast<std::int64_t>(std::bit_ceil(static_cast<std::uint64_t>((horizon + most - 1) / most)));
  };
  const auto bytes = static_cast<double>(frame_bytes(scenario));
  // The space for frames in the largest file is 1 GB, less its header and the ids.
  const double most_gaps = (1e9 - 1e7 - static_cast<double>(scenario.agents() * kCellBytes)) / bytes - 1;
  if (most_gaps < 1) return 0;
  // Beyond 100 MB, a run keeps only the frames that a smooth film needs. Those are at least kCheap steps
  // apart, since a frame costs about as much time as a step.
  constexpr std::int64_t kCheap = 8;
  constexpr double kModestBytes = 1e8, kGapsOfFilm = 64, kGapsAfterDoubling = 128;
  const std::int64_t modest = for_gaps(kModestBytes / bytes);
  const std::int64_t film = std::max(for_gaps(kGapsOfFilm), kCheap);
  // A short run, or one whose frames may fit again after the next doubling, is thinned no further than it
  // must be.
  const bool always_large = modest >= kCheap && kGapsAfterDoubling * bytes > kModestBytes;
  return std::max(for_gaps(most_gaps), always_large ? film : std::min(modest, film));
}

bool has_raw_frames(const Path& run_folder) {
  const bool concluded = fs::exists(run_folder / kSummaryFile) || fs::exists(run_folder / kTrajectoryFile);
  return !concluded || fs::exists(run_folder / kFrameFolder);
}

void RawFrameWriter::write(const Path& run_folder, std::int64_t step, const State& state) {
  const Path folder = run_folder / kFrameFolder;
  if (open_.empty()) fs::create_directory(folder);
  first_written_ = std::min(first_written_, step);
  for (; !scenario_.output.frames_every && interval_ < frame_interval(scenario_, step); interval_ *= 2) {
    open_.erase(2 * interval_);
    fs::remove(folder / raw_file_name(2 * interval_));
  }
  const std::int64_t period = period_of(scenario_, step);
  File& file = open_.try_emplace(period, folder / raw_file_name(period), File::Mode::kWrite).first->second;
  std::uint64_t offset = offset_of(scenario_, step);
  const auto put = [&](std::span<const std::byte> bytes) {
    file.write_at(std::exchange(offset, offset + bytes.size()), bytes);
  };
  const std::uint64_t sum = frame_checksum(scenario_, step, state);
  put(std::as_bytes(std::span(&sum, 1)));
  for_each_column(state, scenario_.output.frame_columns,
                  [&](const Table& table, std::size_t column) { put(table.bytes(column)); });
}

void RawFrameWriter::sync(const Path& run_folder) {
  for (auto& [period, file] : open_) file.sync();
  if (!open_.empty()) File(run_folder / kFrameFolder, File::Mode::kRead).sync();
}

void RawFrameWriter::discard(const Path& run_folder) {
  open_.clear();
  // On NFS a file that a reader has open keeps its folder from being removed, which does no harm.
  std::error_code ignored;
  fs::remove_all(run_folder / kFrameFolder, ignored);
}

RawFrameReader::RawFrameReader(const Path& run_folder, const Scenario& scenario) : scenario_(scenario) {
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(run_folder / kFrameFolder, absent)) {
    try {
      open_.try_emplace(entry.path().filename(), entry.path(), File::Mode::kRead);
    } catch (const std::system_error& error) {
      if (error.code() != std::errc::no_such_file_or_directory) throw;
    }
  }
}

bool RawFrameReader::read(std::int64_t step, State& state) const {
  const auto found = open_.find(raw_file_name(period_of(scenario_, step)));
  if (found == open_.end()) return false;
  std::uint64_t offset = offset_of(scenario_, step);
  bool whole = true;
  const auto get = [&](std::span<std::byte> bytes) {
    whole =
        whole && found->second.read_at(std::exchange(offset, offset + bytes.size()), bytes) == bytes.size();
  };
  std::uint64_t sum = 0;
  get(std::as_writable_bytes(std::span(&sum, 1)));
  for_each_column(state, scenario_.output.frame_columns,
                  [&](Table& table, std::size_t column) { get(table.bytes(column)); });
  for (Table& table : state) table.round_derived();
  return whole && sum == frame_checksum(scenario_, step, state);
}

void RawFrameReader::release(std::int64_t step) const {
  const auto found = open_.find(raw_file_name(period_of(scenario_, step)));
  if (found != open_.end()) {
    found->second.drop_from_cache(0, offset_of(scenario_, step) + frame_bytes(scenario_));
  }
}

}  // namespace drover
