// drover render
#include "host/viz/render/render.h"

#include <fmt/core.h>

#include <algorithm>

#include "drover/error.h"
#include "host/cli/command.h"
#include "host/cli/console.h"
#include "host/cli/output.h"
#include "host/io/text/number.h"
#include "host/study/study_folder.h"

namespace drover::cli {
namespace {

PictureFormat format_of(const Path& path) {
  const Names endings{".png", ".svg", ".gif", ".mp4"};
  const auto found = std::ranges::find(endings, lower_case(path.extension().string()));
  if (found == endings.end()) {
    throw InputError(fmt::format("{}: -o must end in {}", path.string(), list_of(endings)));
  }
  return static_cast<PictureFormat>(found - endings.begin());
}

std::optional<std::int64_t> whole_option(const Arguments& arguments, const char* name, std::int64_t least,
                                         std::int64_t most) {
  if (!arguments.has(name)) return std::nullopt;
  const auto number = parse_number(arguments.last(name));
  if (!number || number->doubtful || number->value != std::floor(number->value) ||
      number->value < static_cast<double>(least) || number->value > static_cast<double>(most)) {
    throw InputError(fmt::format("--{}: must be a whole number from {} to {}, not {}", name, least, most,
                                 in_quotes(arguments.last(name))));
  }
  return static_cast<std::int64_t>(number->value);
}

Box parse_view(const Arguments& arguments) {
  std::vector<float> numbers;
  const std::string text = arguments.last("view");
  for (const std::string& part : Arguments{.options = {{"view", {text}}}}.listed("view")) {
    const auto number = parse_number(part);
    numbers.push_back(number && std::fabs(number->value) <= 10 * kMaxLength ? number->single : NAN);
  }
  constexpr float kLeastSide = 1e-9f;
  if (numbers.size() != 4 ||
      !(numbers[2] - numbers[0] > kLeastSide && numbers[3] - numbers[1] > kLeastSide)) {
    throw InputError("--view: must be the lower left and upper right corners, such as -50,-50,50,50, not " +
                     in_quotes(text));
  }
  return {{numbers[0], numbers[1]}, {numbers[2], numbers[3]}};
}

WorldOptions read_style(const Arguments& arguments) {
  const Names choices{"auto", "dots", "density"};
  const auto crowds = std::ranges::find(choices, lower_case(arguments.last("crowds", "auto")));
  if (crowds == choices.end()) {
    throw InputError(
        fmt::format("--crowds: must be {}, not {}", list_of(choices), in_quotes(arguments.last("crowds"))));
  }
  WorldOptions style{.theme = arguments.has("dark") ? kDark : kLight,
                     .crowds = static_cast<WorldOptions::Crowds>(crowds - choices.begin()),
                     .paths = arguments.has("paths")};
  if (arguments.has("title")) style.title = trim(arguments.last("title"));
  if (arguments.has("view")) style.view = parse_view(arguments);
  return style;
}

/// An option without effect is more likely a mistake than meant.
void check_combination(const Arguments& arguments, const RenderRequest& request, bool is_study) {
  const auto refuse = [&](const Names& options, std::string_view cause) {
    for (const std::string& option : options) {
      if (arguments.has(option)) throw InputError(fmt::format("--{}: {}", option, cause));
    }
  };
  if (is_study) {
    if (request.is_film()) throw InputError("-o: the plots of a study are .png or .svg");
    if (request.metrics.size() > 1) throw InputError("--metric: the plot of a study has one");
    refuse({"step", "paths", "view", "crowds", "fps", "frames"}, "is for a run, but this is a study");
    return;
  }
  if (!request.space_time) {
    refuse({"plot"}, "is for a study, but this folder holds none; a run has only spacetime");
  }
  refuse({"x-key", "y-key", "where"}, "is for a study, but this folder holds none");
  if (request.space_time && request.is_film()) refuse({"plot"}, "is for a .png or .svg, not for a film");
  if (request.space_time) refuse({"metric", "step", "paths", "view", "crowds"}, "does not go with --plot");
  if (request.is_film()) refuse({"metric"}, "is for a .png or .svg, not for a film");
  if (!request.is_film()) refuse({"fps", "frames"}, "is for a .gif or .mp4");
  if (request.metrics.empty()) refuse({"log"}, "needs --metric");
  if (!request.metrics.empty()) refuse({"step", "paths", "view", "crowds"}, "does not go with --metric");
}

int render_run(const Arguments& arguments) {
  if (!arguments.has("out")) throw InputError("-o is missing; give a .png, .svg, .gif or .mp4 to write");
  const Path path = arguments.last("out");
  RenderRequest request{
      .folder = arguments.operand,
      .format = format_of(path),
      .style = read_style(arguments),
      .step = whole_option(arguments, "step", 0, 1'000'000'000'000),
      .width = whole_option(arguments, "width", 100, 8000),
      .metrics = arguments.all("metric"),
      .logarithmic = arguments.has("log"),
      .space_time = lower_case(arguments.last("plot")) == "spacetime",
      .progress = [](std::size_t done, std::size_t all) { show_count("frame", done, all); }};
  request.most_frames = whole_option(arguments, "frames", 2, 1'000'000).value_or(request.most_frames);
  request.rate = static_cast<int>(whole_option(arguments, "fps", 1, 50).value_or(request.rate));
  const bool is_study = study::holds_study(request.folder);
  check_combination(arguments, request, is_study);
  const PlotChoice choice{arguments.last("plot"),  arguments.last("metric"), arguments.last("x-key"),
                          arguments.last("y-key"), arguments.all("where"),   request.style.title,
                          request.logarithmic};
  check_destination(path, request.folder);
  // A link keeps its place, and its target is replaced.
  const Path target = std::filesystem::is_symlink(path) ? std::filesystem::weakly_canonical(path) : path;
  if (std::filesystem::exists(target) && !std::filesystem::is_regular_file(target)) {
    throw InputError(path.string() + ": -o must be a file, not a pipe or a device");
  }
  replace_file(target, [&](const Path& temporary) {
    is_study ? render_study(request, choice, temporary, tell) : render(request, temporary, tell);
  });
  print(printable(path.string()) + '\n');
  return 0;
}

}  // namespace

Command render_command() {
  return {"render",
          "DIR",
          "Draw a run as a figure or a film, or plot a study",
          "FILE is a .png or .svg of one step, of the paths or of metrics; or a .gif or .mp4 of the run.\n"
          "An MP4 needs ffmpeg. A step between frames is computed again from the start.\n\n"
          "Examples:\n"
          "  drover render runs/large -o last.png\n"
          "  drover render runs/large --paths --step 500 -o paths.svg\n"
          "  drover render runs/large --metric swarm.mean_speed --log -o speed.svg\n"
          "  drover render runs/large -o film.mp4\n"
          "  drover render runs/radii --plot heatmap --metric swarm.spread -o spread.png\n",
          {{"o,out", "FILE", "The file to write; its ending chooses the format"},
           {"step", "N", "The step to draw, or to end the film at (default: the last)"},
           {"paths", nullptr, "Also draw the paths up to there, of 250 agents of each kind at most"},
           {"metric", "NAME",
            "Draw this metric over time, not the world; repeatable. Of a study, also steps, finished or "
            "throughput"},
           {"log", nullptr, "Give metrics a logarithmic axis"},
           {"view", "X,Y,X,Y", "The lower left and upper right corners (default: the world)"},
           {"crowds", "STYLE", "dots, density, or auto: density above 20,000 agents in view"},
           {"title", "TEXT", "The heading (default: the agents); \" \" for none"},
           {"dark", nullptr, "Draw light on dark"},
           {"width", "PIXELS", "Default: 1920 for PNG, 960 for SVG, 720 for GIF, 1440 for MP4"},
           {"fps", "N", "Frames a second of a film (default: 25)"},
           {"frames", "N", "The most frames of a film (default: 300)"},
           {"plot", "KIND", "Of a study: sweep, heatmap, curves or search. Of followers: spacetime"},
           {"x-key", "KEY", "The swept key along the x axis, or of the curves (default: the count)"},
           {"y-key", "KEY", "The second key of a heat map"},
           {"where", "KEY=VALUE", "Plot only the combinations with this value; repeatable"}},
          &render_run};
}

}  // namespace drover::cli
