// Text and bytes as parts of HTML and SVG.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace drover {

/// Valid UTF-8 without control characters, as XML and Cairo demand. Other bytes become escapes such as \xe9.
std::string well_formed(std::string_view text);

/// Well formed, and only text wherever it stands: in an element or in a quoted attribute.
std::string escape_markup(std::string_view text);

std::string base64(std::span<const std::byte> bytes);

}  // namespace drover
