#include "host/engine/run/summary.h"

#include <fmt/format.h>

#include <array>
#include <fstream>
#include <iterator>

#include "drover/version.h"
#include "host/engine/run/folder.h"
#include "host/engine/stepping/replica.h"

namespace drover {
namespace {

constexpr std::int64_t kFormatVersion = 1;

std::string brief(const Value& value) {
  if (value.kind == Value::Kind::kFloat) return fmt::format("{:.6g}", value.number);
  if (value.kind == Value::Kind::kInteger) return grouped(value.integer);
  constexpr std::size_t kMostItems = 10;
  std::string text;
  for (std::size_t i = 0; i < std::min(value.items.size(), kMostItems); ++i) {
    text += (i > 0 ? "; " : "") + brief(value.items[i]);
  }
  return value.items.size() > kMostItems
             ? fmt::format("{} and {} more", text, value.items.size() - kMostItems)
             : text;
}

}  // namespace

const char* name_of(StoppedBy cause) {
  constexpr std::array kNames{"steps", "converged", "contained", "condition", "interrupted", "failed"};
  return kNames.at(static_cast<std::size_t>(cause));
}

StoppedBy stopped_by(const Scenario& scenario, const Clock& clock, const Schedule& schedule) {
  return clock.fault != 0           ? StoppedBy::kFailed
         : running(clock, schedule) ? StoppedBy::kInterrupted
         : contained(clock, schedule)
             ? (scenario.has_condition() ? StoppedBy::kCondition : StoppedBy::kContained)
         : converged(clock, schedule) ? StoppedBy::kConverged
                                      : StoppedBy::kSteps;
}

std::string stop_rule_warning(const Clock& clock, const Schedule& schedule) {
  if (clock.waiting_herds() != 0 && clock.step > 0 && clock.step >= schedule.last_step && clock.fault == 0 &&
      !contained(clock, schedule)) {
    return "the herd's mean speed never reached stop.mean_speed_below, so that rule was still waiting for "
           "its first movement";
  }
  if (converged(clock, schedule) && clock.streak == clock.step) {
    return "the mean speed was below stop.mean_speed_below from the first step on, so the agents may not "
           "have started to move; lower that limit, or raise stop.for_steps";
  }
  return {};
}

std::string containment_warning(const Scenario& scenario, const Value& metrics, const Value& structure) {
  std::string warnings;
  for (const Population& population : scenario.populations) {
    const auto warn = population.type->containment_warning;
    const std::string warning = warn != nullptr ? warn(population, metrics, structure) : "";
    if (!warning.empty()) warnings += (warnings.empty() ? "" : " ") + warning;
  }
  return warnings;
}

std::string Summary::json() const {
  Value value = Value::table({{"format_version", kFormatVersion},
                              {"drover_version", version()},
                              {"backend", backend},
                              {"device", device},
                              {"agents", agents},
                              {"steps", moment.clock.step},
                              {"time", moment.time},
                              {"stopped_by", name_of(stopped_by)},
                              {"agent_steps_per_second", agent_steps_per_second},
                              {"state_hash", state_hash},
                              {"metrics", moment.metrics},
                              {"structure", structure}});
  if (!error.empty()) value.set("error", error);
  return to_json(value);
}

std::string Summary::text() const {
  if (stopped_by == StoppedBy::kInterrupted && state_hash.empty()) {
    return "Interrupted during set-up; nothing was written.\n";
  }
  constexpr std::array kPhrases{"reached the step limit", "converged",        "contained the herd",
                                "met the stop condition", "were interrupted", "failed"};
  std::string out =
      fmt::format("{} {} at step {} ({} s)\n", counted(agents, "agent"),
                  kPhrases.at(static_cast<std::size_t>(stopped_by)), grouped(moment.clock.step), moment.time);
  if (!warning.empty()) out += warning + '\n';
  const auto add = [&](std::string_view name, std::string_view value) {
    out += fmt::format("  {:<23} {}\n", name, value);
  };
  for (const Value* table : {&moment.metrics, &structure}) {
    for (const Value& item : table->items) add(item.key, brief(item));
  }
  if (agent_steps_per_second > 0) {
    add("agent-steps a second", fmt::format("{:.3g} on {} ({})", agent_steps_per_second, backend, device));
  }
  add("state hash", state_hash);
  return out;
}

Value read_summary(const Path& folder, std::int64_t step, const State& state, const Notify& notify) {
  std::ifstream file(folder / kSummaryFile);
  Value summary = parse_json(std::string(std::istreambuf_iterator<char>(file), {}));
  // A run fails at a later step than that of its last snapshot.
  const bool failed = summary["stopped_by"].text == "failed";
  if (!summary["steps"].is_number() || (summary["steps"].integer != step && !failed)) return {};
  if (failed || summary["state_hash"].text == state_hash(state)) return summary;
  notify(fmt::format("warning: {} is from another run, and is not used", (folder / kSummaryFile).string()));
  return {};
}

}  // namespace drover
