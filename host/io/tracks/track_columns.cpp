#include "host/io/tracks/track_columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "drover/error.h"
#include "host/io/text/units.h"

namespace drover {
namespace {

using track_part::Part, track_part::kId, track_part::kTime, track_part::kDate, track_part::kFrame,
    track_part::kLon, track_part::kLat, track_part::kEast, track_part::kNorth, track_part::kParts;

const Names& part_names() {
  static const Names kNames{"id", "time", "date", "frame", "lon", "lat", "x", "y"};
  return kNames;
}

/// Returns the usual column names for each role, in order of preference. Movebank's names come first.
std::array<Names, kParts> usual_names() {
  std::array<Names, kParts> names{
      Names{"individual_local_identifier", "individual_name"},
      {"timestamp",     "time_stamp",
       "date_time",     "date_time_utc",
       "date_time_gmt", "utc_date_time",
       "date/time",     "date_&_time",
       "time",          "t",
       "utc_time",      "time_utc",
       "gmt_time",      "time_gmt",
       "utc",           "gps_time",
       "fix_time",      "acquisition_time",
       "gps_fix_time",  "unix_time",
       "unix",          "epoch",
       "seconds",       "time_s",
       "local_time",    "study_local_timestamp"},
      {"date", "utc_date", "date_utc", "gmt_date", "date_gmt", "gps_date", "fix_date", "local_date"},
      {"frame", "frame_number", "frame_id", "frame_index", "frame_idx", "step", "frame_no", "frame_nr",
       "frames", "fr"},
      {"location_long", "longitude", "lon", "long", "lng", "gps_longitude", "decimal_longitude", "lon_deg"},
      {"location_lat", "latitude", "lat", "gps_latitude", "decimal_latitude", "lat_deg"},
      {"x", "easting", "east", "utm_easting", "utm_x", "x_m", "pos_x", "position_x", "x_pos", "x_coord"},
      {"y", "northing", "north", "utm_northing", "utm_y", "y_m", "pos_y", "position_y", "y_pos", "y_coord"}};
  const auto add_ids = [&](const Names& nouns) {
    for (const std::string& noun : nouns) {
      for (const char* ending : {"_id", "", "_tag", "_name", "_no", "_number"}) {
        names[kId].push_back(noun + ending);
      }
    }
  };
  add_ids({"animal", "individual", "cow", "calf", "goat", "sheep", "person", "subject", "agent"});
  names[kId].insert(names[kId].end(), {"id", "pers_id", "tag_local_identifier"});
  add_ids({"collar", "tag", "device", "track"});
  names[kId].emplace_back("name");
  for (Names& list : names) {
    Names spellings;
    for (std::string name : list) {
      spellings.push_back(name);
      if (std::erase(name, '_') > 0) spellings.push_back(name);
    }
    list = spellings;
  }
  return names;
}

using Overrides = std::array<std::optional<std::string>, kParts>;

Overrides read_overrides(const Names& given) {
  Overrides overrides;
  for (const std::string& entry : given) {
    const std::size_t equals = entry.find('=');
    std::string role = lower_case(trim(entry.substr(0, equals)));
    role = role == "longitude" ? "lon" : role == "latitude" ? "lat" : role == "animal" ? "id" : role;
    const auto part = std::ranges::find(part_names(), role);
    if (equals == std::string::npos || part == part_names().end()) {
      throw InputError(fmt::format("--columns: must be ROLE=NAME, where ROLE is {}, not {}",
                                   list_of(part_names()), in_quotes(entry)));
    }
    overrides.at(part - part_names().begin()) = trim(entry.substr(equals + 1));
  }
  return overrides;
}

/// Returns the column's index if a name in --columns is a column number, which counts from 1.
std::optional<std::size_t> column_numbered(std::string_view name) {
  std::size_t number = 0;
  const auto [end, error] = std::from_chars(name.begin(), name.end(), number);
  return error == std::errc() && end == name.end() && number > 0 ? std::optional(number - 1) : std::nullopt;
}

Names known_names(const Overrides& overrides) {
  Names all;
  for (const Names& list : usual_names()) all.insert(all.end(), list.begin(), list.end());
  for (const std::optional<std::string>& name : overrides) {
    if (name && !name->empty() && !column_numbered(*name)) all.push_back(CsvReader::name_of(*name));
  }
  return all;
}

/// Returns the unit that the header states for a column, or else the last word of its name if that is a unit,
/// as in time_ms.
std::string unit_of(const CsvReader::Heading& heading, std::string_view base) {
  const std::string last_word = heading.name.substr(heading.name.rfind('_') + 1);
  return heading.unit.empty() && unit_factor(last_word, base) ? last_word : heading.unit;
}

/// Returns the frame rate from a comment such as PeTrack's "framerate: 25 fps", if there is one.
std::optional<double> stated_rate(const Names& titles) {
  for (const std::string& title : titles) {
    std::string text = lower_case(title);
    std::erase_if(text, [](char c) { return c == ' ' || c == '_'; });
    const std::size_t word = text.find("framerate");
    const std::size_t digit = word == std::string::npos ? word : text.find_first_of("0123456789", word);
    if (digit == std::string::npos) continue;
    text = text.substr(digit, text.find_first_not_of("0123456789.,", digit) - digit);
    const double rate =
        parse_number(text.substr(0, text.find_last_not_of(".,") + 1)).value_or(Number()).value;
    if (rate >= 1e-6 && rate <= 1e6) return rate;
  }
  return std::nullopt;
}

/// Returns the unit from a comment such as JuPedSim's and PeTrack's "X,Y,Z: the coordinates (in cm)", or an
/// empty string if there is none.
std::string stated_length_unit(const Names& titles) {
  for (const std::string& title : titles) {
    std::string text = ' ' + lower_case(title) + ' ';
    std::ranges::replace_if(
        text, [](char c) { return std::string_view("#,.:;()[]\t").find(c) != std::string_view::npos; }, ' ');
    const auto has = [&](std::string_view words) { return text.find(words) != std::string::npos; };
    if (!(has(" x ") && has(" y ")) && !has(" coordinates ") && !has(" positions ")) continue;
    for (std::size_t at = text.find(" in "); at != std::string::npos; at = text.find(" in ", at + 1)) {
      std::string word = text.substr(at + 4, text.find(' ', at + 4) - at - 4);
      if (unit_factor(word, "m")) return word;
    }
  }
  return {};
}

class ColumnFinder {
 public:
  ColumnFinder(const CsvReader& csv, const TrackOptions& options, TrackColumns& found)
      : csv_(csv), options_(options), overrides_(read_overrides(options.columns)), found_(found) {}

  void find_columns() {
    const auto usual = usual_names();
    for (std::size_t part = 0; part < kParts; ++part) {
      const std::optional<std::string>& given = overrides_.at(part);
      if (!given || given->empty()) continue;
      at_.at(part) = csv_.find(*given) ? csv_.find(*given) : column_numbered(*given);
      if (!at_.at(part) || *at_.at(part) >= csv_.header().size()) {
        lacks(in_quotes(*given), part_names()[part] + "=NAME");
      }
    }
    for (std::size_t part = 0; part < kParts; ++part) {
      for (const std::string& name : overrides_.at(part) ? Names() : usual.at(part)) {
        const std::optional<std::size_t> column = csv_.find(name);
        if (!column || std::ranges::find(at_, column) != at_.end()) continue;
        if (!at_.at(part)) {
          at_.at(part) = column;
        } else if (part == kId && std::ranges::count(found_.other_ids, *column) == 0) {
          found_.other_ids.push_back(*column);
        }
      }
    }
    const auto is_given = [&](Part part) { return overrides_.at(part) && at_.at(part); };
    if (is_given(kFrame) && !is_given(kTime)) at_[kTime] = at_[kDate] = std::nullopt;
    if (!at_[kTime]) std::swap(at_[kTime], at_[kDate]);
    if (at_[kTime]) at_[kFrame].reset();
    if (!at_[kTime] && !at_[kFrame]) lacks("for the time", "time=NAME, or frame=NAME with --fps,");
    found_.degrees = !is_given(kEast) && !is_given(kNorth) &&
                     ((at_[kLon] && at_[kLat]) || ((at_[kLon] || at_[kLat]) && !(at_[kEast] && at_[kNorth])));
    if (found_.degrees) {
      if (!at_[kLon]) lacks("for the longitude", "lon=NAME");
      if (!at_[kLat]) lacks("for the latitude", "lat=NAME");
      at_[kEast] = at_[kLon];
      at_[kNorth] = at_[kLat];
    }
    if (!at_[kEast]) {
      lacks(at_[kNorth] ? "for x" : "for the position",
            at_[kNorth] ? "x=NAME" : "lon=NAME,lat=NAME or x=NAME,y=NAME");
    }
    if (!at_[kNorth]) lacks("for y", "y=NAME");
  }

  void find_length_units() {
    const std::string& east_unit = heading(kEast).unit;
    found_.degrees = found_.degrees || east_unit.starts_with("deg") || east_unit == "°";
    if (found_.degrees) return;
    std::array units{unit_of(heading(kEast), "m"), unit_of(heading(kNorth), "m")};
    if (units[0].empty() && units[1].empty()) {
      units[0] = stated_length_unit(csv_.titles());
      if (!units[0].empty()) {
        found_.notes.push_back(fmt::format("x and y are read as {}, as a comment says", units[0]));
      }
    }
    for (std::size_t axis = 0; axis < 2; ++axis) {
      const std::string& unit = units.at(axis).empty() ? units.at(1 - axis) : units.at(axis);
      if (unit.empty()) continue;
      const std::optional<double> metres = unit_factor(unit, "m");
      if (!metres) {
        csv_.fail(csv_.line(), fmt::format("{}: the unit must be m, cm, mm, km or ft, not {}",
                                           heading(axis == 0 ? kEast : kNorth).name, in_quotes(unit)));
      }
      found_.metres.at(axis) = *metres;
      found_.states_length_unit = true;
    }
  }

  void find_time_unit() {
    if (at_[kFrame]) {
      const auto rate = options_.frames_per_second ? options_.frames_per_second : stated_rate(csv_.titles());
      if (!rate) {
        csv_.fail(csv_.line(), fmt::format("the time is in frames, as {}; --fps says how many make a second",
                                           in_quotes(heading(kFrame).name)));
      }
      found_.seconds = 1 / *rate;
      found_.states_time_unit = true;
      return;
    }
    const std::optional<double> seconds = unit_factor(unit_of(heading(kTime), "s"), "s");
    found_.states_time_unit = seconds.has_value();
    found_.seconds = seconds.value_or(1);
    const bool like_frames = heading(kTime).unit.starts_with("frame") ||
                             std::ranges::count(usual_names()[kFrame], heading(kTime).name) > 0;
    if (like_frames || options_.frames_per_second) {
      found_.notes.push_back(fmt::format(
          "warning: {0} is read as the time, not as frames{1}; if it counts frames, give --columns "
          "frame={2} and --fps",
          in_quotes(heading(kTime).name), options_.frames_per_second ? ", so --fps has no effect" : "",
          shell_word(heading(kTime).name)));
    }
  }

 private:
  const CsvReader::Heading& heading(Part part) const { return csv_.header()[*at_.at(part)]; }

  [[noreturn]] void lacks(std::string_view what, std::string_view example) const {
    Names heads;
    for (const CsvReader::Heading& heading : csv_.header()) {
      if (!heading.name.empty() && heads.size() < 30) heads.push_back(excerpt(heading.name));
    }
    csv_.fail(csv_.line(), fmt::format("there is no column {}; the header has {}. --columns {} names one",
                                       what, list_of(heads, "and"), example));
  }

  const CsvReader& csv_;
  const TrackOptions& options_;
  Overrides overrides_;
  TrackColumns& found_;
  decltype(TrackColumns::at)& at_ = found_.at;
};

}  // namespace

Names id_column_names() { return usual_names()[kId]; }

CsvReader open_track_table(const Path& path, const TrackOptions& options) {
  const Overrides overrides = read_overrides(options.columns);
  const bool by_number =
      std::ranges::any_of(overrides, [](const auto& name) { return name && column_numbered(*name); });
  return {path, known_names(overrides),
          "such as id, time, lon and lat, or x and y; --columns names others, or numbers those of a file "
          "without a header, as in id=1,time=2,x=3,y=4",
          by_number ? CsvReader::Header::kOptional : CsvReader::Header::kRequired};
}

TrackColumns::TrackColumns(const CsvReader& csv, const TrackOptions& options) {
  ColumnFinder finder(csv, options, *this);
  finder.find_columns();
  finder.find_length_units();
  finder.find_time_unit();
}

std::string TrackColumns::describe(const CsvReader& csv) const {
  const auto named = [&](Part part) { return in_quotes(csv.header()[*at.at(part)].name); };
  const std::string time = at[kFrame]
                               ? fmt::format("the frames {} ({:g} a second)", named(kFrame), 1 / seconds)
                           : at[kDate] ? named(kDate) + " and " + named(kTime)
                                       : named(kTime);
  return fmt::format("id from {}, time from {}, {} from {}, {} from {}",
                     at[kId] ? named(kId) : "the file's name", time, degrees ? "longitude" : "x",
                     named(kEast), degrees ? "latitude" : "y", named(kNorth));
}

}  // namespace drover
