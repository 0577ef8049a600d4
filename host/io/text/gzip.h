// Unpacks a gzip file while it is read, as Movebank and many loggers deliver tables.
#pragma once

#include <memory>
#include <string>

#include "host/io/text/file.h"

struct z_stream_s;

namespace drover {

class GzipReader {
 public:
  static bool is_gzip(std::string_view start) { return start.starts_with("\x1f\x8b"); }

  /// `start` has the bytes that were already read from `file`, of which it keeps the reference.
  GzipReader(File& file, std::string start);
  GzipReader(const GzipReader&) = delete;
  GzipReader& operator=(const GzipReader&) = delete;
  ~GzipReader();

  /// As File::read. Throws InputError for a damaged file, and for one that unpacks to far more than a table
  /// can.
  std::size_t read(std::span<std::byte> bytes);

 private:
  /// False at the end of the file.
  bool has_input();

  File& file_;
  std::string packed_;
  std::unique_ptr<z_stream_s> stream_;
  std::uint64_t packed_bytes_ = 0, unpacked_bytes_ = 0;
  bool between_members_ = false;  ///< a file may be several joined end to end
};

}  // namespace drover
