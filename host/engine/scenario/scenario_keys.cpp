#include "host/engine/scenario/scenario_keys.h"

namespace drover {
namespace {

const KeyList& keys_before_populations() {
  static const KeyList kKeys{
      Key::number("dt", "s", kTimeSteps, "The time step.")
          .with_default_of("the smallest default time step of the populations"),
      Key::integer("steps", 0, kMaxSteps, "The most steps to take.")
          .with_default_of("1,000, or 100,000 with [stop]"),
      Key::number("duration", "s", {0, kTimeSteps.high * kMaxSteps},
                  "In place of steps: the time to simulate, rounded up to whole steps."),
      Key::integer("seed", 0, INT64_MAX, "Selects all random numbers of the run.").with_default(1),
      Key::table(
          "world",
          {place_key("min",
                     "The lower left corner. Three coordinates make a world of three dimensions, for users' "
                     "rules only.")
               .with_default_of("the box round the populations' own worlds"),
           place_key("max", "The upper right corner. Each side must be at least 1e-6 m long.")
               .with_default_of("the box round the populations' own worlds"),
           Key::choice("edges", {"walls", "periodic", "open"},
                       "Walls keep the agents in. In a periodic world, those that leave come back on the "
                       "opposite side. An open world has no edges, and its box only serves the start and the "
                       "pictures. Users' rules allow all three. Built-in rules refuse a periodic world, and "
                       "some refuse an open one.")},
          "The box in which the agents move.")};
  return kKeys;
}

const KeyList& keys_after_populations() {
  static const KeyList kKeys{
      Key::table(
          "stop",
          {Key::number("mean_speed_below", "m/s", {0, kMaxLength},
                       "The run has converged once every metric mean_speed is below this. A driven herd "
                       "starts at rest, so the rule waits until its mean speed has once reached the limit, "
                       "or all of it is contained.")
               .with_default_of("0.001, unless a population has the metric contained"),
           Key::number("contained", "", {0, 1},
                       "The run ends once every metric contained has reached this share.")
               .with_default_of("1, unless mean_speed_below applies"),
           Key::text("when", "an expression in quotes",
                     "In place of those two limits: the run ends once this condition holds. It may use the "
                     "metrics, and all that a metric may."),
           Key::integer(
               "for_steps", 1, kMaxSteps,
               "A limit or the condition must hold for this many steps in a row. Every step is tested, "
               "whatever the output.")
               .with_default_of("10, or 1 with contained or when")},
          "Ends the run before its last step. An empty [stop] table turns the stop rule on, with its "
          "default values."),
      Key::table("output",
                 {Key::integer("metrics_every", 0, kMaxSteps,
                               "The steps between rows of metrics.csv. 0 leaves only the last row.")
                      .with_default(1),
                  Key::other("frames_every", "a whole number of steps, or \"auto\"",
                             R"({"anyOf": [{"type": "integer", "minimum": 0}, {"const": "auto"}]})",
                             "The steps between the frames of trajectory.h5. 0 writes no trajectory.")
                      .with_default("auto"),
                  Key::integer("snapshot_every", 0, kMaxSteps,
                               "The steps between snapshots, besides those at the start, at the end, on a "
                               "signal and each minute. "
                               "0 adds none.")
                      .with_default(0),
                  Key::other("columns", "a list of names of the form \"population.column\"",
                             R"({"type": "array", "items": {"type": "string"}})",
                             "The columns for each frame and for `drover export`, besides the position.")
                      .with_default(Value::array()),
                  Key::flag("report", "Whether the run ends by writing report.html.").with_default(true)},
                 "What the run folder gets. None of it changes a result.")};
  return kKeys;
}

}  // namespace

KeyList scenario_keys(const std::vector<PopulationTable>& populations, const Value& metrics) {
  KeyList keys = keys_before_populations();
  for (const auto& [name, type] : populations) keys.push_back(population_key(name, *type));
  for (const SharedTable& table : shared_tables()) keys.push_back(table.key);
  KeyList own_metrics;
  for (const Value& metric : metrics.items) {
    own_metrics.push_back(Key::text(metric.key, "an expression in quotes", "A metric of your own."));
  }
  keys.push_back(Key::table(
      "metrics", own_metrics,
      "Metrics of your own. Each key is a metric's name, and its value is an expression of the rule "
      "language, such as \"mean(length(a.moved) for a in birds) / dt\"."));
  return std::move(keys) + keys_after_populations();
}

}  // namespace drover
