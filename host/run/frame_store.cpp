#include "host/run/frame_store.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "host/run/folder.h"
#include "host/simulation/replica.h"
#include "host/text/checksum.h"

namespace drover {
namespace {

namespace fs = std::filesystem;

std::size_t frame_bytes(const Scenario& scenario) {
  std::size_t cells = 0;
  for (std::size_t index = 0; index < scenario.populations.size(); ++index) {
    const Population& population = scenario.populations[index];
    const std::size_t wide = population.type().derived() ? 2 : 0;
    cells += population.count * (std::popcount(scenario.output.frame_columns[index]) + wide);
  }
  return cells * kCellBytes;
}

/// The frames of an earlier attempt at this run, if it left any that can be read.
std::optional<TrajectoryReader> open_earlier(const Path& path, const Notify& notify) {
  if (!fs::exists(path)) return std::nullopt;
  try {
    return TrajectoryReader(path);
  } catch (const std::runtime_error& error) {
    const Path kept = path.string() + ".unreadable";
    fs::rename(path, kept);
    notify(fmt::format("warning: {}; it is kept as {}", error.what(), kept.string()));
    return std::nullopt;
  }
}

}  // namespace

std::int64_t frame_interval(const Scenario& scenario, std::int64_t step) {
  if (scenario.output.frames_every) return *scenario.output.frames_every;
  const std::int64_t horizon = scenario.stop ? step : scenario.steps;
  const auto fitting = [&](double bytes) -> std::int64_t {
    const double room =
        bytes - 1e7 - static_cast<double>(scenario.agents() * kCellBytes);  // less heading and ids
    const auto gaps =
        static_cast<std::int64_t>(std::min(256.0, room / static_cast<double>(frame_bytes(scenario)))) - 1;
    return gaps < 1 ? 0
                    : static_cast<std::int64_t>(
                          std::bit_ceil(static_cast<std::uint64_t>((horizon + gaps - 1) / gaps)));
  };
  // A frame costs about as much as a step, and shows little that the one before did not.
  constexpr std::int64_t kCheap = 8;
  const std::int64_t least = fitting(1e9);
  const std::int64_t modest = fitting(2.5e8);
  return least == 0 ? 0 : std::max(least, modest == 0 ? kCheap : std::min(modest, kCheap));
}

bool has_loose_frames(const Path& run_folder) {
  const bool concluded = fs::exists(run_folder / kSummaryFile) || fs::exists(run_folder / kTrajectoryFile);
  return !concluded || fs::exists(run_folder / kFrameFolder);
}

FrameStore::FrameStore(const Path& run_folder, const Scenario& scenario)
    : scenario_(scenario),
      columns_(scenario.output.frame_columns),
      folder_(run_folder / kFrameFolder),
      trajectory_(run_folder / kTrajectoryFile) {}

std::int64_t FrameStore::period_of(std::int64_t step) const {
  return scenario_.output.frames_every.value_or(2 * (step & -step));
}

std::uint64_t FrameStore::offset_of(std::int64_t step) const {
  return step == 0 ? 0 : step / period_of(step) * (sizeof(std::uint64_t) + frame_bytes(scenario_));
}

Path FrameStore::path_of(std::int64_t period) const { return folder_ / fmt::format("every_{}.raw", period); }

std::uint64_t FrameStore::checksum(std::int64_t step, const State& state) const {
  Checksum sum;
  sum.add(std::as_bytes(std::span(&step, 1)));
  for_each_column(state, columns_,
                  [&](const Table& table, std::size_t column) { sum.add(table.bytes(column)); });
  return sum.value();
}

void FrameStore::write(std::int64_t step, const State& state) {
  if (open_.empty()) fs::create_directory(folder_);
  first_written_ = std::min(first_written_, step);
  for (; !scenario_.output.frames_every && interval_ < frame_interval(scenario_, step); interval_ *= 2) {
    open_.erase(2 * interval_);
    fs::remove(path_of(2 * interval_));
  }
  File& file = open_.try_emplace(period_of(step), path_of(period_of(step)), File::Mode::kWrite).first->second;
  std::uint64_t offset = offset_of(step);
  const auto put = [&](std::span<const std::byte> bytes) {
    file.write_at(std::exchange(offset, offset + bytes.size()), bytes);
  };
  const std::uint64_t sum = checksum(step, state);
  put(std::as_bytes(std::span(&sum, 1)));
  for_each_column(state, columns_, [&](const Table& table, std::size_t column) { put(table.bytes(column)); });
}

void FrameStore::sync() {
  for (auto& [period, file] : open_) file.sync();
  if (!open_.empty()) File(folder_, File::Mode::kRead).sync();
}

bool FrameStore::read_raw(std::int64_t step, State& state) const {
  if (!fs::exists(path_of(period_of(step)))) return false;
  const File file(path_of(period_of(step)), File::Mode::kRead);
  std::uint64_t offset = offset_of(step);
  bool whole = true;
  const auto get = [&](std::span<std::byte> bytes) {
    whole = whole && file.read_at(std::exchange(offset, offset + bytes.size()), bytes) == bytes.size();
  };
  std::uint64_t sum = 0;
  get(std::as_writable_bytes(std::span(&sum, 1)));
  for_each_column(state, columns_, [&](Table& table, std::size_t column) { get(table.bytes(column)); });
  return whole && sum == checksum(step, state);
}

void FrameStore::assemble(std::int64_t step, const State& last, const Notify& notify) {
  std::int64_t interval = frame_interval(scenario_, step);
  if (interval == 0) return;
  const std::optional<TrajectoryReader> earlier = open_earlier(trajectory_, notify);
  const std::span<const std::int64_t> earlier_steps =
      earlier ? std::span(earlier->frames().steps) : std::span<const std::int64_t>();
  State frame = empty_state(scenario_);
  const auto in_earlier = [&](std::int64_t at) { return std::ranges::binary_search(earlier_steps, at); };
  const auto exists = [&](std::int64_t at) {
    return at >= first_written_ || in_earlier(at) || read_raw(at, frame);
  };

  // An earlier attempt may have come further, and thinned the frames already.
  while (!scenario_.output.frames_every && interval < step && !exists(interval)) interval *= 2;
  Frames frames{.columns = columns_};
  for (std::size_t index = 0; earlier && index < columns_.size(); ++index) {
    frames.columns[index] &= earlier->frames().columns.at(index);  // it may lack those for pictures
  }
  std::vector<std::int64_t> lost;
  for (std::int64_t at = 0; at < step; at += interval) (exists(at) ? frames.steps : lost).push_back(at);
  frames.steps.push_back(step);
  for (const std::int64_t at : frames.steps) frames.times.push_back(scenario_.time_at(at));
  if (!lost.empty()) {
    notify(fmt::format("warning: {} lacks {} frames that were deleted or damaged, between steps {} and {}",
                       trajectory_.string(), lost.size(), lost.front(), lost.back()));
  }

  write_trajectory(trajectory_, to_toml(scenario_.resolved), frames, [&](std::int64_t at) -> const State& {
    if (at == step) return last;
    if (in_earlier(at)) {
      earlier->read(std::ranges::lower_bound(earlier_steps, at) - earlier_steps.begin(), frame);
    } else if (!read_raw(at, frame)) {
      fail_on_file("read", path_of(period_of(at)), EIO);
    }
    return frame;
  });
  open_.clear();
  fs::remove_all(folder_);
}

}  // namespace drover
