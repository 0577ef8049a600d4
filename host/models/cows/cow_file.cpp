#include "host/models/cows/cow_file.h"

#include <fmt/format.h>

#include "host/engine/fit/fit_file.h"
#include "kernels/rules/cows.h"

namespace drover {
namespace {

Value point_value(Vec2d point) { return Value::array(std::array{point.real(), point.imag()}); }

Value law_value(const CowLaw& law) {
  Value gaussians = Value::array();
  for (std::size_t index = 0; index < law.centres.size(); ++index) {
    gaussians.items.push_back(Value::table(
        {{"centre", point_value(law.centres[index])}, {"weight", point_value(law.weights[index])}}));
  }
  const auto [xx, xy, yy] = law.noise;
  return Value::table(
      {{"damping", law.damping},
       {"attraction", Value::array(law.attraction)},
       {"repulsion", Value::array(law.repulsion)},
       {"noise_covariance", Value::array(std::array{point_value({xx, xy}), point_value({xy, yy})})},
       {"gaussians", gaussians}});
}

Value mean_errors(const CowFit& fit, StepErrors AnimalFit::*errors) {
  const auto mean = [&](double StepErrors::*part) { return fit.error(errors, part); };
  return Value::table({{"model", mean(&StepErrors::model)},
                       {"constant_velocity", mean(&StepErrors::constant_velocity)},
                       {"damping_only", mean(&StepErrors::damping_only)}});
}

Value compared(const Spread& data, const Spread& simulated) {
  const auto value = [](const Spread& spread) {
    return Value::table({{"mean", spread.mean}, {"sd", spread.deviation}});
  };
  return Value::table({{"data", value(data)}, {"simulated", value(simulated)}});
}

}  // namespace

Value cow_parameters(const CowFit& fit) {
  const Samples& samples = fit.samples;
  const Vec2d size = samples.high - samples.low;
  // The margin makes each side of the fence at least 1 m long.
  const Vec2d margin = Vec2d(std::max(0.0, 1 - size.real()), std::max(0.0, 1 - size.imag())) / 2.0;
  const Vec2d low = samples.low - margin;
  const Vec2d high = samples.high + margin;
  Value individuals = Value::array();
  for (std::size_t index = 0; index < fit.animals.size(); ++index) {
    Value& entry = individuals.items.emplace_back(Value::table({{"name", fit.animals[index].name}}));
    const Vec2d p = samples.at(index, 0);
    const Vec2d v = samples.jumps(index, 0) ? 0 : samples.velocity(index, 0);
    entry.set("start", Value::table({{"x", std::clamp(p.real(), low.real(), high.real())},
                                     {"y", std::clamp(p.imag(), low.imag(), high.imag())},
                                     {"vx", v.real()},
                                     {"vy", v.imag()}}));
    for (const Value& member : law_value(fit.animals[index].law).items) entry.set(member.key, member);
  }
  Value herd = law_value(fit.herd);
  herd.set("attraction", fit.herd.attraction[0]);
  herd.set("repulsion", fit.herd.repulsion[0]);
  return Value::table({{"dt", fit.settings.dt},
                       {"width", fit.settings.width},
                       {"min_distance", fit.settings.min_distance},
                       {"max_speed", fit.settings.max_speed},
                       {"fence", Value::array(std::array{low.real(), low.imag(), high.real(), high.imag()})},
                       {"class", herd},
                       {"individuals", individuals}});
}

Value cow_figures(const Tracks& tracks, const CowFit& fit, const CowValidation& trial) {
  const auto whiteness = [&](std::size_t kind) {
    return fit.mean([&](const AnimalFit& one) { return one.whiteness.at(kind); });
  };
  Value figures = fit_file(
      Cows::kName,
      Value::table(
          {{"animals", fit.animals.size()},
           {"samples", fit.samples.count},
           {"mean_damping", fit.mean([](const AnimalFit& one) { return one.law.damping; })},
           {"rmse", mean_errors(fit, &AnimalFit::errors)},
           {"held_out_rmse", mean_errors(fit, &AnimalFit::held_out)},
           {"whiteness", Value::table({{"residual", whiteness(0)}, {"velocity", whiteness(1)}})},
           {"speed", compared(trial.data.speed, trial.simulated.speed)},
           {"distance", compared(trial.data.distance, trial.simulated.distance)},
           {"simulated_steps", trial.steps},
           {"equation_10", Value::table({{"mean_damping", fit.mean(&AnimalFit::paper_damping)},
                                         {"negative_share", fit.mean(&AnimalFit::paper_negative_share)}})},
           {"class", Value::table({{"damping", fit.herd.damping},
                                   {"attraction", fit.herd.attraction[0]},
                                   {"repulsion", fit.herd.repulsion[0]}})},
           {"settings", fit.settings.resolved},
           {"origin", tracks.origin},
           {"reading", tracks.log.value()}}));
  if (fit.animals.size() == 1) figures.erase("distance");
  return figures;
}

std::string cow_scenario(const CowFit& fit) {
  return fmt::format(
      "# The fitted {}, each with its own numbers, from where the tracks start.\n"
      "# With a count, such as --set cows.count=50000, it is a large herd of their class.\n"
      "steps = {}\n\n[cows]\nmodel = \"{}\"\n",
      counted(fit.animals.size(), "animal"), fit.samples.count - 1, kFitFile);
}

}  // namespace drover
