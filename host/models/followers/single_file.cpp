#include "host/models/followers/single_file.h"

#include <numbers>

#include "kernels/rules/followers.h"

namespace drover {

SingleFile SingleFile::of(const Value& keys) {
  const Value* length = keys.find("ring_length");
  return {length == nullptr ? std::nullopt : std::optional(length->number)};
}

double SingleFile::radius() const { return ring_length.value_or(0) / (2 * std::numbers::pi); }

Vec2d SingleFile::place(double along) const {
  return ring_length ? std::polar(radius(), along / radius()) : along;
}

double SingleFile::along(Vec2d point) const {
  if (!ring_length) return point.real();
  const double signed_way = std::arg(point) * radius();
  return signed_way < 0 ? signed_way + *ring_length : signed_way;
}

void SingleFile::derive(Table& table) const {
  double along = double{table.floats(Followers::kOriginWhole)[0]} + table.floats(Followers::kOriginPart)[0];
  for (std::size_t id = 0; id < table.rows(); ++id) {
    const Vec2d point = place(along);
    table.doubles(Followers::kX)[id] = point.real();
    table.doubles(Followers::kY)[id] = point.imag();
    along += table.floats(Followers::kGap)[id];
  }
}

}  // namespace drover
