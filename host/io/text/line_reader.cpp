#include "host/io/text/line_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "drover/error.h"
#include "host/io/text/words.h"
#include "kernels/core/interrupt.h"

namespace drover {
namespace {

using namespace std::string_view_literals;

/// Detects UTF-16 or UTF-32 from the byte-order mark, or from the positions of the zero bytes in a first
/// ASCII character. Returns iconv's name for the encoding, or null for UTF-8.
const char* wide_encoding(std::string_view start) {
  if (start.size() < 2) return nullptr;
  const bool four = start.size() >= 4;
  if (four && start.substr(2, 2) == "\0\0"sv && start[0] != 0) return "UTF-32LE";
  if (four && start.starts_with("\0\0"sv) && start[3] != 0) return "UTF-32BE";
  if (start.starts_with("\xff\xfe") || (start[0] != 0 && start[1] == 0)) return "UTF-16LE";
  if (start.starts_with("\xfe\xff") || (start[0] == 0 && start[1] != 0)) return "UTF-16BE";
  return nullptr;
}

bool valid_utf8(std::string_view text) {
  int expected = 0;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (expected > 0) {
      if ((byte & 0xc0) != 0x80) return false;
      --expected;
    } else if (byte >= 0x80) {
      if (byte < 0xc2 || byte > 0xf4) return false;
      expected = 1 + static_cast<int>(byte >= 0xe0) + static_cast<int>(byte >= 0xf0);
    }
  }
  return expected == 0;
}

/// Converts `from` with iconv and appends the result to `to`. What could not be converted stays in `from`.
void convert(void* converter, std::string& from, std::string& to) {
  const std::size_t start = to.size();
  std::size_t unfilled = 3 * from.size();
  to.resize(start + unfilled);
  char* in = from.data();
  char* out = to.data() + start;
  std::size_t left = from.size();
  iconv(converter, &in, &left, &out, &unfilled);
  to.resize(to.size() - unfilled);
  from.erase(0, from.size() - left);
}

/// Counts the printable ASCII characters at the start of `text`, eight at a time. Fewer than eight at the end
/// of the text are not counted.
std::size_t printable_prefix(std::string_view text) {
  static_assert(std::endian::native == std::endian::little);
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  std::size_t count = 0;
  for (std::uint64_t word = 0; count + sizeof(word) <= text.size(); count += sizeof(word)) {
    std::memcpy(&word, text.data() + count, sizeof(word));
    // A byte's top bit is set if it is below ' ' or above '~'. Carries only reach the bytes after such a one.
    const std::uint64_t others = ((word - ' ' * kOnes) | (word + kOnes)) & (0x80 * kOnes);
    if (others != 0) return count + std::countr_zero(others) / 8;
  }
  return count;
}

}  // namespace

LineReader::LineReader(const Path& path, std::size_t max_line_bytes) : max_line_bytes_(max_line_bytes) {
  try {
    file_.emplace(path, File::Mode::kRead);
  } catch (const std::system_error& error) {
    throw InputError(error.what());
  }
  read_block();
  if (GzipReader::is_gzip(raw_)) {
    gzip_.emplace(*file_, std::exchange(raw_, {}));
    read_block();
  }
  if (raw_.starts_with("PK\3\4") || raw_.starts_with("\xd0\xcf\x11\xe0") || GzipReader::is_gzip(raw_)) {
    fail(1, "this is a workbook or an archive, not text; unpack it, or save it as text (CSV for a table)");
  }
  if (const char* encoding = wide_encoding(raw_)) wide_ = open_converter(encoding);
  decode();
}

LineReader::Converter LineReader::open_converter(const char* encoding) const {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    fail(std::max<std::size_t>(number_, 1),
         fmt::format("this system cannot read {}; save the file as UTF-8", encoding));
  }
  return Converter(converter);
}

void LineReader::fail(std::size_t line, std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", name(), line, cause));
}

void LineReader::read_block() {
  constexpr std::size_t kBlock = 1 << 18;
  check_interrupt();
  const std::size_t kept = raw_.size();
  raw_.resize(kept + kBlock);
  try {
    const std::span unfilled = std::as_writable_bytes(std::span(raw_).subspan(kept));
    raw_.resize(kept + (gzip_ ? gzip_->read(unfilled) : file_->read(unfilled)));
  } catch (const std::system_error& error) {
    throw InputError(error.what());
  }
  ended_ = raw_.size() < kept + kBlock;
}

void LineReader::decode() {
  text_.erase(0, std::exchange(at_, 0));
  if (!wide_) {
    text_ += raw_;
    raw_.clear();
    return;
  }
  convert(wide_.get(), raw_, text_);
  if (raw_.size() >= (ended_ ? 1 : 4)) {  // more than the start of a character is left
    fail(number_ + 1 + std::ranges::count(text_, '\n'),
         "the file begins as UTF-16 or UTF-32, but is damaged or cut here");
  }
}

std::optional<std::string_view> LineReader::next() {
  std::size_t size = 0;
  bool unusual = false;
  for (;; read_block(), decode()) {
    size += printable_prefix(std::string_view(text_).substr(at_ + size));
    for (; at_ + size < text_.size(); ++size) {
      const char c = text_[at_ + size];
      if (c >= ' ' && c <= '~') continue;
      if (c == '\n' || c == '\r') break;
      if (c == 0) fail(number_ + 1, "this is not a text file: it holds zero bytes");
      unusual = true;
    }
    if (size > max_line_bytes_) {
      fail(number_ + 1, fmt::format("the line is longer than the limit of {}",
                                    byte_size(static_cast<double>(max_line_bytes_))));
    }
    if (ended_ || at_ + size + 2 < text_.size()) break;  // the buffer holds the whole line ending
  }
  if (at_ == text_.size()) return std::nullopt;

  std::string_view line = std::string_view(text_).substr(at_, size);
  const std::string_view rest = std::string_view(text_).substr(at_ + size);
  // CR CR LF arises when CRLF is written again in Windows' text mode, and counts as one line ending.
  at_ += size + (rest.empty()                 ? 0
                 : rest[0] == '\n'            ? 1
                 : rest.starts_with("\r\n")   ? 2
                 : rest.starts_with("\r\r\n") ? 3
                                              : 1);
  ++number_;
  if (!unusual) return line;

  while (line.starts_with("\ufeff")) line.remove_prefix(3);
  if (line.ends_with('\x1a')) line.remove_suffix(1);  // the end-of-file mark of DOS
  if (valid_utf8(line)) return line;
  std::string legacy(line);
  transcoded_.clear();
  const Converter converter = open_converter("WINDOWS-1252");
  for (convert(converter.get(), legacy, transcoded_); !legacy.empty();
       convert(converter.get(), legacy, transcoded_)) {
    transcoded_ += "\ufffd";  // for a byte that the code page lacks
    legacy.erase(0, 1);
  }
  return transcoded_;
}

}  // namespace drover
