#include "host/io/text/format_version.h"

#include <fmt/format.h>

#include "drover/error.h"
#include "drover/version.h"
#include "host/io/text/words.h"

namespace drover {

void refuse_format_version(std::string_view subject, std::int64_t found, std::string_view writer,
                           std::int64_t supported) {
  throw InputError(fmt::format(
      "{}: has format version {}, from drover {}; this is drover {}, which reads up to version {}", subject,
      found, excerpt(writer), version(), supported));
}

}  // namespace drover
