#include "host/models/followers/space_time.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/io/text/markup.h"
#include "host/models/followers/single_file.h"
#include "host/viz/render/axes.h"
#include "host/viz/render/legend.h"
#include "host/viz/view/style.h"
#include "kernels/rules/followers.h"

namespace drover {
namespace {

constexpr std::size_t kMostTraced = 50;  // more lines could not be told apart
constexpr int kSpeedShades = 12;

class SpaceTime {
 public:
  SpaceTime(Recording& recording, std::size_t population, const std::optional<std::string>& title)
      : file_(SingleFile::of(recording.scenario().resolved[recording.last()[population].name()])) {
    constexpr std::size_t kMostRowsRead = 20'000'000;
    const std::size_t count = recording.last()[population].rows();
    const std::size_t traced = std::min(count, kMostTraced);
    if (file_.ring_length) {
      stretch_ = *file_.ring_length * static_cast<double>(traced) / static_cast<double>(count);
    }
    first_ = file_.ring_length ? 0 : count - traced;
    for (const std::size_t frame :
         spaced_indices(recording.steps().size(), std::clamp<std::size_t>(kMostRowsRead / count, 16, 300))) {
      add_frame(recording.frame(frame)[population], recording.scenario().time_at(recording.steps()[frame]));
    }
    const std::string all =
        counted(count, "follower") + qualifier_of(recording.scenario().populations[population]);
    title_ = title.value_or(file_.ring_length
                                ? fmt::format("{} on {}a ring", all, traced < count ? "a part of " : "")
                            : traced < count ? fmt::format("The first {} of {} in a line", traced, all)
                                             : all + " in a line");
    if (fastest_ - slowest_ < 0.01) {
      std::tie(slowest_, fastest_) = std::pair(std::max(0.0, slowest_ - 0.005), fastest_ + 0.005);
    }
    plot_.x = {0, recording.end().time, "time (s)"};
    plot_.y = {file_.ring_length ? 0 : lowest_,
               file_.ring_length ? stretch_ : highest_ + 0.02 * (highest_ - lowest_) + 0.01,
               "distance along the track (m)"};
    plot_.gutter = Plot::left_margin(plot_.y, 280);
    plot_.area = {plot_.gutter, 24, kFigureWidth - 14, 304};
  }

  double height() const {
    return plot_.area.bottom + Plot::kBottomMargin + legend(kLight).height(kFigureWidth - 24) + 5;
  }

  void operator()(Canvas& canvas, const Theme& theme) const {
    canvas.clip(plot_.area);
    for (const auto& [id, stretches] : strokes_) draw_strokes(canvas, theme, stretches);
    std::vector<Point> leader;
    for (const Point point : leader_) leader.push_back(plot_.place(point.x, point.y));
    if (!leader.empty()) canvas.line(leader, {theme.ink()}, 1.3);
    canvas.unclip();
    plot_.draw_axes(canvas, theme);
    draw_title(canvas, theme, well_formed(title_), {12, 15}, kFigureWidth - 24);
    legend(theme).draw(canvas, theme, {12, plot_.area.bottom + Plot::kBottomMargin + 2}, kFigureWidth - 24);
  }

 private:
  /// A follower's move from one frame to the next. The points are (time, distance along the track).
  struct Stroke {
    Point from, to;
    double speed;
  };

  void add_frame(const Table& table, double time) {
    std::vector<Point> now;  // distance and speed
    for (std::size_t id = first_; id < table.rows(); ++id) {
      now.push_back({file_.along({table.doubles(Followers::kX)[id], table.doubles(Followers::kY)[id]}),
                     table.floats(Followers::kSpeed)[id]});
    }
    if (!file_.ring_length) {
      leader_.push_back({time, now.back().x + table.floats(Followers::kGap).back()});
      lowest_ = std::min(lowest_, now.front().x);
      highest_ = leader_.back().y;
    }
    for (std::size_t row = 0; row < before_.size(); ++row) {
      add_move(row, {{time_before_, before_[row].x}, {time, now[row].x}, (before_[row].y + now[row].y) / 2});
    }
    before_ = std::move(now);
    time_before_ = time;
  }

  /// On a ring, the speed tells how many laps lie between two frames; each is a stroke of its own.
  void add_move(std::size_t row, Stroke stroke) {
    constexpr double kMostLaps = 8;
    const double lap = file_.ring_length.value_or(0);
    const double expected = stroke.speed * (stroke.to.x - stroke.from.x);
    const double laps =
        lap > 0 ? std::max(0.0, std::round((stroke.from.y + expected - stroke.to.y) / lap)) : 0;
    stroke.to.y += laps * lap;
    for (int drawn = 0; drawn <= std::min(laps, kMostLaps);
         ++drawn, stroke.from.y -= lap, stroke.to.y -= lap) {
      if (lap > 0 && stroke.from.y > stretch_) continue;
      strokes_[row].push_back(stroke);
      slowest_ = std::min(slowest_, stroke.speed);
      fastest_ = std::max(fastest_, stroke.speed);
    }
  }

  static Rgb colour_of(const Theme& theme, int shade) {
    const double share = 2.0 * shade / (kSpeedShades - 1);
    return share < 1 ? mix(theme[Hue::kRed], theme[Hue::kOrange], share)
                     : mix(theme[Hue::kSky], theme[Hue::kBlue], share - 1);
  }

  /// Draws consecutive strokes that join and share a shade as one line.
  void draw_strokes(Canvas& canvas, const Theme& theme, const std::vector<Stroke>& strokes) const {
    const auto shade_of = [&](const Stroke& stroke) {
      return std::min(kSpeedShades - 1,
                      static_cast<int>(kSpeedShades * (stroke.speed - slowest_) / (fastest_ - slowest_)));
    };
    std::vector<Point> line;
    for (auto stroke = strokes.begin(); stroke != strokes.end(); ++stroke) {
      if (line.empty()) line.push_back(plot_.place(stroke->from.x, stroke->from.y));
      line.push_back(plot_.place(stroke->to.x, stroke->to.y));
      const auto next = stroke + 1;
      if (next != strokes.end() && next->from.x == stroke->to.x && next->from.y == stroke->to.y &&
          shade_of(*next) == shade_of(*stroke)) {
        continue;
      }
      canvas.line(std::exchange(line, {}), {colour_of(theme, shade_of(*stroke))},
                  strokes_.size() > 10 ? 0.9 : 1.6);
    }
  }

  Legend legend(const Theme& theme) const {
    Legend legend;
    legend.add_scale(
        "speed (m/s)", theme, kSpeedShades, [&theme](int shade) { return colour_of(theme, shade); }, slowest_,
        fastest_);
    if (!leader_.empty()) legend.add_line("scripted leader", theme.ink(), 1.3);
    return legend;
  }

  SingleFile file_;
  std::string title_;
  std::size_t first_;
  double stretch_ = 0;  ///< the length of the part of a ring that is shown [m]
  std::vector<Point> before_, leader_;
  double time_before_ = 0;
  std::map<std::size_t, std::vector<Stroke>> strokes_;
  double lowest_ = INFINITY, highest_ = 0, slowest_ = Followers::kFastest, fastest_ = 0;
  Plot plot_{};
};

}  // namespace

Figure space_time_figure(Recording& recording, std::size_t population,
                         const std::optional<std::string>& title) {
  const SpaceTime drawer(recording, population, title);
  return Figure{drawer.height(), drawer};
}

}  // namespace drover
