// Lets one process at a time write to the folder of a run or a study.
//
// The lock is on a regular file, since that of a directory is local to a node on NFS and Lustre. Some
// clusters have no locks, or only local ones. So the file also names its holder, who touches it every two
// seconds: on the holder's node we can ask whether that process lives, and elsewhere we can see the file
// change. The directory is locked as well, since that is the only lock that older releases of drover heed.
#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "host/io/text/held_folder.h"

namespace drover {

inline constexpr const char* kLockFile = ".drover-lock";

/// An exclusive lock on a folder, which ends with this object or its process. A child of `fork` does not
/// inherit it.
class FolderLock {
 public:
  /// Takes the lock, or throws InputError if another process is writing to the folder. If a holder on another
  /// node may have been killed within the last minute, this waits ten seconds to make sure that it is gone.
  static std::unique_ptr<FolderLock> take(const Path& folder);

  /// Takes the lock without waiting. Returns null if another process is or may be writing, or if the folder
  /// is read-only.
  static std::unique_ptr<FolderLock> take_if_free(const Path& folder);

  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

  HeldFolder folder;

 private:
  explicit FolderLock(const Path& path);
  bool acquire(bool may_wait);
  void touch_until_released();

  std::unique_ptr<File> file_, directory_;
  std::mutex mutex_;
  std::condition_variable release_;
  bool released_ = false;
  std::thread heartbeat_;  ///< runs while the lock is held
};

/// Whether a folder is empty, apart from a possible lock file.
bool is_empty_but_for_lock(const Path& folder);

}  // namespace drover
