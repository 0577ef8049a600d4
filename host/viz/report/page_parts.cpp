#include "host/viz/report/page_parts.h"

#include <fmt/format.h>

#include "drover/error.h"
#include "host/engine/scenario/document.h"
#include "host/io/text/words.h"
#include "host/viz/render/svg.h"
#include "host/viz/view/palette.h"

namespace drover {
namespace {

#include "base_style.inc"  // kBaseStyle, from page/base.css

constexpr std::size_t kMostScenarioBytes = 100'000;

std::string hue_rules() {
  const auto variables = [](const Theme& theme) {
    std::string text = fmt::format("--paper:#{:06x};", theme.paper);
    for (std::size_t hue = 0; hue < kHues; ++hue) {
      text += fmt::format("--hue{}:#{:06x};", hue, theme.hues.at(hue));
    }
    return text;
  };
  return fmt::format(
      ":root{{{0}}}\n:root[data-theme=dark]{{{1}color-scheme:dark}}\n"
      "@media (prefers-color-scheme:dark){{:root:not([data-theme]){{{1}color-scheme:dark}}}}\n",
      variables(kLight), variables(kDark));
}

}  // namespace

std::string fill_slots(std::string_view page, const Slots& slots) {
  constexpr std::string_view kOpen = "<!--@";
  constexpr std::string_view kClose = "-->";
  std::string out;
  for (std::size_t at = page.find(kOpen); at != std::string_view::npos; at = page.find(kOpen)) {
    out += page.substr(0, at);
    page.remove_prefix(at + kOpen.size());
    const std::size_t end = page.find(kClose);
    out += slots.at(page.substr(0, end));
    page.remove_prefix(end + kClose.size());
  }
  return out += page;
}

std::string style_element(std::string_view rules) {
  return fmt::format("<style>\n{}{}{}</style>", hue_rules(), kBaseStyle, rules);
}

std::string themed_svgs(const Figure& figure, std::string_view name) {
  std::string text;
  for (const Theme* theme : {&kLight, &kDark}) {
    const std::string svg = to_svg(static_cast<int>(kFigureWidth), figure.height, theme->paper, name,
                                   [&](Canvas& canvas) { figure.draw(canvas, *theme); });
    text += fmt::format("<div class=\"{}\">{}</div>", theme == &kLight ? "light" : "dark",
                        svg.substr(svg.find("<svg")));
  }
  return text;
}

std::string scenario_text(const Path& path) {
  try {
    std::string text = Document::read(path, 32 * Document::kMaxBytes).text();
    if (text.size() <= kMostScenarioBytes) return text;
    text.resize(text.rfind('\n', kMostScenarioBytes) + 1);
    return text + fmt::format("# The rest is in {}.\n", path.filename().string());
  } catch (const InputError& error) {
    return fmt::format("# {}\n", error.what());
  }
}

std::string operand(const Path& path) {
  return shell_word((path.string().starts_with('-') ? "." / path : path).string());
}

}  // namespace drover
