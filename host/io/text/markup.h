// Escapes text and encodes bytes for use in HTML and SVG.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace drover {

/// Returns `text` as valid UTF-8 without control characters, as XML and Cairo demand; tabs and newlines stay.
/// Offending bytes become escapes such as \xe9.
std::string well_formed(std::string_view text);

/// Like `well_formed`, but also escapes & < > and quotes, so that the result is safe in an element or in a
/// quoted attribute.
std::string escape_markup(std::string_view text);

std::string base64(std::span<const std::byte> bytes);

}  // namespace drover
