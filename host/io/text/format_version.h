// The error that all readers of drover's own formats give for a later version.
#pragma once

#include <cstdint>
#include <string_view>

namespace drover {

/// Throws the InputError for stored data of a format version that this release cannot read. `subject` names
/// the data, and `writer` is the version of the drover that wrote it.
[[noreturn]] void refuse_format_version(std::string_view subject, std::int64_t found, std::string_view writer,
                                        std::int64_t supported);

}  // namespace drover
