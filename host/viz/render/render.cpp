#include "host/viz/render/render.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "drover/error.h"
#include "host/engine/scenario/keys.h"
#include "host/study/study_folder.h"
#include "host/viz/render/metric_figure.h"
#include "host/viz/render/movie.h"
#include "host/viz/render/raster.h"
#include "host/viz/render/svg.h"
#include "host/viz/view/column_colours.h"

namespace drover {
namespace {

constexpr std::size_t kMostPathFrames = 2000;

using Drawing = std::function<void(Canvas&)>;

int width_of(const RenderRequest& request) {
  constexpr std::array kWidths{1920, 960, 720, 1440};  // by format
  return request.width.value_or(kWidths.at(static_cast<std::size_t>(request.format)));
}

Image pixels(const RenderRequest& request, double height, const Drawing& draw) {
  return rasterise(width_of(request), height, request.format == PictureFormat::kMp4,
                   request.style.theme.paper, draw);
}

void write_drawing(const RenderRequest& request, const Path& path, std::string_view name, double height,
                   const Drawing& draw) {
  const std::string bytes = request.format == PictureFormat::kSvg
                                ? to_svg(width_of(request), height, request.style.theme.paper, name, draw)
                                : to_png(pixels(request, height, draw));
  File(path, File::Mode::kWrite).write_at(0, bytes_of(bytes));
}

class Renderer {
 public:
  Renderer(const RenderRequest& request, const Path& path, const Notify& notify)
      : request_(request), path_(path), notify_(notify), recording_(request.folder, notify) {
    const std::int64_t last = recording_.end().clock.step;
    if (step_ > last) {
      throw InputError(
          fmt::format("--step: must be at most {}, the last step of this run, not {}", last, step_));
    }
    if (!recording_.finished()) {
      notify(fmt::format("warning: this run is unfinished, and saved up to step {}", last));
    }
  }

  void draw_metrics() const {
    const std::vector<Curve> all = read_curves(recording_);
    std::vector<Curve> chosen;
    for (const std::string& name : request_.metrics) {
      const auto found = std::ranges::find(all, lower_case(trim(name)), &Curve::name);
      if (found == all.end()) {
        throw InputError(
            fmt::format("--metric: there is no metric {} over time; {}", in_quotes(name),
                        hint_and_choices(suggestion(name, names_of(all)), "metrics", names_of(all))));
      }
      if (found->values.empty()) {
        throw InputError("--metric: this run has taken no step, so it has no metrics");
      }
      if (request_.logarithmic && std::ranges::max(found->values) <= 0) {
        throw InputError(fmt::format("--log: {} is never above 0", found->name));
      }
      if (std::ranges::find(chosen, found->name, &Curve::name) == chosen.end()) chosen.push_back(*found);
    }
    const MetricFigure figure(std::move(chosen), request_.logarithmic, request_.style.title.value_or(""));
    write_drawing(request_, path_, recording_.name(), figure.height(),
                  [&](Canvas& canvas) { figure.draw(canvas, theme_); });
  }

  /// Draws the diagram for the first population that has its rule.
  void draw_diagram(const Diagram& diagram) {
    const Scenario& scenario = recording_.scenario();
    const auto population = std::ranges::find(scenario.populations, diagram.rule, &Population::rule);
    if (population == scenario.populations.end() || recording_.steps().size() < 2) {
      throw InputError(
          fmt::format("--plot {}: needs a run with {} and frames", diagram.plot, diagram.rule->name));
    }
    const Figure figure = diagram.draw(recording_, scenario.index_of(*population), request_.style.title);
    write_drawing(request_, path_, recording_.name(), figure.height,
                  [&](Canvas& canvas) { figure.draw(canvas, theme_); });
  }

  void draw_world() {
    const std::vector<std::int64_t>& steps = recording_.steps();
    // The number of frames before that step.
    const std::size_t before = std::ranges::lower_bound(steps, step_) - steps.begin();
    if ((request_.is_film() || request_.style.paths) && !recording_.why_no_frames().empty()) {
      throw InputError(fmt::format("{}: this run has no {}, since {}", request_.folder.string(),
                                   request_.is_film() ? "film" : "paths", recording_.why_no_frames()));
    }
    if (request_.axes && recording_.scenario().space.dimensions == 2) {
      throw InputError("--along: is for a world with three coordinates, but this run's has two");
    }
    std::optional<ColumnColours> colours;
    if (!request_.colour.empty()) colours.emplace(recording_, request_.colour);
    const Names missing = colours ? colours->missing_from_frames() : Names();
    if (!missing.empty() && request_.is_film()) {
      throw InputError(
          fmt::format("--colour: the frames lack {0}; for a film, run with --set 'output.columns=[\"{0}\"]'",
                      missing[0]));
    }
    std::optional<State> replayed;
    if (steps[before] != step_ || (!missing.empty() && step_ != steps.back())) {
      replayed = recording_.replay(step_, notify_);
    }
    // Frame `before` is the step asked for.
    const auto state_of = [&](std::size_t frame) -> const State& {
      return frame == before && replayed ? *replayed : recording_.frame(frame);
    };
    const std::vector<std::size_t> frames =
        request_.is_film() ? spaced_indices(before + 1, request_.most_frames) : std::vector{before};

    Scene scene(recording_, request_.axes.value_or(Axes()));
    if (colours) {
      for (const std::size_t frame : frames) colours->add_state(state_of(frame), frames.size());
      colours->apply(scene);
    }
    WorldFigure figure(recording_, scene, request_.style, replayed ? &*replayed : nullptr);
    const std::vector<std::size_t> traced = spaced_indices(before + 1, kMostPathFrames);
    auto next_traced = traced.begin();
    const auto draw = [&](Canvas& canvas, std::size_t frame) {
      for (; request_.style.paths && next_traced != traced.end() && *next_traced < frame; ++next_traced) {
        figure.extend_paths(state_of(*next_traced));
      }
      if (next_traced != traced.end() && *next_traced == frame) ++next_traced;
      const State& state = state_of(frame);
      figure.extend_paths(state);
      figure.draw(canvas, state, std::min(steps[frame], step_));
    };
    if (!request_.is_film()) {
      return write_drawing(request_, path_, recording_.name(), figure.height(),
                           [&](Canvas& canvas) { draw(canvas, before); });
    }

    const Movie movie{frames.size(), request_.rate, [&](std::size_t index) {
                        Image image = pixels(request_, figure.height(),
                                             [&](Canvas& canvas) { draw(canvas, frames[index]); });
                        if (request_.progress) request_.progress(index + 1, frames.size());
                        return image;
                      }};
    request_.format == PictureFormat::kGif ? write_gif(path_, movie, theme_, colourful_hues(scene))
                                           : write_mp4(path_, movie);
  }

 private:
  static std::vector<Hue> colourful_hues(const Scene& scene) {
    std::set<Hue> hues;
    for (const Style& style : scene.styles) {
      for (const Style::Key& key : style.keys) hues.insert(key.hues.begin(), key.hues.end());
    }
    if (scene.zone) hues.insert(Hue::kGreen);
    return {hues.begin(), hues.lower_bound(Hue::kGrey)};
  }

  const RenderRequest& request_;
  const Theme& theme_ = request_.style.theme;
  const Path& path_;
  const Notify& notify_;
  Recording recording_;
  std::int64_t step_ = request_.step.value_or(recording_.end().clock.step);
};

}  // namespace

void render_study(const RenderRequest& request, const PlotChoice& choice, const Path& path,
                  const Notify& notify) {
  const study::StoredStudy stored = study::read_stored_study(request.folder);
  study::Journal journal(request.folder / kJournalFolder);
  journal.update(notify);
  const study::Results results(stored.design, journal);
  const StudyFigure plot = study_figure(results, choice);
  if (!results.complete) {
    notify("warning: this study is unfinished; combinations that lack runs are left out");
  }
  if (!plot.note.empty()) notify(plot.note);
  write_drawing(request, path, stored.name, plot.figure.height,
                [&](Canvas& canvas) { plot.figure.draw(canvas, request.style.theme); });
}

void render_run(const RenderRequest& request, const Path& path, const Notify& notify) {
  if (request.format == PictureFormat::kMp4) require_ffmpeg();
  Renderer renderer(request, path, notify);
  request.diagram != nullptr ? renderer.draw_diagram(*request.diagram)
  : request.metrics.empty()  ? renderer.draw_world()
                             : renderer.draw_metrics();
}

}  // namespace drover
