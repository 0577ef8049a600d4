// Decompresses a gzip file while it is read, since Movebank and many loggers deliver their tables that way.
#pragma once

#include <memory>
#include <string>

#include "host/io/text/file.h"

struct z_stream_s;

namespace drover {

class GzipReader {
 public:
  static bool is_gzip(std::string_view start) { return start.starts_with("\x1f\x8b"); }

  /// `start` holds the bytes that were already read from `file`. `file` must outlive the reader.
  GzipReader(File& file, std::string start);
  GzipReader(const GzipReader&) = delete;
  GzipReader& operator=(const GzipReader&) = delete;
  ~GzipReader();

  /// Fills `bytes` with decompressed data and returns their number, like File::read. Throws InputError if the
  /// file is damaged, or if it expands far more than a real table would.
  std::size_t read(std::span<std::byte> bytes);

 private:
  /// Refills the input buffer if it is empty. Returns false at the end of the file.
  bool has_input();

  File& file_;
  std::string packed_;
  std::unique_ptr<z_stream_s> stream_;
  std::uint64_t packed_bytes_ = 0, unpacked_bytes_ = 0;
  bool between_members_ = false;  ///< a gzip file may consist of several streams (members), end to end
};

}  // namespace drover
