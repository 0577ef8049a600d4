#include "host/models/followers/track_shape.h"

#include <algorithm>
#include <numbers>

#include "drover/error.h"
#include "host/io/text/number.h"

namespace drover {

TrackShape TrackShape::parse(std::string_view text) {
  const std::string plain = lower_case(trim(text));
  if (plain == "line") return {};
  std::vector<double> numbers;
  const std::string list = plain.starts_with("oval:") ? plain.substr(5) + ',' : "";
  for (std::size_t at = 0; at < list.size(); at = list.find(',', at) + 1) {
    numbers.push_back(
        parse_number(trim(list.substr(at, list.find(',', at) - at))).value_or(Number{NAN}).value);
  }
  const bool finite = std::ranges::all_of(numbers, [](double number) { return std::abs(number) <= 1e8; });
  if (!finite || numbers.size() < 4 || numbers.size() > 5 || numbers[2] < 0 || numbers[3] <= 0) {
    throw InputError(
        "--track: must be line, or oval:X,Y,STRAIGHT,RADIUS in metres, with a fifth number for the degrees "
        "from x of "
        "straights that are not along y; not " +
        in_quotes(text));
  }
  TrackShape shape{.centre = {numbers[0], numbers[1]}, .straight = numbers[2], .radius = numbers[3]};
  if (numbers.size() == 5) shape.axis = std::polar(1.0, numbers[4] * std::numbers::pi / 180);
  return shape;
}

TrackShape TrackShape::aligned_to(const Tracks& tracks) const {
  TrackShape laid = *this;
  laid.centre -= Vec2d(tracks.origin["x"].number, tracks.origin["y"].number);
  if (radius > 0) return laid;
  // With the centred points as complex numbers z, the principal axis has half the argument of the mean of
  // z^2.
  Vec2d sum;
  Vec2d squares;
  double count = 0;
  for (const Individual& person : tracks.individuals) {
    for (const Fix& fix : person.fixes) {
      sum += Vec2d(fix.x, fix.y);
      squares += Vec2d(fix.x, fix.y) * Vec2d(fix.x, fix.y);
      ++count;
    }
  }
  laid.centre = sum / count;
  laid.axis = std::polar(1.0, std::arg(squares / count - laid.centre * laid.centre) / 2);
  return laid;
}

double TrackShape::length() const { return 2 * straight + 2 * std::numbers::pi * radius; }

TrackShape::Projection TrackShape::project(Vec2d point) const {
  const Vec2d local = (point - centre) / axis;
  if (radius == 0) return {local.real(), std::abs(local.imag())};
  // Measure from the nearest point of the segment between the centres of the two bends.
  const double spine = std::clamp(local.real(), -straight / 2, straight / 2);
  const Vec2d out = local - spine;
  const double on_straights = std::signbit(out.imag()) ? spine - straight / 2 : straight / 2 - spine;
  return {radius * std::arg(out) + on_straights, std::abs(std::abs(out) - radius)};
}

}  // namespace drover
