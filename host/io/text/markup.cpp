#include "host/io/text/markup.h"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cstdint>

#include "host/io/text/words.h"

namespace drover {
namespace {

/// Returns the length in bytes of the first UTF-8 character, or 0 if it is malformed, a surrogate or a
/// noncharacter.
std::size_t character_size(std::string_view text) {
  constexpr std::array<std::uint32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x10000};  // least code point by length
  const auto lead = static_cast<unsigned char>(text[0]);
  const auto size = static_cast<std::size_t>(std::countl_one(lead));
  if (size == 0) return 1;
  if (size == 1 || size > 4 || size > text.size()) return 0;
  std::uint32_t code = lead & 0x7fU >> size;
  for (const char c : text.substr(1, size - 1)) {
    if ((c & 0xc0) != 0x80) return 0;
    code = code << 6 | (c & 0x3f);
  }
  const bool reserved = (code >= 0xd800 && code < 0xe000) || (code >= 0xfdd0 && code < 0xfdf0) ||
                        (code & 0xfffe) == 0xfffe || code > 0x10ffff;
  return code < kLeast.at(size) || reserved ? 0 : size;
}

}  // namespace

std::string well_formed(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    const std::size_t size = character_size(text);
    out += size > 0 ? text.substr(0, size) : fmt::format("\\x{:02x}", static_cast<unsigned char>(text[0]));
    text.remove_prefix(size > 0 ? size : 1);
  }
  return printable(out);
}

std::string escape_markup(std::string_view text) {
  std::string out;
  for (const char c : well_formed(text)) {
    switch (c) {
      case '&': out += "&amp;"; break;
      case '<': out += "&lt;"; break;
      case '>': out += "&gt;"; break;
      case '"': out += "&quot;"; break;
      case '\'': out += "&#39;"; break;
      default: out += c;
    }
  }
  return out;
}

std::string base64(std::span<const std::byte> bytes) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const auto byte = [&](std::size_t at) {
    return at < bytes.size() ? std::to_integer<unsigned>(bytes[at]) : 0U;
  };
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  char* out = text.data();
  for (std::size_t at = 0; at < bytes.size(); at += 3, out += 4) {
    const unsigned group = byte(at) << 16 | byte(at + 1) << 8 | byte(at + 2);
    out[0] = kDigits[group >> 18];
    out[1] = kDigits[group >> 12 & 63];
    if (at + 1 < bytes.size()) out[2] = kDigits[group >> 6 & 63];
    if (at + 2 < bytes.size()) out[3] = kDigits[group & 63];
  }
  return text;
}

}  // namespace drover
