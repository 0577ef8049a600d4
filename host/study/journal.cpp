#include "host/study/journal.h"

#include <fmt/format.h>

#include <fstream>

namespace drover::study {

void JournalWriter::append(std::string_view lines) {
  constexpr std::chrono::seconds kBetweenSyncs(5);
  if (lines.empty()) return;
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  const auto now = std::chrono::steady_clock::now();
  if (!file_) {
    folder_.with_path([&](const Path& folder) { file_.emplace(folder / name_, File::Mode::kWrite); });
    synced_ = now;
  }
  try {
    file_->write_at(size_, bytes_of(lines));
  } catch (const std::system_error&) {
    // The file may now end in a partial line, which readers ignore only as long as nothing follows it.
    failure_ = std::current_exception();
    throw;
  }
  size_ += lines.size();
  if (now - synced_ < kBetweenSyncs) return;
  file_->sync();
  synced_ = now;
}

void JournalWriter::close() {
  if (!file_) return;
  file_->sync();
  file_.reset();
  folder_.with_path(
      [&](const Path& folder) { File((folder / name_).parent_path(), File::Mode::kRead).sync(); });
}

void Journal::update(const Notify& notify) {
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, absent)) {
    if (entry.path().extension() == ".log") read_.emplace(entry.path().filename(), 0);
  }
  for (auto& [name, bytes] : read_) {
    const Path path = folder_ / name;
    std::ifstream file(path, std::ios::binary);
    if (!file) fail_on_file("read", path, errno);
    file.seekg(static_cast<std::streamoff>(bytes));
    std::size_t damaged = 0;
    // A last line without a newline was cut short, or is still being written.
    for (std::string line; std::getline(file, line) && !file.eof(); bytes += line.size() + 1) {
      std::optional<Record> record = parser_.parse(std::string_view(line).substr(0, line.find('\r')));
      if (record) add(std::move(*record));
      damaged += record ? 0 : 1;
    }
    if (damaged > 0) {
      notify(fmt::format("warning: {}: damaged lines are skipped: {}", path.string(), damaged));
    }
  }
}

void Journal::add(Record record) {
  std::vector<Record>& runs = cases_[record.case_id];
  if (runs.size() <= record.replicate) runs.resize(std::size_t{record.replicate} + 1);
  Record& known = runs[record.replicate];
  if (!known.done() || known.retryable) known = std::move(record);
}

void Journal::forget_retryable() {
  for (auto& [id, runs] : cases_) {
    for (Record& run : runs) {
      if (run.retryable) run = {};
    }
  }
}

std::span<const Record> Journal::runs(std::uint64_t case_id, std::size_t replicates) const {
  const auto found = cases_.find(case_id);
  if (found == cases_.end()) return {};
  return std::span(found->second).first(std::min(found->second.size(), replicates));
}

}  // namespace drover::study
