// Reads the rows of a CSV table of tracks into RawTracks.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "host/io/tracks/raw_tracks.h"
#include "host/io/tracks/track_columns.h"

namespace drover {
namespace {

using track_part::Part, track_part::kId, track_part::kTime, track_part::kDate, track_part::kFrame,
    track_part::kEast, track_part::kNorth;

/// Whether a cell is empty, or holds one of the words that programs and people write for a missing value.
bool is_missing(std::string_view cell) {
  static constexpr std::array<std::string_view, 16> kWords{"NA",  "N/A",  "n/a",     "#N/A",   "<NA>", "NaN",
                                                           "nan", "NULL", "null",    "None",   "none", "-",
                                                           "--",  "?",    "Unknown", "unknown"};
  return cell.empty() ||
         ((cell[0] < '0' || cell[0] > '9') && std::ranges::find(kWords, cell) != kWords.end());
}

/// A hash that is fast for names of a few letters.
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
      : options_(options), raw_(raw), csv_(open_track_table(path, options)), columns_(csv_, options) {
    RawTracks::Source& source = raw.files.back();
    source.degrees = columns_.degrees;
    source.has_date_column = at_[kDate].has_value();
    source.states_time_unit = columns_.states_time_unit;
    source.time_is_named_date =
        at_[kTime] && csv_.header()[*at_[kTime]].name.find("date") != std::string::npos;
  }

  void read(const std::string& file_name) {
    const std::optional<std::size_t> visible = csv_.find("visible");
    const std::optional<std::size_t> type =
        csv_.find("step") && !options_.population.empty() ? csv_.find("type") : std::nullopt;
    const std::string other_type =
        fmt::format("{}{} (--type chooses another)", kOtherType, options_.population);
    std::vector<RawFix>* const of_file = at_[kId] ? nullptr : &raw_.individuals[file_name];
    // Counts the rows dropped before a track's first fix.
    std::map<const std::vector<RawFix>*, std::size_t> dropped_before_first_fix;
    while (csv_.next()) {
      ++raw_.log.rows;
      if (type && lower_case(csv_.cell(*type)) != options_.population) {
        raw_.drop(other_type, csv_.line());
        continue;
      }
      if (visible && csv_.cell(*visible).size() == 5 && lower_case(csv_.cell(*visible)) == "false") {
        raw_.drop("visible = false, Movebank's mark of an outlier", csv_.line());
      } else if (std::vector<RawFix>* const track = at_[kId] ? track_named(csv_.cell(*at_[kId])) : of_file) {
        read_row(*track);
        if (track != of_file && track->empty()) ++dropped_before_first_fix[track];
      } else {
        read_row(unnamed_[other_id()]);
      }
    }
    // A name with a single row, and that one unusable, comes from a row of units or totals and is no animal.
    const auto is_no_animal = [&](const auto& entry) {
      return entry.second.empty() && dropped_before_first_fix[&entry.second] == 1;
    };
    const bool has_names =
        std::ranges::any_of(tracks_, [](const auto& entry) { return !entry.second->empty(); });
    std::erase_if(raw_.individuals, is_no_animal);
    has_names ? drop_unnamed() : adopt_unnamed(file_name);
    tell_what_was_read();
  }

 private:
  /// A fallback id: the first column of `other_ids` that has a value in a row, if any, and that value.
  using OtherId = std::pair<std::optional<std::size_t>, std::string>;

  std::vector<RawFix>* track_named(std::string_view name) {
    if (const auto found = tracks_.find(name); found != tracks_.end()) return found->second;
    if (is_missing(name)) return nullptr;
    auto& [kept_name, track] = *raw_.individuals.try_emplace(std::string(name)).first;
    return tracks_[kept_name] = &track;
  }

  OtherId other_id() const {
    for (const std::size_t column : columns_.other_ids) {
      if (!is_missing(csv_.cell(column))) return {column, std::string(csv_.cell(column))};
    }
    return {};
  }

  /// Drops the rows that have no id. Movebank has such rows for the times at which a tag was on no animal.
  void drop_unnamed() {
    std::vector<std::uint32_t> lines;
    std::optional<std::size_t> other;
    for (const auto& [id, fixes] : unnamed_) {
      for (const RawFix& fix : fixes) lines.push_back(fix.line);
      if (id.first && !fixes.empty()) other = id.first;
    }
    std::ranges::sort(lines);
    for (const std::uint32_t line : lines) raw_.drop(kMissingValue, line);
    if (!other) return;
    raw_.log.note(fmt::format("warning: rows without a value for {} are dropped; --columns id={} keeps them",
                              name_of(*at_[kId]), shell_word(csv_.header()[*other].name)));
  }

  /// Handles an id column that is empty throughout, as when collars were never given their animals' names.
  /// The ids then come from a fallback column, or else from the file's name.
  void adopt_unnamed(const std::string& file_name) {
    std::erase_if(unnamed_, [](const auto& entry) { return entry.second.empty(); });
    if (unnamed_.empty()) return;
    const std::optional<std::size_t> other = unnamed_.rbegin()->first.first;
    raw_.log.note(fmt::format("{} has no values, so the ids are from {}", name_of(*at_[kId]),
                              other ? name_of(*other) : "the file's name"));
    columns_.at[kId] = other;
    for (auto& [id, fixes] : unnamed_) {
      if (id.first != other) continue;
      std::vector<RawFix>& track = raw_.individuals[other ? id.second : file_name];
      track.insert(track.end(), fixes.begin(), fixes.end());
      fixes.clear();
    }
    drop_unnamed();
  }

  void tell_what_was_read() {
    if (!columns_.degrees && !columns_.states_length_unit) {
      raw_.log.note("x and y have no unit, and are read as metres");
    }
    raw_.log.took(csv_.name(), columns_.describe(csv_));
    for (const std::string& note : columns_.notes) raw_.log.note(note);
    if (first_numbered_ != 0 && !columns_.states_time_unit) {
      if (const std::string& unit = csv_.header()[*at_[kTime]].unit; !unit.empty()) {
        raw_.log.note(fmt::format("warning: the unit {} of {} is not known; s, ms, min, h and days are",
                                  in_quotes(unit), name_of(*at_[kTime])));
      }
    }
    if (first_packed_ != 0 && first_numbered_ != 0) {
      csv_.fail(first_numbered_,
                fmt::format("this time is a plain number, but that of line {} has the form HHMMSS; "
                            "if it has lost its leading zeros, save the times with colons",
                            first_packed_));
    }
  }

  std::string name_of(std::size_t column) const { return in_quotes(csv_.header()[column].name); }

  /// Returns the current row's x or y, or NaN if it is missing.
  double coordinate(Part part) {
    const std::size_t column = *at_.at(part);
    const double value = csv_.number_or_nan(column);
    return std::isnan(value) && columns_.degrees ? lettered_degrees(lower_case(csv_.cell(column))) : value;
  }

  /// Parses degrees with a compass letter, such as 22.38° S. South and west are negative.
  static double lettered_degrees(std::string text) {
    const bool negative = text.find_first_of("sw") != std::string::npos;
    std::erase_if(text, [](char c) { return std::string_view("nsew °").find(c) != std::string_view::npos; });
    const std::optional<Number> number = parse_number(text);
    return !number ? NAN : negative ? -std::abs(number->value) : number->value;
  }

  /// Parses the current row's date. The result is cached, since dates repeat from row to row. A number of
  /// five digits is a spreadsheet's serial day number.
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

  /// Converts a time that is a plain number. One too large for seconds is read as Unix time in
  /// milliseconds, microseconds or nanoseconds.
  std::optional<Timestamp> numbered_time(double number) {
    raw_.files.back().numbered = true;
    if (first_numbered_ == 0) first_numbered_ = csv_.line();
    double seconds = number * columns_.seconds;
    for (int shift = 0; shift < 3 && seconds > 1e11; ++shift) {
      seconds /= 1000;
      raw_.files.back().finer_than_seconds = true;
    }
    if (!(std::abs(seconds) <= 1e11)) return std::nullopt;
    const bool within_day = at_[kDate] && seconds < 1e8 && date();
    return Timestamp{within_day ? date()->day : Day{0, 0}, seconds, true};
  }

  std::optional<Timestamp> time(std::size_t column) {
    const std::string_view text = csv_.cell(column);
    const bool packed = (text.size() == 14 || (text.size() == 6 && at_[kDate])) &&  // as 070000
                        std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
    if (packed && text.size() == 6 && first_packed_ == 0) first_packed_ = csv_.line();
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
    stamp->has_short_year = date()->has_short_year;
    return stamp;
  }

  void read_row(std::vector<RawFix>& track) {
    const std::size_t column = at_[kTime] ? *at_[kTime] : *at_[kFrame];
    const double x = coordinate(kEast);
    const double y = coordinate(kNorth);
    if (std::isnan(x) || std::isnan(y) || is_missing(csv_.cell(column))) {
      raw_.drop(kMissingValue, csv_.line());
    } else if (const std::optional<Timestamp> stamp = time(column)) {
      raw_.add(track, *stamp, x * columns_.metres[0], y * columns_.metres[1], csv_.line());
    } else {
      raw_.drop(kImpossibleTime, csv_.line());
    }
  }

  const TrackOptions& options_;
  RawTracks& raw_;
  CsvReader csv_;
  TrackColumns columns_;
  const decltype(TrackColumns::at)& at_ = columns_.at;
  std::unordered_map<std::string_view, std::vector<RawFix>*, ShortHash> tracks_;
  std::map<OtherId, std::vector<RawFix>> unnamed_;     ///< the rows without an id
  std::size_t first_numbered_ = 0, first_packed_ = 0;  ///< first line with a plain number, and with HHMMSS
  std::string date_text_;
  std::optional<Timestamp> date_;
};

}  // namespace

void read_track_table(const Path& path, const std::string& name, const TrackOptions& options,
                      RawTracks& raw) {
  TrackTable(path, options, raw).read(name);
}

}  // namespace drover
