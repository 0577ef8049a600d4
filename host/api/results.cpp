// Implements the pictures and exports of include/drover/results.h, and checks their options.
#include "drover/results.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "drover/run.h"
#include "host/api/inputs.h"
#include "host/api/output_file.h"
#include "host/api/program.h"
#include "host/engine/run/folder.h"
#include "host/study/study_folder.h"
#include "host/viz/render/render.h"

namespace drover {
namespace {

PictureFormat format_of(const Path& path) {
  const Names endings{".png", ".svg", ".gif", ".mp4"};
  const auto found = std::ranges::find(endings, lower_case(path.extension().string()));
  if (found == endings.end()) {
    throw InputError(fmt::format("{}: -o must end in {}", path.string(), list_of(endings)));
  }
  return static_cast<PictureFormat>(found - endings.begin());
}

std::optional<std::int64_t> in_range(const char* option, std::optional<std::int64_t> number,
                                     std::int64_t least, std::int64_t most) {
  if (!number || (*number >= least && *number <= most)) return number;
  throw InputError(
      fmt::format("--{}: must be a whole number from {} to {}, not {}", option, least, most, *number));
}

Box view_of(const std::array<double, 4>& ends) {
  constexpr float kLeastSide = 1e-9f;
  const auto end = [&](int index) {
    return std::fabs(ends.at(index)) <= 10 * kMaxLength ? static_cast<float>(ends.at(index)) : NAN;
  };
  if (end(2) - end(0) > kLeastSide && end(3) - end(1) > kLeastSide) {
    return {{end(0), end(1)}, {end(2), end(3)}};
  }
  throw InputError(fmt::format(
      "--view: must be the lower left and upper right corners, such as -50,-50,50,50, not {},{},{},{}",
      ends[0], ends[1], ends[2], ends[3]));
}

WorldOptions world_options(const Picture& picture) {
  const Names choices{"auto", "dots", "density"};
  const auto crowds =
      std::ranges::find(choices, picture.crowds.empty() ? "auto" : lower_case(picture.crowds));
  if (crowds == choices.end()) {
    throw InputError(
        fmt::format("--crowds: must be {}, not {}", list_of(choices), in_quotes(picture.crowds)));
  }
  WorldOptions style{.theme = picture.dark ? kDark : kLight,
                     .crowds = static_cast<WorldOptions::Crowds>(crowds - choices.begin()),
                     .paths = picture.paths};
  if (picture.title) style.title = trim(*picture.title);
  if (picture.view) style.view = view_of(*picture.view);
  return style;
}

std::optional<Axes> axes_of(const Picture& picture) {
  const std::string axis = lower_case(trim(picture.along));
  if (axis.empty()) return std::nullopt;
  if (axis != "x" && axis != "y" && axis != "z") {
    throw InputError("--along: must be x, y or z, not " + in_quotes(picture.along));
  }
  return Axes{axis == "x" ? 1U : 0U, axis == "z" ? 1U : 2U};
}

/// Refuses options that would have no effect, since those are most likely a mistake.
void check_combination(const Picture& picture, const RenderRequest& request, bool is_study) {
  const std::map<std::string, bool> given{
      {"step", picture.step.has_value()},   {"paths", picture.paths},
      {"view", picture.view.has_value()},   {"crowds", !picture.crowds.empty()},
      {"fps", picture.fps.has_value()},     {"frames", picture.frames.has_value()},
      {"plot", !picture.plot.empty()},      {"x-key", !picture.x_key.empty()},
      {"y-key", !picture.y_key.empty()},    {"where", !picture.where.empty()},
      {"metric", !picture.metrics.empty()}, {"log", picture.log},
      {"along", !picture.along.empty()},    {"colour", !picture.colour.empty()}};
  const auto refuse = [&](const Names& options, std::string_view cause) {
    for (const std::string& option : options) {
      if (given.at(option)) throw InputError(fmt::format("--{}: {}", option, cause));
    }
  };
  if (is_study) {
    if (request.is_film()) throw InputError("-o: the plots of a study are .png or .svg");
    if (request.metrics.size() > 1) throw InputError("--metric: a study's plot takes only one metric");
    refuse({"step", "paths", "view", "crowds", "along", "colour", "fps", "frames"},
           "is for a run, but this is a study");
    return;
  }
  const bool is_diagram = request.diagram != nullptr;
  if (!is_diagram) {
    Names plots;
    for (const Diagram& diagram : diagrams()) plots.emplace_back(diagram.plot);
    refuse({"plot"}, "is for a study, but this folder holds none" +
                         (plots.empty() ? "" : "; a run has only " + list_of(plots, "and")));
  }
  refuse({"x-key", "y-key", "where"}, "is for a study, but this folder holds none");
  if (is_diagram && request.is_film()) refuse({"plot"}, "is for a .png or .svg, not for a film");
  if (is_diagram) {
    refuse({"metric", "step", "paths", "view", "crowds", "along", "colour"}, "does not go with --plot");
  }
  if (request.is_film()) refuse({"metric"}, "is for a .png or .svg, not for a film");
  if (!request.is_film()) refuse({"fps", "frames"}, "is for a .gif or .mp4");
  if (request.metrics.empty()) refuse({"log"}, "needs --metric");
  if (!request.metrics.empty()) {
    refuse({"step", "paths", "view", "crowds", "along", "colour"}, "does not go with --metric");
  }
}

}  // namespace

void render(const Path& folder, const Path& file, const Picture& picture, const Options& options) {
  const CallScope scope(options);
  const auto diagram = std::ranges::find(diagrams(), lower_case(picture.plot), &Diagram::plot);
  RenderRequest request{.folder = folder,
                        .format = format_of(file),
                        .style = world_options(picture),
                        .axes = axes_of(picture),
                        .colour = picture.colour,
                        .step = in_range("step", picture.step, 0, 1'000'000'000'000),
                        .width = in_range("width", picture.width, 100, 8000),
                        .metrics = picture.metrics,
                        .logarithmic = picture.log,
                        .diagram = diagram != diagrams().end() ? &*diagram : nullptr,
                        .progress = picture.progress};
  request.most_frames = in_range("frames", picture.frames, 2, 1'000'000).value_or(request.most_frames);
  request.rate = static_cast<int>(in_range("fps", picture.fps, 1, 50).value_or(request.rate));
  const bool is_study = study::holds_study(folder);
  check_combination(picture, request, is_study);
  const PlotChoice choice{picture.plot,  picture.metrics.empty() ? "" : picture.metrics.back(),
                          picture.x_key, picture.y_key,
                          picture.where, request.style.title,
                          picture.log};
  check_destination(file, folder);
  // If the file is a symbolic link, the link is kept and the file that it points to is replaced.
  const Path target = std::filesystem::is_symlink(file) ? std::filesystem::weakly_canonical(file) : file;
  if (std::filesystem::exists(target) && !std::filesystem::is_regular_file(target)) {
    throw InputError(file.string() + ": -o must be a file, not a pipe or a device");
  }
  replace_file(target, [&](const Path& temporary) {
    is_study ? render_study(request, choice, temporary, notifier(options))
             : render_run(request, temporary, notifier(options));
  });
}

void export_csv(const Path& folder, const Path& file, const ExportRows& rows, const Options& options) {
  const CallScope scope(options);
  check_destination(file, folder);
  write_text(file, prepare_export({folder, rows.population, rows.final}, notifier(options)));
}

void export_csv(const Path& folder, const TextSink& write, const ExportRows& rows, const Options& options) {
  const CallScope scope(options);
  prepare_export({folder, rows.population, rows.final}, notifier(options))(write);
}

Path write_report(const Path& folder, const Path& file, const TextSink& write, const Options& options) {
  Path path = file.empty() ? folder / kReportFile : file;
  if (!study::holds_study(folder)) require_run(folder);
  if (path != "-" && path.filename() != kReportFile) check_destination(path, folder);
  const std::string page = report(folder, options);
  path == "-" ? write(page) : write_text(path, [&](const TextSink& sink) { sink(page); });
  return path;
}

}  // namespace drover
