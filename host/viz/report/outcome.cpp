#include "host/viz/report/outcome.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/engine/run/summary.h"
#include "host/engine/stepping/replica.h"

namespace drover {
namespace {

/// To at most `digits` digits, but never without all whole ones, which are grouped.
std::string rounded(double number, int digits) {
  if (number >= std::pow(10.0, digits) - 1) return grouped(std::llround(number));
  const std::string text = fmt::format("{:.{}g}", number, digits);
  return number < 1 ? text : grouped(std::stoll(text)) + text.substr(std::min(text.find('.'), text.size()));
}

/// "all 5,000 targets" or "12 of 5,000 targets"; empty if nothing can be contained.
std::string contained_animals(const Recording& recording, const Scene& scene) {
  for (const Style& style : scene.styles) {
    const Population& herd = scene.scenario.populations[style.population];
    const Value* share = recording.end().metrics.find(fmt::format("{}.contained", herd.type().name));
    if (share == nullptr || herd.count == 0) continue;
    const std::int64_t inside = std::llround(share->number * static_cast<double>(herd.count));
    if (std::cmp_less(inside, herd.count)) {
      return fmt::format("{} of {}", grouped(inside), counted(herd.count, style.noun));
    }
    return herd.count == 1 ? fmt::format("the {}", style.noun) : "all " + counted(herd.count, style.noun);
  }
  return {};
}

std::size_t herder_count(const Scenario& scenario) {
  const std::optional<std::size_t> index = scenario.index_of(kTypeOf<Herders>);
  return index ? scenario.populations[*index].count : 0;
}

}  // namespace

std::string outcome_sentence(const Recording& recording, const Scene& scene) {
  const Clock& clock = recording.end().clock;
  const Value& summary = recording.summary();
  const std::string time = rounded(recording.end().time, 7);
  const std::string span = fmt::format("{} s ({})", time, counted(clock.step, "step"));
  if (summary["stopped_by"].text == "failed") {
    return fmt::format("The run of {} failed, and is shown up to step {}: {}.", scene.cast(),
                       grouped(clock.step), summary["error"].text);
  }
  if (!recording.finished()) {
    const bool interrupted = summary["stopped_by"].text == "interrupted";
    return fmt::format("The run of {} {} step {} of {}{} ({} s).", scene.cast(),
                       interrupted ? "was interrupted at" : "is unfinished, and saved up to",
                       grouped(clock.step), scene.scenario.stop ? "at most " : "",
                       grouped(scene.scenario.steps), time);
  }

  const Schedule schedule = schedule_for(scene.scenario);
  const std::string animals = contained_animals(recording, scene);
  if (const std::size_t herders = herder_count(scene.scenario);
      contained(clock, schedule) && herders > 0 && !animals.empty()) {
    const std::string doubt = containment_warning(recording.end().metrics, summary["structure"]);
    return fmt::format("{} {} {} into the zone in {}.{}", counted(herders, "herder"),
                       doubt.empty() ? "gathered" : "drove", animals, span, doubt.empty() ? "" : ' ' + doubt);
  }
  const Value& metrics = recording.end().metrics;
  const bool may_rest = scene.scenario.stop && scene.scenario.stop->mean_speed_below;
  std::string sentence = converged(clock, schedule)
                             ? fmt::format("{} came to rest after {}", scene.cast(), span)
                         : may_rest ? fmt::format("{} did not come to rest in {}", scene.cast(), span)
                                    : fmt::format("{} {} simulated for {}", scene.cast(),
                                                  scene.scenario.agents() == 1 ? "was" : "were", span);
  Names results;
  if (!animals.empty()) results.push_back(animals + " contained");
  if (const Value* clusters = summary["structure"].find("swarm.clusters")) {
    results.push_back(counted(clusters->integer, "cluster"));
  }
  if (const double spread = metrics["cows.spread"].number; results.empty() && spread > 0) {
    results.push_back(fmt::format("a spread of {} m", rounded(spread, 3)));
  }
  if (const Value* speed = metrics.find("followers.mean_speed")) {
    results.push_back(fmt::format("a mean speed of {} m/s at a mean gap of {} m", rounded(speed->number, 3),
                                  rounded(metrics["followers.mean_gap"].number, 3)));
  }
  if (const Value* share = metrics.find("walkers.arrived")) {
    const Population& walkers = scene.scenario.populations[*scene.scenario.index_of(kTypeOf<Walkers>)];
    results.push_back(grouped(std::llround(share->number * static_cast<double>(walkers.count))) +
                      " at their goals");
  }
  if (!results.empty()) sentence += ", ending with " + list_of(results, "and");
  return sentence + '.';
}

}  // namespace drover
