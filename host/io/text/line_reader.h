// Reads users' text files line by line. This is the only place where their encodings are decoded.
#pragma once

#include <iconv.h>

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "host/io/text/gzip.h"

namespace drover {

/// Gives the lines of a file in UTF-8. Reads UTF-8, UTF-16 and UTF-32, with or without a byte-order mark;
/// a line that is not valid UTF-8 is taken as Windows-1252. Lines end in LF, CRLF or CR. The file may be
/// packed with gzip. All failures are InputErrors.
class LineReader {
 public:
  LineReader(const Path& path, std::size_t max_line_bytes);

  /// Returns the next line without its line ending, or nothing at the end of the file. The view is valid
  /// until the next call.
  std::optional<std::string_view> next();

  /// The number of the line last returned, counted from 1.
  std::size_t number() const { return number_; }

  std::string name() const { return file_->path().string(); }
  [[noreturn]] void fail(std::size_t line, std::string_view cause) const;

 private:
  struct Close {
    void operator()(void* converter) const { iconv_close(converter); }
  };
  using Converter = std::unique_ptr<void, Close>;

  void read_block();
  void decode();
  Converter open_converter(const char* encoding) const;

  std::optional<File> file_;
  std::optional<GzipReader> gzip_;
  std::size_t max_line_bytes_;
  Converter wide_;  ///< converts from UTF-16 or UTF-32; null for UTF-8
  std::string raw_, text_, transcoded_;
  std::size_t at_ = 0, number_ = 0;
  bool ended_ = false;
};

}  // namespace drover
