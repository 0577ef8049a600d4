#include "host/io/geometry/wkt.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include <algorithm>

#include "drover/error.h"
#include "host/io/text/line_reader.h"
#include "host/io/text/words.h"
#include "kernels/core/schema.h"

namespace drover {
namespace {

constexpr std::size_t kMostWktBytes = 1'000'000;
constexpr std::string_view kWktExample = "POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0))";

class WktReader {
 public:
  explicit WktReader(Place place) : place_(std::move(place)), first_line_(place_.line) {
    GEOSContext_setErrorMessageHandler_r(
        geos(), [](const char* message, void* last) { *static_cast<std::string*>(last) = message; }, &error_);
  }

  /// Reads all polygons in `text`. Text between geometries, such as an SRID or the rest of a table's row, is
  /// skipped.
  std::vector<Polygon> read(const std::string& text) {
    for (std::size_t at = 0, open = text.find('('); open != std::string::npos; open = text.find('(', at)) {
      const std::string lead = lower_case(text.substr(at, open - at));
      std::size_t word = std::string::npos;
      for (const char* name : {"geometrycollection", "polygon", "multipolygon"}) {
        const std::size_t found = lead.rfind(name);
        if (found != std::string::npos && lead.size() - found < std::string_view(name).size() + 20) {
          word = found;
        }
      }
      go_to(text, word == std::string::npos ? open : at + word);
      if (word == std::string::npos) {
        fail(fmt::format("an area is made of polygons, such as {}", kWktExample));
      }
      const std::size_t end = closing_bracket(text, open) + 1;
      add(*parse(text.substr(at + word, end - at - word)));
      at = end;
      if (const std::size_t next = text.find_first_of("()", at);
          next != std::string::npos && text[next] == ')') {
        go_to(text, next);
        fail("this bracket closes nothing");
      }
    }
    if (polygons_.empty()) fail(fmt::format("there is no polygon, such as {}", kWktExample));
    return parts_of(*joined());
  }

 private:
  using Geometry = std::unique_ptr<GEOSGeometry, std::function<void(GEOSGeometry*)>>;

  GEOSContextHandle_t geos() const { return context_.get(); }

  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", place_.describe(), cause));
  }

  void go_to(std::string_view text, std::size_t at) {
    if (first_line_ > 0) place_.line = first_line_ + std::ranges::count(text.substr(0, at), '\n');
  }

  std::size_t closing_bracket(std::string_view text, std::size_t at) const {
    for (int depth = 0; at < text.size(); ++at) {
      depth += text[at] == '(' ? 1 : text[at] == ')' ? -1 : 0;
      if (depth == 0) return at;
      if (depth > kMaxNesting) fail("the polygon's brackets nest too deeply");
    }
    fail("the polygon's brackets are not all closed");
  }

  Geometry own(GEOSGeometry* geometry) const {
    if (geometry == nullptr) {
      fail(error_.find("closed") != std::string::npos
               ? "each ring of a polygon must end with its first point"
               : fmt::format("the polygon cannot be read ({}); it is written as {}",
                             excerpt(trim(error_.substr(error_.find(':') + 1))), kWktExample));
    }
    return {geometry, [this](GEOSGeometry* done) { GEOSGeom_destroy_r(geos(), done); }};
  }

  Geometry parse(const std::string& text) const {
    GEOSWKTReader* reader = GEOSWKTReader_create_r(geos());
    GEOSGeometry* geometry = GEOSWKTReader_read_r(geos(), reader, text.c_str());
    GEOSWKTReader_destroy_r(geos(), reader);
    return own(geometry);
  }

  void add(const GEOSGeometry& geometry) {
    const int type = GEOSGeomTypeId_r(geos(), &geometry);
    if (type == GEOS_MULTIPOLYGON || type == GEOS_GEOMETRYCOLLECTION) {
      for (int index = 0; index < GEOSGetNumGeometries_r(geos(), &geometry); ++index) {
        add(*GEOSGetGeometryN_r(geos(), &geometry, index));
      }
      return;
    }
    if (type != GEOS_POLYGON) fail("an area is made of polygons, without points or lines");
    if (GEOSisEmpty_r(geos(), &geometry) != 0) return;
    count_points(points_ += GEOSGetNumCoordinates_r(geos(), &geometry) -
                            GEOSGetNumInteriorRings_r(geos(), &geometry) - 1);
    parts_of(geometry);  // called only to check the range of the coordinates
    check(geometry);
    polygons_.push_back(own(GEOSGeom_clone_r(geos(), &geometry)));
  }

  void count_points(std::size_t points) const {
    if (points > kMostAreaPoints) {
      fail(fmt::format("an area may have at most {} points; simplify it", grouped(kMostAreaPoints)));
    }
  }

  void check(const GEOSGeometry& polygon) const {
    char* reason = nullptr;
    GEOSGeometry* location = nullptr;
    if (GEOSisValidDetail_r(geos(), &polygon, 0, &reason, &location) == 1) return;
    const std::string cause = lower_case(reason != nullptr ? reason : error_);
    GEOSFree_r(geos(), reason);
    const Geometry point = own(location);
    double x = 0;
    double y = 0;
    GEOSGeomGetX_r(geos(), point.get(), &x);
    GEOSGeomGetY_r(geos(), point.get(), &y);
    fail(cause.find("self-intersection") != std::string::npos
             ? fmt::format("the polygon crosses itself at ({:.7g}, {:.7g})", x, y)
             : fmt::format("the polygon is not valid at ({:.7g}, {:.7g}): {}", x, y, cause));
  }

  /// Returns the union of the polygons read. If they already form a valid multipolygon, they stay as written.
  Geometry joined() {
    std::vector<GEOSGeometry*> members;
    for (Geometry& polygon : polygons_) members.push_back(polygon.release());
    Geometry all =
        own(GEOSGeom_createCollection_r(geos(), GEOS_MULTIPOLYGON, members.data(), members.size()));
    if (GEOSisValid_r(geos(), all.get()) == 1) return all;
    all = own(GEOSUnaryUnion_r(geos(), all.get()));
    count_points(GEOSGetNumCoordinates_r(geos(), all.get()));
    return all;
  }

  Polyline ring_of(const GEOSGeometry* ring, bool is_hole) const {
    const GEOSCoordSequence* sequence = GEOSGeom_getCoordSeq_r(geos(), ring);
    Polyline points;
    for (int index = 0; index < GEOSGetNumCoordinates_r(geos(), ring); ++index) {
      double x = 0;
      double y = 0;
      GEOSCoordSeq_getXY_r(geos(), sequence, index, &x, &y);
      if (!(std::abs(x) <= kMaxLength && std::abs(y) <= kMaxLength)) {
        fail(fmt::format("the polygon's numbers must be from {:g} to {:g}, not ({}, {})", -kMaxLength,
                         kMaxLength, x, y));
      }
      if (points.empty() || points.back() != Vec2d(x, y)) points.emplace_back(x, y);
    }
    if (!points.empty()) points.pop_back();
    if ((area_of(points) < 0) != is_hole) std::ranges::reverse(points);
    return points;
  }

  std::vector<Polygon> parts_of(const GEOSGeometry& geometry) const {
    std::vector<Polygon> parts;
    for (int index = 0; index < GEOSGetNumGeometries_r(geos(), &geometry); ++index) {
      const GEOSGeometry* polygon = GEOSGetGeometryN_r(geos(), &geometry, index);
      Polygon& part = parts.emplace_back(Polygon{ring_of(GEOSGetExteriorRing_r(geos(), polygon), false)});
      for (int hole = 0; hole < GEOSGetNumInteriorRings_r(geos(), polygon); ++hole) {
        Polyline ring = ring_of(GEOSGetInteriorRingN_r(geos(), polygon, hole), true);
        if (!ring.empty()) part.push_back(std::move(ring));
      }
    }
    return parts;
  }

  std::unique_ptr<GEOSContextHandle_HS, void (*)(GEOSContextHandle_t)> context_{GEOS_init_r(),
                                                                                &GEOS_finish_r};
  Place place_;
  std::size_t first_line_, points_ = 0;
  std::string error_;
  std::vector<Geometry> polygons_;
};

}  // namespace

std::vector<Polygon> parse_polygons(std::string_view text, const Place& place) {
  // Word processors and spreadsheets bring their own spaces and minus signs.
  std::string plain(text);
  for (const auto& [odd, usual] : {std::pair<std::string_view, char>{"\u00a0", ' '}, {"\u2212", '-'}}) {
    for (std::size_t at = plain.find(odd); at != std::string::npos; at = plain.find(odd, at)) {
      plain.replace(at, odd.size(), 1, usual);
    }
  }
  return WktReader(place).read(plain);
}

std::vector<Polygon> read_polygons(const Path& path) {
  LineReader lines(path, kMostWktBytes);
  std::string text;
  while (const auto line = lines.next()) {
    (text += line->substr(0, line->find('#'))) += '\n';
    if (text.size() > kMostWktBytes) {
      lines.fail(lines.number(), "an area may have at most " + byte_size(kMostWktBytes));
    }
  }
  return parse_polygons(text, {std::make_shared<const std::string>(path.string()), 1});
}

std::string to_wkt(const std::vector<Polygon>& parts) {
  Names polygons;
  for (const Polygon& part : parts) {
    Names rings;
    for (const Polyline& ring : part) {
      std::string points;
      for (const Vec2d point : ring) points += fmt::format("{} {}, ", point.real(), point.imag());
      rings.push_back(fmt::format("({}{} {})", points, ring[0].real(), ring[0].imag()));
    }
    polygons.push_back(fmt::format("({})", fmt::join(rings, ", ")));
  }
  return parts.size() == 1 ? "POLYGON " + polygons[0]
                           : fmt::format("MULTIPOLYGON ({})", fmt::join(polygons, ", "));
}

}  // namespace drover
