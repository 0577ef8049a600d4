#include "host/engine/run/folder_lock.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <pthread.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <set>
#include <sstream>

#include "drover/error.h"

namespace drover {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::seconds kBetweenTouches(2);
constexpr int kTouchesAwaited = 5;
constexpr std::chrono::seconds kSurelyAbandoned(60);  // allows for clocks that differ between nodes

/// The lock files that this process has open. A child of `fork` closes them, since it would otherwise keep
/// them locked for as long as it lives.
class OpenLocks {
 public:
  static void change(const std::function<void(std::set<int>&)>& edit) {
    const std::lock_guard lock(instance().mutex_);
    edit(instance().descriptors_);
  }

 private:
  OpenLocks() {
    pthread_atfork([] { instance().mutex_.lock(); }, [] { instance().mutex_.unlock(); },
                   [] {
                     std::ranges::for_each(std::exchange(instance().descriptors_, {}), close);
                     instance().mutex_.unlock();
                   });
  }
  static OpenLocks& instance() {
    static auto* const kLocks = new OpenLocks;  // never destroyed, since threads may outlast `main`
    return *kLocks;
  }

  std::mutex mutex_;
  std::set<int> descriptors_;
};

/// Returns a process's start time, which distinguishes it from a later process with the same id. Returns an
/// empty string if it has ended.
std::string start_of_process(const std::string& process) {
  std::string line;
  std::getline(std::ifstream(fmt::format("/proc/{}/stat", process)), line);
  std::istringstream fields(line.substr(line.rfind(')') + 1));
  std::string state;
  std::string field;
  fields >> state;
  for (int number = 4; number <= 22; ++number) fields >> field;
  return state == "Z" || state == "X" ? "" : field;
}

/// The process that holds a lock, as the fields of the lock file identify it.
struct Holder {
  std::string boot, namespace_of_process, process, start;
  std::string inode;  ///< the lock file's inode, so that a copy of the folder does not seem locked

  static Holder this_process(const File& file) {
    Holder self{.boot = "unknown", .process = std::to_string(getpid())};
    std::ifstream("/proc/sys/kernel/random/boot_id") >> self.boot;
    struct stat status {};
    stat("/proc/self/ns/pid", &status);
    self.namespace_of_process = std::to_string(status.st_ino);
    self.start = start_of_process("self");
    fstat(file.descriptor(), &status);
    self.inode = std::to_string(status.st_ino);
    return self;
  }

  static Holder named_in(const File& file) {
    std::string text(256, ' ');
    file.read_at(0, std::as_writable_bytes(std::span(text)));
    Holder holder;
    std::istringstream(text) >> holder.boot >> holder.namespace_of_process >> holder.process >>
        holder.start >> holder.inode;
    return holder;
  }

  std::string line() const {
    return fmt::format("{} {} {} {} {}\n", boot, namespace_of_process, process, start, inode);
  }
};

/// Returns a file's modification time, or the earliest possible time if there is no such file. The file is
/// opened first, which makes NFS ask its server rather than its cache.
fs::file_time_type last_touched(const Path& path) {
  std::ifstream(path).close();
  std::error_code absent;
  return fs::last_write_time(path, absent);
}

/// Whether the process named in the lock file is, or may be, still alive. `locked` says that the file system
/// has granted us the lock, which proves the holder gone only on the holder's own node.
bool has_live_holder(const File& file, bool locked, bool may_wait) {
  const Holder holder = Holder::named_in(file);
  const Holder self = Holder::this_process(file);
  if (holder.inode != self.inode) return false;
  if (holder.boot == self.boot && holder.namespace_of_process == self.namespace_of_process) {
    return start_of_process(holder.process) == holder.start;
  }
  if (holder.boot == self.boot && locked) return false;  // the holder was in another container
  const fs::file_time_type touched = last_touched(file.path());
  if (touched < fs::file_time_type::clock::now() - kSurelyAbandoned) return false;
  for (int waits = 0; may_wait && waits < kTouchesAwaited; ++waits) {
    std::this_thread::sleep_for(kBetweenTouches);
    if (last_touched(file.path()) != touched) return true;
  }
  return !may_wait;
}

std::unique_ptr<File> open_lock_file(const Path& path, File::Mode mode) {
  std::unique_ptr<File> file;
  OpenLocks::change([&](std::set<int>& open) {
    file = std::make_unique<File>(path, mode);
    open.insert(file->descriptor());
  });
  return file;
}

void close_lock_file(std::unique_ptr<File>& file) {
  OpenLocks::change([&](std::set<int>& open) {
    if (file) open.erase(file->descriptor());
    file.reset();
  });
}

}  // namespace

FolderLock::FolderLock(const Path& path) : folder(path) {}

std::unique_ptr<FolderLock> FolderLock::take(const Path& folder) {
  std::unique_ptr<FolderLock> lock(new FolderLock(folder));
  if (lock->acquire(true)) return lock;
  throw InputError(folder.string() + ": another drover process is writing to this folder");
}

std::unique_ptr<FolderLock> FolderLock::take_if_free(const Path& folder) {
  try {
    std::unique_ptr<FolderLock> lock(new FolderLock(folder));
    return lock->acquire(false) ? std::move(lock) : nullptr;
  } catch (const std::system_error&) {
    return nullptr;
  }
}

bool FolderLock::acquire(bool may_wait) {
  directory_ = open_lock_file(folder.path(), File::Mode::kRead);
  if (flock(directory_->descriptor(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) return false;
  bool locked = false;
  do {  // the previous holder may have removed the file between our opening and locking it
    close_lock_file(file_);
    file_ = open_lock_file(folder.path() / kLockFile, File::Mode::kWrite);
    locked = flock(file_->descriptor(), LOCK_EX | LOCK_NB) == 0;
    if (!locked && errno == EWOULDBLOCK) return false;
  } while (!file_->is_at(file_->path()));
  if (has_live_holder(*file_, locked, may_wait)) return false;

  heartbeat_ = std::thread([this] { touch_until_released(); });
  const std::string line = Holder::this_process(*file_).line();
  file_->write_at(0, bytes_of(line));
  file_->truncate(line.size());
  file_->start_sync();
  return true;
}

void FolderLock::touch_until_released() {
  std::unique_lock lock(mutex_);
  while (!release_.wait_for(lock, kBetweenTouches, [&] { return released_; })) {
    futimens(file_->descriptor(), nullptr);
  }
}

FolderLock::~FolderLock() {
  if (heartbeat_.joinable()) {
    {
      const std::lock_guard lock(mutex_);
      released_ = true;
    }
    release_.notify_one();
    heartbeat_.join();
    if (const Path path = folder.path() / kLockFile; file_->is_at(path)) unlink(path.c_str());
  }
  close_lock_file(file_);
  close_lock_file(directory_);
}

bool is_empty_but_for_lock(const Path& folder) {
  return std::all_of(fs::directory_iterator(folder), {},
                     [](const fs::directory_entry& entry) { return entry.path().filename() == kLockFile; });
}

}  // namespace drover
