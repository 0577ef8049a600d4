// Reads tracks from GPX files, using the Expat XML parser.
#include <expat.h>
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/io/text/line_reader.h"
#include "host/io/text/number.h"
#include "host/io/tracks/raw_tracks.h"

namespace drover {
namespace {

class GpxReader {
 public:
  GpxReader(const Path& path, RawTracks& raw) : lines_(path, kMostLineBytes), raw_(raw) {
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const char* name, const char** attributes) {
          static_cast<GpxReader*>(self)->open(local(name), attributes);
        },
        [](void* self, const char* name) { static_cast<GpxReader*>(self)->close(local(name)); });
    XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* text, int size) {
      static_cast<GpxReader*>(self)->text_.append(text, size);
    });
  }

  /// Reads the file. All its tracks belong to one animal, called `name`, unless some overlap in time; the
  /// tracks are then told apart by their own names.
  void read(const std::string& name) {
    while (const auto line = lines_.next()) {
      if (!trim(*line).empty()) feed(std::string(*line) + '\n', false);
    }
    feed("", true);
    if (tracks_.empty() && waypoints_.empty()) {
      lines_.fail(1, "there are no track points (trkpt) with a time");
    }
    if (tracks_.empty()) tracks_.push_back({name, std::move(waypoints_)});
    if (!waypoints_.empty()) {
      raw_.log.drop(
          "a waypoint beside the tracks", [&] { return raw_.where(waypoints_[0]); }, waypoints_.size());
    }
    const bool several = overlap();
    for (std::size_t number = 1; const auto& [own_name, fixes] : tracks_) {
      std::vector<RawFix>& track = raw_.individuals[!several           ? name
                                                    : own_name.empty() ? fmt::format("{} {}", name, number)
                                                                       : own_name];
      track.insert(track.end(), fixes.begin(), fixes.end());
      ++number;
    }
    raw_.log.took(lines_.name(),
                  fmt::format("GPX, with the id from {}", several ? "each track's name" : "the file's name"));
  }

 private:
  static constexpr std::size_t kMostLineBytes = 1'000'000'000;

  struct GpxTrack {
    std::string name;
    std::vector<RawFix> fixes;
  };

  static std::string_view local(std::string_view name) { return name.substr(name.find(':') + 1); }

  void feed(std::string_view text, bool last) {
    if (XML_Parse(parser_.get(), text.data(), static_cast<int>(text.size()), last ? 1 : 0) == XML_STATUS_OK) {
      return;
    }
    lines_.fail(std::max<std::size_t>(lines_.number(), 1),
                fmt::format("this is not valid GPX: {}", XML_ErrorString(XML_GetErrorCode(parser_.get()))));
  }

  void open(std::string_view name, const char** attributes) {
    text_.clear();
    if (name == "trk") open_track_ = {};
    if (name != "trkpt" && name != "wpt") return;
    in_point_ = true;
    lon_ = lat_ = std::nullopt;
    time_.clear();
    for (; *attributes != nullptr; attributes += 2) {
      if (local(*attributes) == "lon") lon_ = parse_number(trim(attributes[1]));
      if (local(*attributes) == "lat") lat_ = parse_number(trim(attributes[1]));
    }
  }

  void close(std::string_view name) {
    if (name == "time" && in_point_ && time_.empty()) time_ = text_;
    if (name == "name" && !in_point_) open_track_.name = trim(text_);
    if (name == "trk" && !open_track_.fixes.empty()) tracks_.push_back(std::exchange(open_track_, {}));
    if (name != "trkpt" && name != "wpt") return;
    in_point_ = false;
    ++raw_.log.rows;
    const std::optional<Timestamp> stamp = parse_timestamp(time_);
    if (!lon_ || !lat_ || !stamp || !stamp->day) {
      raw_.drop(lon_ && lat_ && !time_.empty() ? kImpossibleTime : kMissingValue, lines_.number());
    } else {
      raw_.add(name == "wpt" ? waypoints_ : open_track_.fixes, *stamp, lon_->value, lat_->value,
               lines_.number());
    }
  }

  bool overlap() const {
    std::vector<std::pair<double, double>> spans;
    const auto time_of = [](const RawFix& fix) { return 86'400.0 * fix.day.day_first + fix.seconds; };
    for (const GpxTrack& track : tracks_) {
      const auto [first, last] = std::ranges::minmax(track.fixes, {}, time_of);
      spans.emplace_back(time_of(first), time_of(last));
    }
    std::ranges::sort(spans);
    return std::ranges::adjacent_find(spans, [](auto one, auto next) { return next.first < one.second; }) !=
           spans.end();
  }

  LineReader lines_;
  RawTracks& raw_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate("UTF-8"), &XML_ParserFree};
  std::vector<GpxTrack> tracks_;
  GpxTrack open_track_;
  std::vector<RawFix> waypoints_;
  std::string text_, time_;
  std::optional<Number> lon_, lat_;
  bool in_point_ = false;
};

}  // namespace

void read_gpx(const Path& path, const std::string& name, RawTracks& raw) {
  raw.files.back().degrees = true;
  GpxReader(path, raw).read(name);
}

}  // namespace drover
