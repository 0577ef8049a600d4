// Tracks in a table: which column is what, and the rows.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "drover/error.h"
#include "host/text/csv_reader.h"
#include "host/tracks/raw_tracks.h"

namespace drover {
namespace {

enum Part : std::size_t { kId, kTime, kDate, kFrame, kLon, kLat, kEast, kNorth, kParts };

const Names& part_names() {
  static const Names kNames{"id", "time", "date", "frame", "lon", "lat", "x", "y"};
  return kNames;
}

/// For each part, the best first. Movebank's lead.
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
      {"frame", "frame_number", "frame_id", "frame_index", "frame_idx", "step"},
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

Names known_names(const Overrides& overrides) {
  Names all;
  for (const Names& list : usual_names()) all.insert(all.end(), list.begin(), list.end());
  for (const std::optional<std::string>& name : overrides) {
    if (name && !name->empty()) all.push_back(CsvReader::name_of(*name));
  }
  return all;
}

/// Quick for names of a few letters.
struct ShortHash {
  std::size_t operator()(std::string_view name) const {
    std::size_t hash = 0;
    for (const char c : name) hash = 131 * hash + static_cast<unsigned char>(c);
    return hash;
  }
};

class TrackTable {
 public:
  TrackTable(const Path& path, const TrackOptions& options, RawTracks& raw)
      : options_(options),
        overrides_(read_overrides(options.columns)),
        raw_(raw),
        csv_(path, known_names(overrides_),
             "such as id, time, lon and lat, or x and y; --columns names others") {
    find_columns();
    find_units();
    raw.files.back().degrees = degrees_;
    raw.log.took(csv_.name(), describe());
  }

  void read(const std::string& file_name) {
    const std::optional<std::size_t> visible = csv_.find("visible");
    const std::optional<std::size_t> type =
        csv_.find("step") && !options_.population.empty() ? csv_.find("type") : std::nullopt;
    const std::string other_type = "another type than " + options_.population;
    std::vector<RawFix>* const of_file = at_[kId] ? nullptr : &raw_.individuals[file_name];
    std::map<const std::vector<RawFix>*, std::size_t> in_vain;  // rows before a first fix
    while (csv_.next()) {
      ++raw_.log.rows;
      if (type && lower_case(csv_.cell(*type)) != options_.population) {
        raw_.drop(other_type, csv_.line());
        continue;
      }
      if (visible && csv_.cell(*visible).size() == 5 && lower_case(csv_.cell(*visible)) == "false") {
        raw_.drop("visible = false, Movebank's mark of an outlier", csv_.line());
      } else {
        std::vector<RawFix>* const track = at_[kId] ? track_named(csv_.cell(*at_[kId])) : of_file;
        read_row(track);
        if (track != nullptr && track != of_file && track->empty()) ++in_vain[track];
      }
    }
    // A row of units or totals is no animal.
    std::erase_if(raw_.individuals,
                  [&](const auto& entry) { return entry.second.empty() && in_vain[&entry.second] == 1; });
  }

 private:
  static bool is_missing(std::string_view cell) {
    return cell.empty() || (cell.size() == 2 && cell[0] == 'N' && cell[1] == 'A');
  }

  std::vector<RawFix>* track_named(std::string_view name) {
    if (const auto found = tracks_.find(name); found != tracks_.end()) return found->second;
    if (is_missing(name)) return nullptr;
    auto& [kept_name, track] = *raw_.individuals.try_emplace(std::string(name)).first;
    return tracks_[kept_name] = &track;
  }

  [[noreturn]] void lacks(std::string_view what, std::string_view example) const {
    Names heads;
    for (const CsvReader::Heading& heading : csv_.header()) {
      if (!heading.name.empty() && heads.size() < 30) heads.push_back(excerpt(heading.name));
    }
    csv_.fail(csv_.line(), fmt::format("there is no column {}; the header has {}. --columns {} names one",
                                       what, list_of(heads, "and"), example));
  }

  void find_columns() {
    const auto usual = usual_names();
    for (std::size_t part = 0; part < kParts; ++part) {
      const std::optional<std::string>& given = overrides_.at(part);
      if (!given || given->empty()) continue;
      at_.at(part) = csv_.find(*given);
      if (!at_.at(part)) lacks(in_quotes(*given), part_names()[part] + "=NAME");
    }
    for (std::size_t part = 0; part < kParts; ++part) {
      for (const std::string& name : overrides_.at(part) ? Names() : usual.at(part)) {
        const std::optional<std::size_t> column = csv_.find(name);
        if (column && !at_.at(part) && std::ranges::find(at_, column) == at_.end()) at_.at(part) = column;
      }
    }
    const auto is_given = [&](Part part) { return overrides_.at(part) && at_.at(part); };
    if (is_given(kFrame) && !is_given(kTime)) at_[kTime] = at_[kDate] = std::nullopt;
    if (!at_[kTime]) std::swap(at_[kTime], at_[kDate]);
    if (at_[kTime]) at_[kFrame].reset();
    if (!at_[kTime] && !at_[kFrame]) lacks("for the time", "time=NAME");
    degrees_ = !is_given(kEast) && !is_given(kNorth) &&
               ((at_[kLon] && at_[kLat]) || ((at_[kLon] || at_[kLat]) && !(at_[kEast] && at_[kNorth])));
    if (degrees_) {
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

  double factor_of(Part part, const std::map<std::string_view, double>& units, bool must_know) const {
    const CsvReader::Heading& heading = csv_.header()[*at_.at(part)];
    const auto found = units.find(heading.unit);
    if (found == units.end() && must_know) {
      csv_.fail(csv_.line(), fmt::format("{}: the unit must be m, cm, mm, km or ft, not {}", heading.name,
                                         in_quotes(heading.unit)));
    }
    return found == units.end() ? 1 : found->second;
  }

  /// PeTrack has a comment such as "framerate: 25 fps".
  std::optional<double> stated_rate() const {
    for (const std::string& title : csv_.titles()) {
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

  void find_units() {
    const std::string& unit = csv_.header()[*at_[kEast]].unit;
    degrees_ = degrees_ || unit.starts_with("deg") || unit == "°";
    const std::map<std::string_view, double> lengths{{"", 1},       {"m", 1},     {"metres", 1},
                                                     {"meters", 1}, {"utm", 1},   {"cm", 0.01},
                                                     {"mm", 0.001}, {"km", 1000}, {"ft", 0.3048}};
    if (!degrees_) metres_ = {factor_of(kEast, lengths, true), factor_of(kNorth, lengths, true)};
    if (at_[kTime]) {
      seconds_ = factor_of(kTime,
                           {{"ms", 1e-3},
                            {"min", 60},
                            {"minutes", 60},
                            {"h", 3600},
                            {"hours", 3600},
                            {"d", 86'400},
                            {"days", 86'400}},
                           false);
    } else if (const auto rate = options_.frames_per_second ? options_.frames_per_second : stated_rate()) {
      seconds_ = 1 / *rate;
    } else {
      csv_.fail(csv_.line(), fmt::format("the time is in frames, as {}; --fps says how many make a second",
                                         in_quotes(csv_.header()[*at_[kFrame]].name)));
    }
  }

  std::string describe() const {
    const auto named = [&](Part part) { return in_quotes(csv_.header()[*at_.at(part)].name); };
    const std::string time = at_[kFrame]
                                 ? fmt::format("the frames {} ({:g} a second)", named(kFrame), 1 / seconds_)
                             : at_[kDate] ? named(kDate) + " and " + named(kTime)
                                          : named(kTime);
    return fmt::format("id from {}, time from {}, {} from {}, {} from {}",
                       at_[kId] ? named(kId) : "the file's name", time, degrees_ ? "longitude" : "x",
                       named(kEast), degrees_ ? "latitude" : "y", named(kNorth));
  }

  /// NaN if it is missing.
  double coordinate(Part part) {
    const std::size_t column = *at_.at(part);
    const double value = csv_.number_or_nan(column);
    return std::isnan(value) && degrees_ ? lettered_degrees(lower_case(csv_.cell(column))) : value;
  }

  /// As 22.38° S.
  static double lettered_degrees(std::string text) {
    const bool negative = text.find_first_of("sw") != std::string::npos;
    std::erase_if(text, [](char c) { return std::string_view("nsew °").find(c) != std::string_view::npos; });
    const std::optional<Number> number = parse_number(text);
    return !number ? NAN : negative ? -std::abs(number->value) : number->value;
  }

  /// Dates repeat from row to row. A number of five digits is a spreadsheet's count of days.
  const std::optional<Timestamp>& date() {
    const std::string_view text = csv_.cell(*at_[kDate]);
    if (text == date_text_) return date_;
    date_text_ = text;
    date_ = parse_timestamp(text, options_.dates == TrackOptions::Dates::kYearFirst);
    if (const std::optional<Number> serial = text.size() == 5 ? parse_number(text) : std::nullopt) {
      const auto day = static_cast<std::int32_t>(std::clamp(serial->value, 0.0, 1e5)) - 25'569;
      date_ = Timestamp{Day{day, day}};
    }
    return date_;
  }

  /// Seconds, or Unix time in seconds down to nanoseconds.
  std::optional<Timestamp> numbered_time(double number) {
    raw_.files.back().numbered = true;
    double seconds = number * seconds_;
    for (int shift = 0; shift < 3 && seconds > 1e11; ++shift) seconds /= 1000;
    if (!(std::abs(seconds) <= 1e11)) return std::nullopt;
    const bool within_day = at_[kDate] && seconds < 1e8 && date();
    return Timestamp{within_day ? date()->day : Day{0, 0}, seconds, true};
  }

  std::optional<Timestamp> time(std::size_t column) {
    const std::string_view text = csv_.cell(column);
    const bool packed = (text.size() == 14 || (text.size() == 6 && at_[kDate])) &&  // as 070000
                        std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
    const bool has_colon = std::ranges::find(text, ':') != text.end();
    if (!packed && !has_colon) {
      if (const double number = csv_.number_or_nan(column); !std::isnan(number)) return numbered_time(number);
    }
    std::optional<Timestamp> stamp;
    if (at_[kDate] && text.size() <= 8 && !has_colon && text.find('.') != std::string_view::npos) {
      std::string colons(text);  // 07.00.00
      std::ranges::replace(colons, '.', ':');
      stamp = parse_timestamp(colons);
    } else {
      stamp = parse_timestamp(text, options_.dates == TrackOptions::Dates::kYearFirst);
    }
    if (!stamp || stamp->day || !at_[kDate]) return stamp;
    if (!date() || !date()->day) return std::nullopt;
    stamp->day = date()->day;
    return stamp;
  }

  void read_row(std::vector<RawFix>* track) {
    const std::size_t column = at_[kTime] ? *at_[kTime] : *at_[kFrame];
    const double x = coordinate(kEast);
    const double y = coordinate(kNorth);
    if (track == nullptr || std::isnan(x) || std::isnan(y) || is_missing(csv_.cell(column))) {
      raw_.drop(kMissingValue, csv_.line());
    } else if (const std::optional<Timestamp> stamp = time(column)) {
      raw_.add(*track, *stamp, x * metres_[0], y * metres_[1], csv_.line());
    } else {
      raw_.drop(kImpossibleTime, csv_.line());
    }
  }

  const TrackOptions& options_;
  Overrides overrides_;
  RawTracks& raw_;
  CsvReader csv_;
  std::array<std::optional<std::size_t>, kParts> at_;
  bool degrees_ = false;
  std::array<double, 2> metres_{1, 1};  ///< in a unit of x and y
  double seconds_ = 1;
  std::unordered_map<std::string_view, std::vector<RawFix>*, ShortHash> tracks_;
  std::string date_text_;
  std::optional<Timestamp> date_;
};

}  // namespace

void read_track_table(const Path& path, const std::string& name, const TrackOptions& options,
                      RawTracks& raw) {
  TrackTable(path, options, raw).read(name);
}

}  // namespace drover
