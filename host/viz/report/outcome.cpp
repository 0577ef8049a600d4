#include "host/viz/report/outcome.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/engine/run/summary.h"
#include "host/engine/stepping/replica.h"

namespace drover {
namespace {

/// Such as "all 5,000 sheep" or "12 of 5,000 sheep"; empty if no population can be contained.
std::string contained_animals(const Recording& recording, std::span<const Style* const> styles) {
  Names parts;
  for (const Style* style : styles) {
    const Population& herd = recording.scenario().populations[style->population];
    const Value* share = recording.end().metrics.find(herd.dotted("contained"));
    if (share == nullptr || herd.count == 0 || !Range{0, 1}.holds(share->number)) continue;
    const std::int64_t inside = std::llround(share->number * static_cast<double>(herd.count));
    parts.push_back(std::cmp_less(inside, herd.count)
                        ? grouped(inside) + " of " + style->number_of(herd.count)
                    : herd.count == 1 ? "the " + style->noun + style->qualifier
                                      : "all " + style->number_of(herd.count));
  }
  return list_of(parts, "and");
}

/// Lists the populations that drive others, as in "3 herders". Returns an empty string if there are none.
std::string drivers(const Scenario& scenario, std::span<const Style* const> styles) {
  Names parts;
  for (const Style* style : styles) {
    const Population& population = scenario.populations[style->population];
    if (population.type->serves_others && population.count > 0) {
      parts.push_back(style->number_of(population.count));
    }
  }
  return list_of(parts, "and");
}

}  // namespace

std::string outcome_sentence(const Recording& recording, const Scene& scene) {
  const Clock& clock = recording.end().clock;
  const Value& summary = recording.summary();
  const std::string time = rounded_text(recording.end().time, 7);
  const std::string span = fmt::format("{} s ({})", time, counted(clock.step, "step"));
  if (summary["stopped_by"].text == "failed") {
    return fmt::format("The run of {} failed, and is shown up to step {}: {}.", scene.agents_text(),
                       grouped(clock.step), summary["error"].text);
  }
  if (!recording.finished()) {
    const bool interrupted = summary["stopped_by"].text == "interrupted";
    return fmt::format("The run of {} {} step {} of {}{} ({} s).", scene.agents_text(),
                       interrupted ? "was interrupted at" : "is unfinished, and saved up to",
                       grouped(clock.step), scene.scenario.stop ? "at most " : "",
                       grouped(scene.scenario.steps), time);
  }

  const Schedule schedule = schedule_for(scene.scenario);
  std::vector<const Style*> styles(scene.styles.size());  // in the order of the populations
  for (const Style& style : scene.styles) styles[style.population] = &style;
  const std::string animals = contained_animals(recording, styles);
  if (const std::string team = drivers(scene.scenario, styles);
      contained(clock, schedule) && !scene.scenario.has_condition() && !team.empty() && !animals.empty()) {
    const std::string warning =
        containment_warning(scene.scenario, recording.end().metrics, summary["structure"]);
    return fmt::format("{} {} {} into the zone in {}.{}", team, warning.empty() ? "gathered" : "drove",
                       animals, span, warning.empty() ? "" : ' ' + warning);
  }
  const bool may_rest = scene.scenario.stop && scene.scenario.stop->mean_speed_below;
  std::string sentence = converged(clock, schedule)
                             ? fmt::format("{} came to rest after {}", scene.agents_text(), span)
                         : contained(clock, schedule) && scene.scenario.has_condition()
                             ? fmt::format("{} met the stop condition after {}", scene.agents_text(), span)
                         : may_rest ? fmt::format("{} did not come to rest in {}", scene.agents_text(), span)
                                    : fmt::format("{} {} simulated for {}", scene.agents_text(),
                                                  scene.scenario.agents() == 1 ? "was" : "were", span);
  Names results;
  if (!animals.empty()) results.push_back(animals + " contained");
  for (const Style* style : styles) {
    if (!style->result.empty()) results.push_back(style->result + style->qualifier);
  }
  if (!results.empty()) sentence += ", ending with " + list_of(results, "and");
  return sentence + '.';
}

}  // namespace drover
