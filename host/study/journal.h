// The runs that are done, one line each. Every process appends to a file of its own, so whichever is killed,
// the others lose nothing.
#pragma once

#include <chrono>
#include <mutex>
#include <span>
#include <unordered_map>

#include "host/io/text/held_folder.h"
#include "host/study/record.h"

namespace drover::study {

/// For any number of threads.
class JournalWriter {
 public:
  /// The `name` of its file is relative to the study's folder.
  JournalWriter(const HeldFolder& folder, Path name) : folder_(folder), name_(std::move(name)) {}

  /// The lines outlast this process at once, and reach the disk within seconds. After one call has failed,
  /// all do.
  void append(std::string_view lines);

  /// Waits for the disk, and closes the file, so that other machines see all of it.
  void close();

 private:
  const HeldFolder& folder_;
  Path name_;
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::optional<File> file_;
  std::uint64_t size_ = 0;
  std::chrono::steady_clock::time_point synced_;
};

/// What the files of a journal hold.
class Journal {
 public:
  explicit Journal(Path folder) : folder_(std::move(folder)) {}

  void moved_to(Path folder) { folder_ = std::move(folder); }

  /// Reads what has been added since the last call. Warns of damaged lines, whose runs count as not done.
  void update(const Notify& notify);

  /// Forgets the failures that need not recur.
  void forget_retried();

  /// By replicate. It may be shorter than `replicates`, and hold records that are not done.
  std::span<const Record> runs(std::uint64_t case_id, std::size_t replicates) const;

 private:
  void add(Record record);

  Path folder_;
  LineParser parser_;
  std::map<Path, std::uint64_t> read_;  ///< bytes of each file, by its name
  std::unordered_map<std::uint64_t, std::vector<Record>> cases_;
};

}  // namespace drover::study
