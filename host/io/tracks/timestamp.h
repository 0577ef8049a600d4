// Parses dates and times as loggers, people and spreadsheets write them.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>

namespace drover {

/// A date as days since 1970, under both readings of an ambiguous one such as 05/02/2016. An impossible
/// reading is kNone. If the format leaves no doubt, as in 2016-02-05, both members are equal.
struct Day {
  static constexpr std::int32_t kNone = std::numeric_limits<std::int32_t>::min();
  std::int32_t day_first = kNone, month_first = kNone;
};

struct Timestamp {
  std::optional<Day> day;
  double seconds = 0;  ///< from that day's midnight, less any offset from UTC
  bool has_time = false, has_zone = false;

  // These flags mark ambiguous forms, whose reading rests on an assumption.
  bool lacks_hours = false;     ///< as in 59:03.5
  bool lacks_seconds = false;   ///< as in 07:30, which could be minutes and seconds too
  bool has_short_year = false;  ///< as in 21-06-01, whose last number is read as the year
};

/// Parses a date, a time of day, or both. Returns nothing if it is impossible or unreadable. With
/// `year_first`, 16-05-02 is in 2016.
std::optional<Timestamp> parse_timestamp(std::string_view text, bool year_first = false);

}  // namespace drover
