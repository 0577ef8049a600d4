// What to write in place of the parts of Python that rules lack. Each function returns an empty text if it
// has no advice.
#pragma once

#include <string_view>

namespace drover::language {

/// `text` starts with the symbol.
std::string_view advice_on_symbol(std::string_view text);
std::string_view advice_on_keyword(std::string_view keyword);
std::string_view advice_on_name(std::string_view name);

}  // namespace drover::language
