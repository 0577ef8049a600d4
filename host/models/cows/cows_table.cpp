// The table [cows]: its classes, its pairs and its start state.
#include <fmt/format.h>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/precision.h"
#include "host/io/system/parallel.h"
#include "host/models/cows/cow_class.h"
#include "host/models/cows/cows.h"
#include "host/models/cows/fitted_cows.h"
#include "host/models/cows/spacing.h"
#include "host/models/herding/drive.h"

namespace drover {
namespace {

constexpr std::size_t kMaxAllPairs = 2000;  // cows, whose table of pairs then takes 32 MB
constexpr std::size_t kMaxClasses = kMaxAllPairs;

float pasture_side(ScenarioReader& reader, const Population& population) {
  const double area = reader[population.name].number("area_per_animal");
  return static_cast<float>(std::max(200.0, std::sqrt(static_cast<double>(population.count) * area)));
}

PopulationType::Defaults cow_defaults(ScenarioReader& reader, const Population& population) {
  Keys& keys = reader[population.name];
  // If `model` named a fit, expand_fitted_cows has already replaced it by that fit's keys.
  if (keys.has("model") && keys.find("model")->kind != Value::Kind::kString) keys.expect("model");
  keys.record("model", "pasture");
  const double dt = keys.number("dt");
  const float side = pasture_side(reader, population);
  if (!keys.has("fence")) return {dt, Box{{0, 0}, {side, side}}};
  const std::vector<double> ends = keys.numbers("fence");
  if (ends[0] >= ends[2] || ends[1] >= ends[3]) {
    keys.expect("fence", "[x_min, y_min, x_max, y_max], with each min below its max");
  }
  const std::vector<float> box(ends.begin(), ends.end());
  return {dt, Box{{box[0], box[1]}, {box[2], box[3]}}};
}

/// The classes and pairs of a population of cows.
class Herd {
 public:
  Herd(ScenarioReader& reader, const Population& population)
      : reader_(reader),
        keys_(reader[population.name]),
        count_(population.count),
        ratio_(reader.scenario.dt / keys_.number("dt")) {
    if (ratio_ > 1) {
      reader.warn(reader.top, "dt",
                  fmt::format("is {:.3g} times the step of the cows' model, which converts well only "
                              "to shorter ones",
                              ratio_));
    }
    read_classes();
    if (population.given) population.given->check_below(Cows::kClass, classes_.size(), "class");
  }

  double greatest(double CowClass::*number) const { return std::ranges::max(classes_, {}, number).*number; }

  double typical_speed() const {
    return std::ranges::max(classes_, {}, &CowClass::typical_speed).typical_speed();
  }

  bool has_pasture() const {
    return std::ranges::any_of(classes_, [](const CowClass& kind) { return !kind.gaussians; });
  }

  /// The ids at which the classes end.
  const std::vector<std::size_t>& ends() const { return ends_; }

  void append_classes(ParameterBlock& parameters, float pasture) const {
    constexpr std::size_t kMostWords = 1 << 23;
    const std::uint32_t table = parameters.append<Cows::Class>(classes_.size());
    parameters.at<Cows::Parameters>().classes = table;
    for (std::size_t index = 0; index < classes_.size(); ++index) {
      classes_[index].write(ratio_, pasture, index, parameters);
      if (parameters.words() > kMostWords) {
        keys_.fail("classes", "their fields have more than 2,000,000 Gaussians together");
      }
    }
  }

  /// Appends the table of pairs, and returns the function that fills it. That needs the cows' columns, since
  /// a pair that is not listed takes the forces of its first cow's class.
  std::function<void(const Table&, Setup&)> append_pairs(ParameterBlock& parameters) const {
    const std::uint32_t first = parameters.append<Vec2<float>>(count_ * count_);
    parameters.at<Cows::Parameters>().pairs = first;
    std::vector<float> gains;
    for (const CowClass& kind : classes_) gains.push_back(kind.convert(ratio_).force);
    return [pairs = read_pairs(), gains, first](const Table& table, Setup& setup) {
      const auto class_at = [&](std::size_t word) -> std::size_t {
        return table.integers(Cows::kClass)[word / 2 % table.rows()];
      };
      for (std::size_t word = 0; word < 2 * table.rows() * table.rows(); word += 2) {
        const Cows::Class& kind = class_in(setup.parameters, class_at(word));
        setup.parameters.at<Vec2<float>>(first + word) = {kind.attraction, kind.repulsion};
      }
      for (const auto& [word, force] : pairs) {
        setup.parameters.at<float>(first + word) = gains.at(class_at(word)) * force;
      }
    };
  }

 private:
  void read_classes() {
    CowClass common;
    common.read(keys_);
    std::vector<Keys> listed = keys_.tables("classes");
    if (listed.size() > kMaxClasses) {
      keys_.fail("classes", fmt::format("there can be at most {}", grouped(kMaxClasses)));
    }
    std::vector<double> sums{0};
    Value resolved = Value::array();
    for (Keys& keys : listed) {
      sums.push_back(sums.back() + keys.number("share"));
      keys.inherit(keys_);
      CowClass& kind = classes_.emplace_back(common);
      kind.read(keys);
      kind.check(reader_, keys, keys_.name(), ratio_);
      resolved.items.push_back(keys.resolved());
    }
    if (listed.empty()) {
      classes_.emplace_back(common).check(reader_, keys_, keys_.name(), ratio_);
      sums.push_back(1);
    } else {
      keys_.record("classes", resolved);
    }
    if (sums.back() == 0) keys_.fail("classes", "at least one share must be above 0");
    for (std::size_t index = 1; index < sums.size(); ++index) {
      ends_.push_back(std::llround(sums[index] / sums.back() * static_cast<double>(count_)));
    }
  }

  /// The listed forces, by their word offsets in the table of pairs.
  std::map<std::size_t, float> read_pairs() const {
    std::map<std::size_t, float> pairs;
    for (Keys& keys : keys_.tables("pairs")) {
      keys.require({"cow", "other"});
      const auto last = static_cast<std::int64_t>(count_) - 1;
      const std::size_t cow = keys.integer("cow", {}, 0, last);
      const std::size_t other = keys.integer("other", {}, 0, last);
      if (cow == other) keys.fail("other", "a cow has no force on itself");
      for (std::size_t part = 0; part < 2; ++part) {
        const char* key = part == 0 ? "attraction" : "repulsion";
        if (!keys.has(key)) continue;
        if (!pairs.emplace(2 * (other * count_ + cow) + part, keys.single(key)).second) {
          keys.fail(key, fmt::format("is given twice for cow {} towards {}", cow, other));
        }
      }
    }
    if (keys_.has("pairs")) keys_.record("pairs", *keys_.find("pairs"));
    return pairs;
  }

  ScenarioReader& reader_;
  Keys& keys_;
  std::size_t count_;
  double ratio_;  ///< the scenario's dt divided by the model's
  std::vector<CowClass> classes_;
  std::vector<std::size_t> ends_;
};

bool read_all_pairs(Keys& keys, std::size_t count) {
  const bool all_pairs = keys.flag("all_pairs", keys.has("pairs"));
  if (!all_pairs && keys.has("pairs")) keys.fail("pairs", "needs all_pairs = true");
  if (all_pairs && count > kMaxAllPairs) {
    keys.fail(keys.has("all_pairs") ? "all_pairs" : "pairs",
              fmt::format("is for at most {} cows, not {}; a larger herd has classes and a perception_radius",
                          grouped(kMaxAllPairs), grouped(static_cast<std::int64_t>(count))));
  }
  return all_pairs;
}

/// Without forces, a cow at the velocity v comes to rest v times this many seconds further on.
double coasting_time(const ParameterBlock& parameters, std::size_t kind) {
  return parameters.at<CommonParameters>().dt /
         std::max(1 - double{class_in(parameters, kind).damping}, 1e-9);
}

/// A model that was fitted to fixes minutes apart keeps its velocity for minutes, which says nothing of how
/// cows stop after a dog has left them.
void warn_of_coasting(ScenarioReader& reader, const Population& population, std::size_t classes) {
  Keys& keys = reader[population.name];
  const ParameterBlock& block = population.setup.parameters;
  const auto& parameters = population.parameters<Cows::Parameters>();
  const double width = 2 * parameters.rim;
  for (std::size_t kind = 0; kind < classes; ++kind) {
    const double time = coasting_time(block, kind);
    const double speed =
        std::min<double>(class_in(block, kind).max_speed, parameters.max_acceleration * time);
    if (speed * time <= 2 * width) continue;
    reader.warn(
        keys, "damping",
        fmt::format(
            "with the model's step of {:.3g} s ({}), a cow takes {} s to slow down. One that has fled "
            "at {:.2g} m/s coasts {} m, but the zone is {} m wide, so the herd will pass through it; "
            "fit fixes that are closer in time, or lower {}",
            keys.resolved()["dt"].number, population.dotted("dt"), brief_number(time), speed,
            brief_number(speed * time), brief_number(width), population.dotted("max_speed")));
    return;
  }
}

/// The share of the cows that would coast to rest in the zone.
double share_staying(const Table& table, const Cows::Parameters& parameters,
                     const std::vector<float>& coasting_times) {
  const World<float> world{parameters.world_min, parameters.world_max};
  double staying = 0;
  for (std::size_t id = 0; id < table.rows(); ++id) {
    const Vec2<float> rest = along(table.pair(Cows::kX, id), coasting_times[table.integers(Cows::kClass)[id]],
                                   table.pair(Cows::kVx, id));
    staying += world.within(parameters.centre, world.confine(rest), parameters.rim) ? 1 : 0;
  }
  return staying / static_cast<double>(table.rows());
}

std::string warn_unless_staying(const Population& population, const Value& metrics, const Value& structure) {
  const Value* staying = structure.find(population.dotted("staying"));
  if (staying == nullptr || staying->number >= 0.9 * metrics[population.dotted("contained")].number) {
    return {};
  }
  return fmt::format(
      "The herd{} does not stay there: it moves at {:.2g} m/s, and only {:.0f}% of it would coast to rest in "
      "the zone.",
      population.name == Cows::kName ? "" : ' ' + population.name,
      metrics[population.dotted("mean_speed")].number, 100 * staying->number);
}

/// Returns whether the cows flee or are driven, and so have a zone.
bool read_drive(ScenarioReader& reader, Population& population) {
  const Scenario& scenario = reader.scenario;
  const Keys& keys = reader[population.name];
  if (threat_to(scenario, population) == nullptr) {
    for (const Key& key : borrowed_fleeing_keys()) {
      if (keys.has(key.name)) {
        reader.warn(keys, key.name, "has no effect: no herders drive these cows, and flees is not set");
      }
    }
    return false;
  }
  DriveReader(reader).read_herd(population);
  if (reader["zone"].has("drag") && reader["zone"].resolved().find("drag") == nullptr) {
    reader.warn(reader["zone"], "drag",
                fmt::format("has no effect on cows, which move by the keys of [{}]", population.name));
  }
  return true;
}

void add_final_results(Population& population, std::size_t classes) {
  std::vector<float> times;
  for (std::size_t kind = 0; population.driven && kind < classes; ++kind) {
    times.push_back(static_cast<float>(coasting_time(population.setup.parameters, kind)));
  }
  population.structure = [parameters = population.parameters<Cows::Parameters>(), times](const Table& table) {
    Value structure;
    if (table.rows() > 1) {
      structure.set("spacing", median_spacing(table.floats(Cows::kX), table.floats(Cows::kY)));
    }
    if (!times.empty()) structure.set("staying", share_staying(table, parameters, times));
    return structure;
  };
}

void read_cows(ScenarioReader& reader, Population& population) {
  Keys& keys = reader[population.name];
  const Scenario& scenario = reader.scenario;
  const Box& world = scenario.world;
  const bool all_pairs = read_all_pairs(keys, population.count);
  const Herd herd(reader, population);
  const std::size_t classes = herd.ends().size();
  const bool has_zone = read_drive(reader, population);
  population.variant = (all_pairs ? Cows::kAllPairs : 0) + (has_zone ? Cows::kDriven : 0);
  const float side = pasture_side(reader, population);
  if (herd.has_pasture() &&
      (std::max(world.min.x, world.min.y) >= side / 2 || std::min(world.max.x, world.max.y) <= side / 2)) {
    reader.warn(keys, "model",
                fmt::format("the pasture lies from [0, 0] to [{0}, {0}], mostly outside this world; "
                            "gaussians = [] does without its field",
                            side));
  }

  Setup& setup = population.setup;
  herd.append_classes(setup.parameters, side);
  if (all_pairs) population.complete_setup = herd.append_pairs(setup.parameters);
  auto& parameters = population.parameters<Cows::Parameters>();
  const double fastest = std::min(herd.greatest(&CowClass::max_speed), world.longer_side() / scenario.dt);
  parameters.position_scale = fixed_point_scale(population.walls().longer_side());
  parameters.speed_scale = speed_scale(fastest, herd.typical_speed(), population.count);
  setup.cell = std::max(setup.cell, static_cast<float>(herd.greatest(&CowClass::perception_radius)));
  setup.reach = all_pairs ? INFINITY : setup.cell;
  if (population.driven) warn_of_coasting(reader, population, classes);

  const Region region(keys, "start", world);
  const double extent = std::max(start_extent(population, region), herd.greatest(&CowClass::min_distance));
  warn_of_coarse_steps(reader, population, "", herd.typical_speed() * scenario.dt);
  warn_of_coarse_metric(reader, population, "mean_speed", 1 / parameters.speed_scale, herd.typical_speed());
  warn_of_coarse_metric(reader, population, has_zone ? "mean_distance" : "spread",
                        1 / parameters.position_scale,
                        has_zone ? std::min<double>(parameters.rim, extent) : extent);

  population.draw = [region, ends = herd.ends()](Table& table, const StartRng& rng) {
    const RandomStream start = rng.stream("start");
    for_each_in_parallel(table.rows(), [&](std::uint32_t id) {
      table.set_pair(Cows::kX, id, region.sample(start(id)));
      table.integers(Cows::kClass)[id] =
          static_cast<std::int32_t>(std::ranges::upper_bound(ends, id) - ends.begin());
    });
  };
  population.update = [classes](Table& table) {
    refuse(table,
           find_out_of_range(Cows::kColumns[Cows::kClass], table.integers(Cows::kClass), classes, "class"));
  };
  add_final_results(population, classes);
}

KeyList cow_keys() {
  KeyList of_class{Key::number("share", "", {0, kMaxRows}, "The weight of this class in the number of cows.")
                       .with_default(1)};
  for (Key& key : CowClass::keys()) {
    of_class.push_back(std::move(key).with_default_of("that of the population"));
  }
  const KeyList of_pair{
      Key::integer("cow", 0, kMaxAllPairs - 1, "The id of the cow on which the force acts."),
      Key::integer("other", 0, kMaxAllPairs - 1, "The id of the cow that exerts it."),
      Key::number("attraction", "m/s", kForces, "The attraction of this pair.")
          .with_default_of("that of the cow's class"),
      Key::number("repulsion", "m2/s", kForces, "The repulsion of this pair.")
          .with_default_of("that of the cow's class")};
  return KeyList{Key::text("model", "\"pasture\" or the path of a fit.json",
                           "A fit, or its folder, supplies all keys that this table does not give.")
                     .with_default("pasture")
                     .naming_file(".json"),
                 Key::number("dt", "s", kTimeSteps,
                             "The time step for which this table's numbers hold, and the scenario's default.")
                     .with_default(1),
                 Key::number("area_per_animal", "m2", {1e-6, 1e6},
                             "Sizes the square pasture, whose side is at least 200 m.")
                     .with_default(100),
                 Key::numbers("fence", "[x_min, y_min, x_max, y_max]", "m", {-kMaxLength, kMaxLength},
                              "The default world.")
                     .with_default_of("the pasture")} +
         CowClass::keys() +
         KeyList{Key::tables("classes", of_class, "{ share = 0.8, damping = 0.7 }",
                             "Up to 2,000 kinds of cows, each with keys of its own.")
                     .with_default_of("one class"),
                 Key::flag("all_pairs",
                           "Whether every cow acts on every other, as in the paper. For at most 2,000 cows.")
                     .with_default_of("whether there are pairs"),
                 Key::tables("pairs", of_pair, "{ cow = 0, other = 1, attraction = 0.1, repulsion = 0.2 }",
                             "Forces between particular cows."),
                 Region::key("start", "Where the cows start, at rest.")} +
         borrowed_fleeing_keys();
}

}  // namespace

PopulationType cows_type() {
  return {.rule = &kRuleInfo<Cows>,
          .meaning =
              "Cows move by damping, forces between pairs, a field and noise. A force is a change of "
              "velocity in one step.",
          .keys = cow_keys(),
          .results = {{"spacing", "m",
                       "The median distance to the nearest cow; above 100,000 cows, that of a sample."},
                      {"staying", "1",
                       "The share that would coast to rest in the zone. Only for cows that flee."}},
          .allows_open = true,
          .benchmark = "cows",
          .expand = &expand_fitted_cows,
          .bind = &bind_threat,
          .defaults = &cow_defaults,
          .read = &read_cows,
          .containment_warning = &warn_unless_staying};
}

}  // namespace drover
