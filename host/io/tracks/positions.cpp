// Puts the positions of all track files on one plane, in metres from a nearby origin.
#include <fmt/format.h>

#include <GeographicLib/AzimuthalEquidistant.hpp>
#include <GeographicLib/LocalCartesian.hpp>
#include <algorithm>
#include <cmath>

#include "drover/error.h"
#include "host/io/tracks/raw_tracks.h"

namespace drover {
namespace {

template <class Coordinate>
double quantile_of(const RawTracks& raw, double share, Coordinate coordinate) {
  std::vector<double> values;
  values.reserve(raw.log.rows);
  for (const auto& [name, fixes] : raw.individuals) {
    for (const RawFix& fix : fixes) values.push_back(std::invoke(coordinate, fix));
  }
  const auto rank = static_cast<std::size_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.data(), &values[rank], values.data() + values.size());
  return values[rank];
}

/// Projects longitude and latitude onto the plane tangent to the ellipsoid at the median fix. Fixes far from
/// there get the azimuthal equidistant projection instead. Returns the origin's longitude and latitude.
Value project(RawTracks& raw, int threads) {
  // If most fixes are nearer to the 180th meridian than to Greenwich, the median is taken over longitudes
  // from 0 to 360, so that the wrap-around does not split them.
  std::ptrdiff_t lead = 0;
  for (const auto& [name, fixes] : raw.individuals) {
    for (const RawFix& fix : fixes) lead += std::abs(fix.x) > 90 ? 1 : -1;
  }
  const bool near_seam = lead > 0;
  const double longitude = std::remainder(
      quantile_of(raw, 0.5, [&](const RawFix& fix) { return near_seam && fix.x < 0 ? fix.x + 360 : fix.x; }),
      360);
  const double latitude = quantile_of(raw, 0.5, &RawFix::y);
  const GeographicLib::LocalCartesian plane(latitude, longitude);
  const GeographicLib::AzimuthalEquidistant globe;
  for (auto& [name, fixes] : raw.individuals) {
    std::vector<RawFix>& track = fixes;
#pragma omp parallel for num_threads(threads) if (track.size() > 10'000)
    for (RawFix& fix : track) {
      const auto [lon, lat] = std::pair(fix.x, fix.y);
      double height = 0;
      plane.Forward(lat, lon, 0, fix.x, fix.y, height);
      if (height < -50) globe.Forward(latitude, longitude, lat, lon, fix.x, fix.y);  // beyond 25 km
    }
  }
  return Value::table({{"longitude", longitude}, {"latitude", latitude}});
}

/// Moves the origin to the median fix if the coordinates are large, as those of a map grid are: float32 would
/// lose their precision. Only then are fixes at (0, 0) certainly invalid, and dropped. Returns the new
/// origin, or an empty table if nothing was moved.
Value recentre(RawTracks& raw) {
  const double x = quantile_of(raw, 0.5, &RawFix::x);
  const double y = quantile_of(raw, 0.5, &RawFix::y);
  const double reach = quantile_of(
      raw, 0.75, [&](const RawFix& fix) { return std::max(std::abs(fix.x - x), std::abs(fix.y - y)); });
  if (std::abs(x) <= 180 && std::abs(y) <= 90 && reach < 0.05 && std::hypot(x, y) > 2) {
    raw.log.note(
        "warning: x and y are read as metres, but look like degrees; if so, give --columns lon=x,lat=y");
  }
  if (std::hypot(x, y) < 10'000 + 20 * reach) return {};
  const auto [east, north] = std::pair(std::round(x), std::round(y));
  for (auto& [name, fixes] : raw.individuals) {
    std::erase_if(fixes, [&](const RawFix& fix) {
      if (fix.x == 0 && fix.y == 0) raw.log.drop(kNoSignal, [&] { return raw.where(fix); });
      return fix.x == 0 && fix.y == 0;
    });
    for (RawFix& fix : fixes) std::tie(fix.x, fix.y) = std::pair(fix.x - east, fix.y - north);
  }
  raw.log.note(fmt::format("positions count from ({}, {})", east, north));
  return Value::table({{"x", east}, {"y", north}});
}

}  // namespace

Value unify_positions(RawTracks& raw, int threads) {
  const auto other = std::ranges::find(raw.files, !raw.files[0].degrees, &RawTracks::Source::degrees);
  if (other != raw.files.end()) {
    throw InputError(fmt::format("{}: has {}, but {} has {}", other->name,
                                 other->degrees ? "degrees" : "metres", raw.files[0].name,
                                 other->degrees ? "metres" : "degrees"));
  }
  return raw.files[0].degrees ? project(raw, threads) : recentre(raw);
}

}  // namespace drover
