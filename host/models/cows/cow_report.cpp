#include "host/models/cows/cow_report.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "host/engine/run/folder.h"
#include "host/viz/render/chart.h"
#include "host/viz/render/route_map.h"
#include "host/viz/report/page_parts.h"
#include "host/viz/report/static_page.h"

namespace drover {
namespace {

constexpr std::size_t kMostMapped = 12;  // animals drawn on the maps

/// Words how far `value` is from `truth`, as in "25% too high".
std::string against(double value, double truth, const char* above, const char* below, const char* level) {
  const double excess = value / truth - 1;
  if (!std::isfinite(excess)) return value == truth ? level : above;
  if (std::abs(excess) < 0.005) return level;
  return fmt::format("{:.0f}% {}", 100 * std::abs(excess), excess > 0 ? above : below);
}

std::string spread_verdict(const char* what, const Spread& data, const Spread& simulated) {
  const bool close = std::abs(simulated.mean - data.mean) <= 0.25 * data.mean &&
                     std::abs(simulated.deviation - data.deviation) <= 0.25 * data.deviation;
  return fmt::format("It {} {}: in simulation the mean is {}, and the deviation {}.",
                     close ? "matches" : "misses", what,
                     against(simulated.mean, data.mean, "too high", "too low", "right"),
                     against(simulated.deviation, data.deviation, "too high", "too low", "right"));
}

std::vector<Vec2d> track_of(const Samples& samples, std::size_t animal) {
  std::vector<Vec2d> points;
  for (std::size_t t = 0; t < samples.count; t += 1 + samples.count / 4000) {
    if (samples.usable(animal, t)) points.push_back(samples.at(animal, t));
  }
  return points;
}

void add_maps(StaticPage& page, const CowFit& fit, const CowValidation& trial) {
  const std::size_t shown = std::min(fit.animals.size(), kMostMapped);
  const std::vector<Vec2d> fence{fit.samples.low, fit.samples.high};
  RouteMap data{
      .title = shown < fit.animals.size() ? fmt::format("The first {} tracks", shown) : "The tracks",
      .also_in_view = fence};
  RouteMap simulated{.title = "One simulation from the same start", .also_in_view = fence};
  RouteMap herd{.title = "The field fitted to the whole herd", .also_in_view = fence, .field = [&](Vec2d p) {
                  return fit.herd.field_at(p, fit.settings.width);
                }};
  for (std::size_t index = 0; index < shown; ++index) {
    const auto hue = static_cast<Hue>(index % kColourfulHues);
    const std::string label = shown <= kColourfulHues ? fit.animals[index].name : "";
    if (std::vector<Vec2d> track = track_of(fit.samples, index); !track.empty()) {
      data.lines.push_back({track, hue, label, 0.7, 0.8});
      herd.lines.push_back({std::move(track), Hue::kSky, "", 0.6, 0.35});
    }
    simulated.lines.push_back({trial.paths[index], hue, label, 0.7, 0.8});
  }
  for (const RouteMap* map : {&data, &simulated, &herd}) page.figure(route_figure(*map), map->title);
}

void add_own_fields(StaticPage& page, const CowFit& fit) {
  for (std::size_t index = 0; fit.settings.field && index < std::min(fit.animals.size(), kMostMapped);
       ++index) {
    const AnimalFit& animal = fit.animals[index];
    RouteMap map{.title = animal.name,
                 .also_in_view = {fit.samples.low, fit.samples.high},
                 .field = [&](Vec2d p) { return animal.law.field_at(p, fit.settings.width); }};
    if (std::vector<Vec2d> track = track_of(fit.samples, index); !track.empty()) {
      map.lines.push_back({std::move(track), Hue::kSky, "", 0.8, 0.8});
    }
    page.figure(route_figure(std::move(map)), animal.name);
  }
}

void add_figure_6(StaticPage& page, const std::string& label, const Spread& data, const Spread& simulated) {
  if (!(data.bin > 0)) return;
  Chart bars{.title = "Mean and standard deviation", .y_label = label, .categories = {"data", "simulated"}};
  Chart shapes{.title = "Distribution", .x_label = label, .y_label = "Density", .lines_only = true};
  bars.series.emplace_back();
  for (std::size_t index = 0; const Spread* spread : {&data, &simulated}) {
    bars.series[0].marks.push_back({static_cast<double>(index), spread->mean,
                                    spread->mean - spread->deviation, spread->mean + spread->deviation});
    Series& series = shapes.series.emplace_back(Series{bars.categories[index++]});
    for (const double density : spread->density) {
      series.marks.push_back({(static_cast<double>(series.marks.size()) + 0.5) * spread->bin, density});
    }
  }
  page.figure(chart_figure(std::move(bars), std::move(shapes)), label);
}

Figure autocorrelation_figure(const CowFit& fit) {
  Chart chart{.title = "Autocorrelation, as a mean over the animals",
              .x_label = "Lag (s)",
              .y_label = "Autocorrelation",
              .lines_only = true,
              .series = {{"residuals"}, {"velocity"}}};
  chart.band =
      1.645 / std::sqrt(fit.mean([](const AnimalFit& one) { return static_cast<double>(one.rows) / 2; }));
  chart.bound_label = "where 90% of white noise lies";
  for (std::size_t kind = 0; kind < 2; ++kind) {
    for (std::size_t lag = 0; lag < kLags; ++lag) {
      chart.series[kind].marks.push_back(
          {fit.settings.dt * static_cast<double>(lag + 1),
           fit.mean([&](const AnimalFit& one) { return one.autocorrelation.at(kind).at(lag); })});
    }
  }
  return chart_figure(std::move(chart));
}

TextTable animals_table(const CowFit& fit) {
  TextTable table{{"animal", "steps", "damping", "mean attraction (m/s)", "mean repulsion (m²/s)",
                   "noise (m/s)", "Gaussians", "error (m)", "held out (m)", "whiteness"}};
  const auto add = [&](const std::string& name, const std::string& steps, const CowLaw& law,
                       std::size_t others) -> Names& {
    const auto mean = [&](const std::vector<double>& forces) {
      return brief_number(std::accumulate(forces.begin(), forces.end(), 0.0) /
                          static_cast<double>(std::max<std::size_t>(others, 1)));
    };
    return table.rows.emplace_back(Names{
        name, steps, brief_number(law.damping), mean(law.attraction), mean(law.repulsion),
        brief_number(std::sqrt((law.noise[0] + law.noise[2]) / 2)), std::to_string(law.centres.size())});
  };
  add("all, as one class", "", fit.herd, 1).resize(table.heads.size());
  for (const AnimalFit& one : fit.animals) {
    Names& row =
        add(one.name, grouped(static_cast<std::int64_t>(one.rows / 2)), one.law, fit.animals.size() - 1);
    row.insert(row.end(), {brief_number(one.errors.model), brief_number(one.held_out.model),
                           brief_number(one.whiteness[0])});
  }
  return table;
}

}  // namespace

std::string cow_fit_headline(const CowFit& fit) {
  return fmt::format("Fitted {} on {}, {:g} s apart: the mean damping is {:.3f}.",
                     counted(fit.animals.size(), "animal"), counted(fit.samples.count, "sample"),
                     fit.settings.dt, fit.mean([](const AnimalFit& one) { return one.law.damping; }));
}

Names cow_fit_verdicts(const CowFit& fit, const CowValidation& trial) {
  Names verdicts;
  if (fit.animals.size() > 1) {
    verdicts.push_back(
        spread_verdict("the distances between the animals", trial.data.distance, trial.simulated.distance));
  }
  verdicts.push_back(spread_verdict("their speeds", trial.data.speed, trial.simulated.speed));
  if (trial.simulated.speed.mean > 1.1 * trial.data.speed.mean &&
      trial.simulated.speed.deviation < 0.9 * trial.data.speed.deviation) {
    verdicts.back() +=
        " Real animals alternate between standing and walking, whereas the model's noise is constant.";
  }
  const auto held_out = [&](double StepErrors::*part) { return fit.error(&AnimalFit::held_out, part); };
  const auto versus = [&](double StepErrors::*part) {
    return against(held_out(&StepErrors::model), held_out(part), "above", "below", "level with");
  };
  verdicts.push_back(fmt::format(
      "On held-out data its one-step error is {} that of constant velocity, and {} that of damping alone.{}",
      versus(&StepErrors::constant_velocity), versus(&StepErrors::damping_only),
      held_out(&StepErrors::model) > 0.99 * held_out(&StepErrors::damping_only)
          ? " So the forces and the field do not help to predict a step."
          : ""));
  const double whiteness = fit.mean([](const AnimalFit& one) { return one.whiteness[0]; });
  verdicts.push_back(fmt::format(
      "The residuals are {}: {:.0f}% of their lags lie in the band where white noise has 90%.",
      whiteness >= 0.85 ? "about white" : "not white, although the model takes them to be", 100 * whiteness));
  const auto bridged = static_cast<double>(std::ranges::count(fit.samples.outside_gap, false)) /
                       static_cast<double>(fit.samples.outside_gap.size());
  if (bridged > 0.05) {
    verdicts.push_back(
        fmt::format("{:.0f}% of the samples lie in gaps longer than max_gap. The fit leaves them out; the "
                    "data's speeds and distances bridge them with straight lines.",
                    100 * bridged));
  }
  if (trial.steps + 1 < fit.samples.count) {
    verdicts.push_back(fmt::format("The simulations have only the first {}.", counted(trial.steps, "step")));
  }
  return verdicts;
}

TextTable cow_fit_errors(const CowFit& fit) {
  TextTable table{{"one-step error (m)", "model", "constant velocity", "damping only"}};
  for (const auto& [name, errors] :
       {std::pair{"fitted data", &AnimalFit::errors}, {"held-out data", &AnimalFit::held_out}}) {
    Names& row = table.rows.emplace_back(Names{name});
    for (const auto part : {&StepErrors::model, &StepErrors::constant_velocity, &StepErrors::damping_only}) {
      row.push_back(fmt::format("{:.4g}", fit.error(errors, part)));
    }
  }
  return table;
}

TextTable cow_fit_motion(const CowValidation& trial) {
  const auto cell = [](const Spread& spread) {
    return fmt::format("{} ({})", brief_number(spread.mean), brief_number(spread.deviation));
  };
  TextTable table{{"mean (sd)", "data", "simulated"},
                  {{"speed (m/s)", cell(trial.data.speed), cell(trial.simulated.speed)}}};
  if (!std::isnan(trial.data.distance.mean)) {
    table.rows.push_back({"distance (m)", cell(trial.data.distance), cell(trial.simulated.distance)});
  }
  return table;
}

std::string cow_fit_page(const Path& folder, const Tracks& tracks, const CowFit& fit,
                         const CowValidation& trial) {
  StaticPage page;
  page.warnings({}, {&tracks.log, 1});
  page.section("verdicts", "How good the model is");
  for (const std::string& verdict : cow_fit_verdicts(fit, trial)) page.paragraph(verdict);
  page.section("tracks", "Tracks and field");
  add_maps(page, fit, trial);
  page.section("motion", fmt::format("Data against {} simulations, and the residuals", kTrialSeeds));
  add_figure_6(page, "Speed (m/s)", trial.data.speed, trial.simulated.speed);
  add_figure_6(page, "Distance between two animals (m)", trial.data.distance, trial.simulated.distance);
  page.figure(autocorrelation_figure(fit), "Autocorrelation");
  page.table(cow_fit_motion(trial));
  page.table(cow_fit_errors(fit));
  page.section("animals", "Parameters");
  page.table(animals_table(fit));
  page.paragraph(fmt::format(
      "The paper's equation (10), without ridge or bounds, gives a mean damping of {:.3f}, and makes {:.0f}% "
      "of the pair parameters negative. A negative attraction repels at every range.",
      fit.mean(&AnimalFit::paper_damping), 100 * fit.mean(&AnimalFit::paper_negative_share)));
  page.section("fields", "The animals' own fields");
  add_own_fields(page, fit);
  page.section("reading", "What was read");
  page.code(fmt::format("{}", fmt::join(tracks.log.lines(), "\n")));
  page.section("settings", "Settings");
  page.code(to_toml(fit.settings.resolved));
  page.section("run", "Run the fitted animals, or a large herd of their class");
  page.code(
      fmt::format("drover run {0}\ndrover run {0} --set cows.count=50000", operand(folder / kScenarioFile)));
  return page.page("Fit of cows", cow_fit_headline(fit));
}

}  // namespace drover
