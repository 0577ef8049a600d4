// Areas as well-known text. GEOS parses and checks them.
#pragma once

#include "host/io/geometry/area.h"
#include "host/io/text/file.h"
#include "host/io/text/value.h"

namespace drover {

inline constexpr std::size_t kMostAreaPoints = 10'000;

/// The union of all polygons in a text that starts at `place`. Throws InputError.
std::vector<Polygon> parse_polygons(std::string_view text, const Place& place);
std::vector<Polygon> read_polygons(const Path& path);

/// Reads back exactly.
std::string to_wkt(const std::vector<Polygon>& parts);

}  // namespace drover
