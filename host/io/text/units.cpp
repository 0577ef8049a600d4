#include "host/io/text/units.h"

#include <algorithm>
#include <numbers>
#include <vector>

namespace drover {

std::optional<Unit> find_unit(std::string_view spelling) {
  struct Entry {
    Unit unit;
    std::vector<std::string_view> spellings;
  };
  static const std::vector<Entry> kEntries{{{"m", 1}, {"m", "metre", "metres", "meter", "meters", "utm"}},
                                           {{"m", 0.01}, {"cm", "centimetres", "centimeters"}},
                                           {{"m", 0.001}, {"mm", "millimetres", "millimeters"}},
                                           {{"m", 1000}, {"km", "kilometres", "kilometers"}},
                                           {{"m", 0.3048}, {"ft", "feet"}},
                                           {{"s", 1}, {"s", "sec", "secs", "seconds"}},
                                           {{"s", 1e-3}, {"ms", "msec", "millis", "milliseconds"}},
                                           {{"s", 1e-6}, {"us", "µs", "microseconds"}},
                                           {{"s", 1e-9}, {"ns", "nanoseconds"}},
                                           {{"s", 60}, {"min", "mins", "minutes"}},
                                           {{"s", 3600}, {"h", "hr", "hrs", "hours"}},
                                           {{"s", 86'400}, {"d", "days"}},
                                           {{"m/s", 1}, {"m/s"}},
                                           {{"m/s", 0.01}, {"cm/s"}},
                                           {{"m/s", 1 / 3.6}, {"km/h"}},
                                           {{"rad", 1}, {"rad", "radians"}},
                                           {{"rad", std::numbers::pi / 180}, {"deg", "degrees", "°"}},
                                           {{"px", 1}, {"px", "pixel", "pixels"}},
                                           {{"frames", 1}, {"frame", "frames"}}};
  for (const Entry& entry : kEntries) {
    if (std::ranges::count(entry.spellings, spelling) > 0) return entry.unit;
  }
  return std::nullopt;
}

std::optional<double> unit_factor(std::string_view spelling, std::string_view base) {
  const std::optional<Unit> unit = find_unit(spelling);
  return unit && unit->base == base ? std::optional(unit->factor) : std::nullopt;
}

bool is_same_unit(std::string_view one, std::string_view other) {
  return one == other || (find_unit(one) && find_unit(one) == find_unit(other));
}

}  // namespace drover
