// The command `drover render`.
#include <fmt/format.h>

#include <cmath>

#include "drover/error.h"
#include "drover/results.h"
#include "host/cli/command.h"
#include "host/cli/console.h"
#include "host/io/text/number.h"

namespace drover::cli {
namespace {

std::optional<std::int64_t> whole_option(const Arguments& arguments, const char* name) {
  if (!arguments.has(name)) return std::nullopt;
  const auto number = parse_number(arguments.last(name));
  if (!number || number->doubtful || number->value != std::floor(number->value) ||
      std::fabs(number->value) > 1e18) {
    throw InputError(
        fmt::format("--{}: must be a whole number, not {}", name, in_quotes(arguments.last(name))));
  }
  return static_cast<std::int64_t>(number->value);
}

std::array<double, 4> parse_view(const std::string& text) {
  std::vector<double> numbers;
  const Names parts = split_at_commas(text);
  for (const std::string& part : parts) {
    if (const auto number = parse_number(part)) numbers.push_back(number->value);
  }
  if (parts.size() == 4 && numbers.size() == 4) return {numbers[0], numbers[1], numbers[2], numbers[3]};
  throw InputError("--view: must be the lower left and upper right corners, such as -50,-50,50,50, not " +
                   in_quotes(text));
}

int render_folder(const Arguments& arguments) {
  if (!arguments.has("out")) throw InputError("-o is missing; give a .png, .svg, .gif or .mp4 to write");
  Picture picture{.step = whole_option(arguments, "step"),
                  .paths = arguments.has("paths"),
                  .metrics = arguments.all("metric"),
                  .log = arguments.has("log"),
                  .crowds = arguments.last("crowds"),
                  .dark = arguments.has("dark"),
                  .width = whole_option(arguments, "width"),
                  .fps = whole_option(arguments, "fps"),
                  .frames = whole_option(arguments, "frames"),
                  .plot = arguments.last("plot"),
                  .x_key = arguments.last("x-key"),
                  .y_key = arguments.last("y-key"),
                  .where = arguments.all("where"),
                  .progress = [](std::size_t done, std::size_t all) { show_count("frame", done, all); },
                  .along = arguments.last("along"),
                  .colour = arguments.last("colour")};
  if (arguments.has("title")) picture.title = arguments.last("title");
  if (arguments.has("view")) picture.view = parse_view(arguments.last("view"));
  render(arguments.operand, arguments.last("out"), picture, {.notify = tell});
  print(printable(arguments.last("out")) + '\n');
  return 0;
}

}  // namespace

Command render_command() {
  return {
      "render",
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
       {"paths", nullptr, "Also draw the paths up to that step, for at most 250 agents of each population"},
       {"metric", "NAME",
        "Draw this metric over time, not the world; repeatable. For a study, it may also be steps, finished "
        "or "
        "throughput"},
       {"log", nullptr, "Give metrics a logarithmic axis"},
       {"view", "X,Y,X,Y", "The lower left and upper right corners (default: the world)"},
       {"along", "AXIS", "In three dimensions, the axis along which to project: x, y or z (default: z)"},
       {"colour", "COLUMN", "Colour the agents by this column; a vector by its direction"},
       {"crowds", "STYLE", "dots, density, or auto: density above 20,000 agents in view"},
       {"title", "TEXT", "The heading (default: the agents); \" \" for none"},
       {"dark", nullptr, "Draw light on dark"},
       {"width", "PIXELS", "Default: 1920 for PNG, 960 for SVG, 720 for GIF, 1440 for MP4"},
       {"fps", "N", "Frames a second of a film (default: 25)"},
       {"frames", "N", "The most frames of a film (default: 300)"},
       {"plot", "KIND", "For a study: sweep, heatmap, curves or search. For followers: spacetime"},
       {"x-key", "KEY", "The swept key along the x axis, or of the curves (default: the count)"},
       {"y-key", "KEY", "The second key of a heat map"},
       {"where", "KEY=VALUE", "Plot only the combinations with this value; repeatable"}},
      &render_folder};
}

}  // namespace drover::cli
