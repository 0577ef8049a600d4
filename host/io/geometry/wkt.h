// Reads and writes walkable areas as well-known text (WKT). The GEOS library parses and validates them.
#pragma once

#include "host/io/geometry/area.h"
#include "host/io/text/file.h"
#include "host/io/text/value.h"

namespace drover {

inline constexpr std::size_t kMostAreaPoints = 10'000;

/// Returns the union of all polygons in `text`. `place` says where the text starts, for error messages.
/// Throws InputError.
std::vector<Polygon> parse_polygons(std::string_view text, const Place& place);
/// Reads a WKT file, in which # starts a comment, and parses it with `parse_polygons`.
std::vector<Polygon> read_polygons(const Path& path);

/// Returns the polygons as WKT, with enough digits for every coordinate to be read back exactly.
std::string to_wkt(const std::vector<Polygon>& parts);

}  // namespace drover
