// File access in which every failure throws an error that names the file and the cause.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string_view>

namespace drover {

using Path = std::filesystem::path;

/// Throws std::system_error for `code`: "cannot <verb> <path>: <cause>".
[[noreturn]] void fail_on_file(std::string_view verb, const Path& path, int code);

/// Opens /dev/null in place of standard input, output or error if that stream is closed. Otherwise the next
/// file opened would take its descriptor, and messages would land in that file. Using such a stream still
/// fails.
void reserve_standard_streams();

class File {
 public:
  enum class Mode { kRead, kWrite };  ///< kWrite creates the file if needed, and keeps what it holds

  File(Path path, Mode mode);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  const Path& path() const { return path_; }
  std::uint64_t size() const;

  /// `read` and `read_at` return the number of bytes read, which is less than asked for only at the end of
  /// the file. `read` also works on pipes.
  std::size_t read(std::span<std::byte> bytes);
  std::size_t read_at(std::uint64_t offset, std::span<std::byte> bytes) const;

  void write_at(std::uint64_t offset, std::span<const std::byte> bytes);
  void truncate(std::uint64_t size);

  /// Waits until the contents, or a folder's entries, are on the disk.
  void sync();

  /// Starts writing the file's data to the disk without waiting, so that a later `sync` takes less time.
  void start_sync() const;

  /// Tells the system that a part will not be read again, so that its memory can be used for other files.
  void drop_from_cache(std::uint64_t offset, std::uint64_t bytes) const;

  /// Whether `path` currently refers to this open file or folder (the same device and inode).
  bool is_at(const Path& path) const;

  int descriptor() const { return descriptor_; }

 private:
  Path path_;
  int descriptor_;
};

inline std::span<const std::byte> bytes_of(std::string_view text) { return std::as_bytes(std::span(text)); }

/// Replaces a file atomically: calls `write` with a temporary path, then syncs that file and renames it to
/// `path`. Programs that may write the same file at once give different `tag`s, which become part of the
/// temporary name.
void replace_file(const Path& path, const std::function<void(const Path&)>& write, std::string_view tag = "");
void replace_file(const Path& path, std::string_view text);

}  // namespace drover
