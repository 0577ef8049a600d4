// Dates and times as loggers, people and spreadsheets spell them.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>

namespace drover {

/// Days from 1970 under both readings of a date such as 05/02/2016. Most dates have only one, and so both
/// alike.
struct Day {
  static constexpr std::int32_t kNone = std::numeric_limits<std::int32_t>::min();
  std::int32_t day_first = kNone, month_first = kNone;
};

struct Timestamp {
  std::optional<Day> day;
  double seconds = 0;  ///< from that day's midnight, less any offset from UTC
  bool has_time = false, has_zone = false;

  // What the reading of these forms takes on trust.
  bool lacks_hours = false;     ///< as in 59:03.5
  bool lacks_seconds = false;   ///< as in 07:30, which could be minutes and seconds too
  bool has_short_year = false;  ///< as in 21-06-01, whose last number is taken for the year
};

/// A date, a time of day, or both. Nothing if it is impossible or unreadable. With `year_first`, 16-05-02 is
/// in 2016.
std::optional<Timestamp> parse_timestamp(std::string_view text, bool year_first = false);

}  // namespace drover
