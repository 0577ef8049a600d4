// Files whose every failure is an error that names the file and the cause.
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

/// Occupies each of standard input, output and error that is closed. Otherwise the next file opened would
/// take its number, and messages would land in that file. Using such a stream still fails.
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

  /// Both return the bytes read, which are fewer than asked for only at the end. `read` also suits pipes.
  std::size_t read(std::span<std::byte> bytes);
  std::size_t read_at(std::uint64_t offset, std::span<std::byte> bytes) const;

  void write_at(std::uint64_t offset, std::span<const std::byte> bytes);
  void truncate(std::uint64_t size);

  /// Waits until the contents, or a folder's entries, are on the disk.
  void sync();

  /// Lets the disk begin on what has been written, so that a later `sync` waits less.
  void start_sync() const;

  /// Whether `path` leads to this very file or folder.
  bool is_at(const Path& path) const;

  int descriptor() const { return descriptor_; }

 private:
  Path path_;
  int descriptor_;
};

inline std::span<const std::byte> bytes_of(std::string_view text) { return std::as_bytes(std::span(text)); }

/// Calls `write` with a temporary name, then puts that file in place: whole, or not at all. Programs that may
/// write one file at the same time give different `tags`, which become part of that name.
void replace_file(const Path& path, const std::function<void(const Path&)>& write, std::string_view tag = "");
void replace_file(const Path& path, std::string_view text);

}  // namespace drover
