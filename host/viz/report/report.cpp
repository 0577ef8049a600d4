#include "host/viz/report/report.h"

#include <fmt/format.h>

#include "drover/error.h"
#include "drover/version.h"
#include "host/engine/run/folder.h"
#include "host/io/text/markup.h"
#include "host/viz/render/diagram.h"
#include "host/viz/report/film.h"
#include "host/viz/report/outcome.h"
#include "host/viz/report/page_parts.h"
#include "host/viz/view/curves.h"

namespace drover {
namespace {

#include "page.inc"  // kPageHtml, kPageStyle and kPageScript, from the files in page/

constexpr std::size_t kMostPageBytes = 15'000'000;
constexpr std::size_t kBytesForCurve = 60'000;

/// Escapes every "<", so that no text in the JSON can end its script element.
std::string json_element(const Value& data) {
  std::string text = R"(<script type="application/json" id="data">)";
  for (const char c : to_inline_json(data)) c == '<' ? text += "\\u003c" : text += c;
  return text + "</script>\n";
}

std::string facts(const Recording& recording) {
  std::string list;
  const auto add = [&](std::string_view name, const std::string& value) {
    if (!value.empty()) list += fmt::format("<dt>{}</dt><dd>{}</dd>", name, escape_markup(value));
  };
  const Value& summary = recording.summary();
  add("Seed", std::to_string(recording.scenario().seed));
  add("Time step", fmt::format("{:.7g} s", recording.scenario().dt));
  add("State hash", summary["state_hash"].text);
  if (const double rate = summary["agent_steps_per_second"].number; rate > 0) {
    add("Stepped on", fmt::format("{} ({})", summary["backend"].text, summary["device"].text));
    add("Agent-steps a second",
        rate < 1e6 ? fmt::format("{:.0f}", rate) : fmt::format("{:.1f} million", rate / 1e6));
  }
  add("drover", summary["drover_version"].text.empty() ? version() : summary["drover_version"].text);
  return list;
}

std::string paragraphs(const Names& notes) {
  std::string text;
  for (const std::string& note : notes) text += fmt::format("<p>{}</p>", escape_markup(note));
  return text;
}

std::string diagram_elements(Recording& recording) {
  std::string elements;
  const Scenario& scenario = recording.scenario();
  for (const Diagram& diagram : diagrams()) {
    std::string svgs;
    for (const Population& population : scenario.populations) {
      if (population.rule != diagram.rule || recording.steps().size() < 2) continue;
      svgs += themed_svgs(diagram.draw(recording, scenario.index_of(population), {}), diagram.caption);
    }
    if (!svgs.empty()) {
      elements += fmt::format("<figure id=\"{}\" class=\"diagram\">{}</figure>", diagram.id, svgs);
    }
  }
  return elements;
}

Value curve_values(const Recording& recording, PackedFilm& film, const Notify& notify) {
  Value list = Value::array();
  try {
    for (const Curve& curve : read_curves(recording, film.steps)) {
      if (curve.times.empty()) continue;
      list.items.push_back(Value::table({{"name", curve.name},
                                         {"label", curve.label},
                                         {"unit", curve.unit},
                                         {"times", Value::array(curve.times)},
                                         {"values", Value::array(curve.values)},
                                         {"marks", Value::array(curve.marks)}}));
    }
  } catch (const InputError& error) {
    notify(fmt::format("warning: {}; the page has no charts", error.what()));
    film.notes.push_back(fmt::format("There are no charts: {}.", error.what()));
  }
  return list;
}

}  // namespace

std::string report_page(const Path& folder, const Notify& notify) {
  Recording recording(folder, notify);
  const Scene scene(recording);
  const bool resumable = !recording.finished() && recording.summary()["stopped_by"].text != "failed";
  Slots slots{{"name", escape_markup(recording.name())},
              {"outcome", escape_markup(outcome_sentence(recording, scene))},
              {"repeat", escape_markup("drover run " + operand(folder / kResolvedFile))},
              {"resume", resumable ? escape_markup("drover resume " + operand(folder)) : ""},
              {"scenario", escape_markup(scenario_text(folder / kScenarioFile))},
              {"resolved", escape_markup(scenario_text(folder / kResolvedFile))},
              {"facts", facts(recording)},
              {"figures", diagram_elements(recording)},
              {"style", style_element(kPageStyle)},
              {"script", fmt::format("<script type=\"module\">\n{}</script>", kPageScript)}};

  std::size_t rest = kPageHtml.size() + kBytesForCurve * (recording.end().metrics.items.size() + 1);
  for (const auto& [name, text] : slots) {
    rest += (name == "figures" ? 1 : 2) * text.size();  // some slots appear twice in the page
  }
  PackedFilm film = pack_film(recording, scene, kMostPageBytes - std::min(rest, kMostPageBytes * 3 / 4));
  film.data.set("curves", curve_values(recording, film, notify));
  slots["notes"] = paragraphs(film.notes);
  slots["data"] = json_element(film.data) + film.tracks;
  return fill_slots(kPageHtml, slots);
}

}  // namespace drover
