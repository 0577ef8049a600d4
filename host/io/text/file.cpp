#include "host/io/text/file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>

namespace drover {
namespace {

/// Repeats `call(done)`, a read or a write, until `size` bytes are transferred or it returns 0. Returns the
/// number of bytes transferred.
template <class Call>
std::size_t transfer(std::size_t size, std::string_view verb, const Path& path, Call call) {
  std::size_t done = 0;
  while (done < size) {
    const ssize_t count = call(done);
    if (count == 0) break;
    if (count > 0) {
      done += count;
    } else if (errno != EINTR) {
      fail_on_file(verb, path, errno);
    }
  }
  return done;
}

}  // namespace

void fail_on_file(std::string_view verb, const Path& path, int code) {
  throw std::system_error(code, std::generic_category(), fmt::format("cannot {} {}", verb, path.string()));
}

void reserve_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) >= 0) continue;
    const int filler = open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    if (filler > STDERR_FILENO) close(filler);  // another thread filled the descriptor first
  }
}

File::File(Path path, Mode mode) : path_(std::move(path)) {
  reserve_standard_streams();
  descriptor_ = open(path_.c_str(), O_CLOEXEC | (mode == Mode::kRead ? O_RDONLY : O_RDWR | O_CREAT), 0666);
  if (descriptor_ < 0) fail_on_file(mode == Mode::kRead ? "read" : "write", path_, errno);
}

File::~File() { close(descriptor_); }

std::uint64_t File::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail_on_file("read", path_, errno);
  return status.st_size;
}

std::size_t File::read(std::span<std::byte> bytes) {
  return transfer(bytes.size(), "read", path_,
                  [&](std::size_t done) { return ::read(descriptor_, &bytes[done], bytes.size() - done); });
}

std::size_t File::read_at(std::uint64_t offset, std::span<std::byte> bytes) const {
  return transfer(bytes.size(), "read", path_, [&](std::size_t done) {
    return pread(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
  });
}

void File::write_at(std::uint64_t offset, std::span<const std::byte> bytes) {
  const std::size_t written = transfer(bytes.size(), "write", path_, [&](std::size_t done) {
    return pwrite(descriptor_, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
  });
  if (written != bytes.size()) fail_on_file("write", path_, ENOSPC);
}

void File::truncate(std::uint64_t size) {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail_on_file("write", path_, errno);
}

void File::sync() {
  // EINVAL: this file system has nothing to sync for such an entry.
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail_on_file("write", path_, errno);
}

void File::start_sync() const { sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE); }

void File::drop_from_cache(std::uint64_t offset, std::uint64_t bytes) const {
  posix_fadvise(descriptor_, static_cast<off_t>(offset), static_cast<off_t>(bytes), POSIX_FADV_DONTNEED);
}

bool File::is_at(const Path& path) const {
  struct stat own {};
  struct stat other {};
  return fstat(descriptor_, &own) == 0 && stat(path.c_str(), &other) == 0 && own.st_dev == other.st_dev &&
         own.st_ino == other.st_ino;
}

void replace_file(const Path& path, const std::function<void(const Path&)>& write, std::string_view tag) {
  const Path temporary = path.parent_path() / fmt::format(".{}{}.partial", path.filename().string(), tag);
  std::error_code ignored;
  try {
    std::filesystem::remove(temporary, ignored);
    write(temporary);
    File(temporary, File::Mode::kRead).sync();
    std::filesystem::rename(temporary, path);
    File(path.has_parent_path() ? path.parent_path() : ".", File::Mode::kRead).sync();
  } catch (const std::system_error& error) {
    std::filesystem::remove(temporary, ignored);
    fail_on_file("write", path, error.code().value());
  } catch (...) {
    std::filesystem::remove(temporary, ignored);
    throw;
  }
}

void replace_file(const Path& path, std::string_view text) {
  replace_file(
      path, [&](const Path& temporary) { File(temporary, File::Mode::kWrite).write_at(0, bytes_of(text)); });
}

}  // namespace drover
