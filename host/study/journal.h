// A study's journal, which has one line for each run that is done. Every process appends to a file of its
// own, so that killing one process loses nothing of the others'.
#pragma once

#include <chrono>
#include <mutex>
#include <span>
#include <unordered_map>

#include "host/io/text/held_folder.h"
#include "host/study/record.h"

namespace drover::study {

/// Appends to one file of the journal. Any number of threads may call `append` at once.
class JournalWriter {
 public:
  /// `name` is the path of the file, relative to the study's folder.
  JournalWriter(const HeldFolder& folder, Path name) : folder_(folder), name_(std::move(name)) {}

  /// Writes the lines at once, so that they survive this process, and syncs the file if 5 s have passed since
  /// the last sync. After one write has failed, all later calls throw the same error.
  void append(std::string_view lines);

  /// Syncs and closes the file, so that other machines see all of it.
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

/// The records read from all files of a journal.
class Journal {
 public:
  explicit Journal(Path folder) : folder_(std::move(folder)) {}

  void moved_to(Path folder) { folder_ = std::move(folder); }

  /// Reads what has been added since the last call. Warns of damaged lines, whose runs count as not done.
  void update(const Notify& notify);

  /// Forgets the runs that could not be started (see Record::retryable), so that they are run again.
  void forget_retryable();

  /// Returns the records of a case, indexed by replicate. The span may be shorter than `replicates`, and may
  /// hold records that are not done.
  std::span<const Record> runs(std::uint64_t case_id, std::size_t replicates) const;

 private:
  void add(Record record);

  Path folder_;
  LineParser parser_;
  std::map<Path, std::uint64_t> read_;  ///< bytes read so far from each file, by its name
  std::unordered_map<std::uint64_t, std::vector<Record>> cases_;
};

}  // namespace drover::study
