// The table [cows]: its classes, its pairs and its start state.
#include <fmt/core.h>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/precision.h"
#include "host/models/cows/cow_class.h"
#include "host/models/cows/spacing.h"
#include "host/models/herding/herding.h"

namespace drover {
namespace {

constexpr std::size_t kMaxAllPairs = 2000;  // cows; their table takes half of kMaxParameters
constexpr std::size_t kMaxClasses = kMaxAllPairs;

float pasture_side(ScenarioReader& reader) {
  const double area = reader[Cows::kName].number("area_per_animal", 100, {1e-6, 1e6});
  return static_cast<float>(
      std::max(200.0, std::sqrt(static_cast<double>(reader.find<Cows>()->count) * area)));
}

PopulationTable::Defaults cow_defaults(ScenarioReader& reader) {
  Keys& keys = reader[Cows::kName];
  keys.choice("model", {"pasture"});
  const double dt = keys.number("dt", 1, kTimeSteps);
  const float side = pasture_side(reader);
  if (!keys.has("fence")) return {dt, Box{{0, 0}, {side, side}}};
  const std::vector<double> ends =
      keys.numbers("fence", {0, 0, 0, 0}, {-kMaxLength, kMaxLength}, "[x_min, y_min, x_max, y_max]");
  if (ends[0] >= ends[2] || ends[1] >= ends[3]) {
    keys.expect("fence", "[x_min, y_min, x_max, y_max], with each min below its max");
  }
  const std::vector<float> box(ends.begin(), ends.end());
  return {dt, Box{{box[0], box[1]}, {box[2], box[3]}}};
}

class Herd {
 public:
  Herd(ScenarioReader& reader, const Population& population)
      : reader_(reader),
        keys_(reader[Cows::kName]),
        count_(population.count),
        ratio_(reader.scenario.dt / keys_.number("dt", 1, kTimeSteps)) {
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

  void append_classes(Parameters& numbers) const {
    numbers.resize(Cows::kClasses + classes_.size() * Cows::kClassSize);
    const float pasture = pasture_side(reader_);
    for (std::size_t index = 0; index < classes_.size(); ++index) {
      classes_[index].write(ratio_, pasture, Cows::kClasses + index * Cows::kClassSize, numbers);
      if (numbers.size() > kMaxParameters / 2) {
        keys_.fail("classes", "their fields have more than 2,000,000 Gaussians together");
      }
    }
  }

  /// A pair that is not listed takes the numbers of the first cow's class, which a file may give.
  std::function<void(const Table&, Setup&)> append_pairs(Parameters& numbers) const {
    numbers[Cows::kPairs] = static_cast<float>(numbers.size());
    numbers.resize(numbers.size() + 2 * count_ * count_);
    std::vector<float> gains;
    for (const CowClass& kind : classes_) gains.push_back(kind.convert(ratio_).force);
    return [pairs = read_pairs(), gains](const Table& table, Setup& setup) {
      Parameters& all = setup.parameters;
      const auto first = static_cast<std::size_t>(all[Cows::kPairs]);
      const auto class_at = [&](std::size_t at) -> std::size_t {
        return table.integers(Cows::kClass)[at / 2 % table.rows()];
      };
      for (std::size_t at = 0; at < 2 * table.rows() * table.rows(); ++at) {
        all[first + at] = all[Cows::kClasses + class_at(at) * Cows::kClassSize + Cows::kAttraction + at % 2];
      }
      for (const auto& [at, force] : pairs) all[first + at] = gains.at(class_at(at)) * force;
    };
  }

 private:
  void read_classes() {
    CowClass common;
    common.read(keys_);
    Names allowed = CowClass::keys();
    allowed.insert(allowed.begin(), "share");
    std::vector<Keys> listed = keys_.tables("classes", allowed, "{ share = 0.8, damping = 0.7 }");
    if (listed.size() > kMaxClasses) {
      keys_.fail("classes", fmt::format("there can be at most {}", grouped(kMaxClasses)));
    }
    std::vector<double> sums{0};
    Value resolved = Value::array();
    for (Keys& keys : listed) {
      sums.push_back(sums.back() + keys.number("share", 1, {0, kMaxRows}));
      CowClass& kind = classes_.emplace_back(common);
      kind.read(keys);
      kind.check(reader_, keys, ratio_);
      resolved.items.push_back(keys.resolved());
    }
    if (listed.empty()) {
      classes_.emplace_back(common).check(reader_, keys_, ratio_);
      sums.push_back(1);
    } else {
      keys_.record("classes", resolved);
    }
    if (sums.back() == 0) keys_.fail("classes", "at least one share must be above 0");
    for (std::size_t index = 1; index < sums.size(); ++index) {
      ends_.push_back(std::llround(sums[index] / sums.back() * static_cast<double>(count_)));
    }
  }

  /// By their places in the table of pairs.
  std::map<std::size_t, float> read_pairs() const {
    std::map<std::size_t, float> pairs;
    const Names allowed{"cow", "other", "attraction", "repulsion"};
    for (Keys& keys :
         keys_.tables("pairs", allowed, "{ cow = 0, other = 1, attraction = 0.1, repulsion = 0.2 }")) {
      keys.require({"cow", "other"});
      const auto last = static_cast<std::int64_t>(count_) - 1;
      const std::size_t cow = keys.integer("cow", 0, 0, last);
      const std::size_t other = keys.integer("other", 0, 0, last);
      if (cow == other) keys.fail("other", "a cow has no force on itself");
      for (std::size_t part = 0; part < 2; ++part) {
        const std::string& key = allowed[2 + part];
        if (!keys.has(key)) continue;
        if (!pairs.emplace(2 * (other * count_ + cow) + part, read_float(keys, key, 0, kForces)).second) {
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
  double ratio_;  ///< of the scenario's step to the model's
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
double coasting_time(const Parameters& numbers, std::size_t kind) {
  const double damping = numbers[Cows::kClasses + kind * Cows::kClassSize + Cows::kDamping];
  return numbers[Drive::kDt] / std::max(1 - damping, 1e-9);
}

/// A model that was fitted to fixes minutes apart keeps its velocity for minutes, which says nothing of how
/// cows stop after a dog has left them.
void warn_of_coasting(ScenarioReader& reader, const Parameters& numbers, std::size_t classes) {
  Keys& keys = reader[Cows::kName];
  const double width = 2 * numbers[Drive::kRim];
  for (std::size_t kind = 0; kind < classes; ++kind) {
    const double time = coasting_time(numbers, kind);
    const double speed = std::min<double>(numbers[Cows::kClasses + kind * Cows::kClassSize + Cows::kMaxSpeed],
                                          numbers[Drive::kMaxAcceleration] * time);
    if (speed * time <= 2 * width) continue;
    reader.warn(
        keys, "damping",
        fmt::format(
            "with the model's step of {:.3g} s (cows.dt), a cow takes {} s to slow down. One that has fled "
            "at {:.2g} m/s coasts {} m, but the zone is {} m wide, so the herd will pass through it; "
            "fit fixes that are closer in time, or lower cows.max_speed",
            keys.resolved()["dt"].number, brief_number(time), speed, brief_number(speed * time),
            brief_number(width)));
    return;
  }
}

/// The share of the cows that would coast to rest in the zone.
double share_staying(const Table& table, const Parameters& numbers) {
  const Vec2<float> centre{numbers[Drive::kCentreX], numbers[Drive::kCentreY]};
  const Box fence{{numbers[Drive::kMinX], numbers[Drive::kMinY]},
                  {numbers[Drive::kMaxX], numbers[Drive::kMaxY]}};
  double staying = 0;
  for (std::size_t id = 0; id < table.rows(); ++id) {
    const auto time = static_cast<float>(coasting_time(numbers, table.integers(Cows::kClass)[id]));
    const Vec2<float> rest = along(table.pair(Cows::kX, id), time, table.pair(Cows::kVx, id));
    staying += within(centre, lane::clamp(rest, fence.min, fence.max), numbers[Drive::kRim]) ? 1 : 0;
  }
  return staying / static_cast<double>(table.rows());
}

void read_cows(ScenarioReader& reader, Population& population) {
  Keys& keys = reader[Cows::kName];
  const Scenario& scenario = reader.scenario;
  const Box& world = scenario.world;
  const bool driven = Herding::drives_cows(reader);
  const bool all_pairs = read_all_pairs(keys, population.count);
  const Herd herd(reader, population);
  population.path.variant = driven ? Cows::kDriven : Cows::kFree;
  population.path.grid = !all_pairs;
  if (!driven) population.metrics = population.metrics.first(Cows::kFreeMetrics);
  if (driven && reader["zone"].has("drag")) {
    reader.warn(reader["zone"], "drag", "has no effect on cows, which move by the keys of [cows]");
  }
  if (const float side = pasture_side(reader);
      herd.has_pasture() &&
      (std::max(world.min.x, world.min.y) >= side / 2 || std::min(world.max.x, world.max.y) <= side / 2)) {
    reader.warn(keys, "model",
                fmt::format("the pasture lies from [0, 0] to [{0}, {0}], mostly outside this world; "
                            "gaussians = [] does without its field",
                            side));
  }

  Parameters& numbers = population.setup.parameters =
      driven ? Herding(reader).parameters(world) : frame_parameters(scenario.dt, world);
  herd.append_classes(numbers);
  if (all_pairs) population.adapt = herd.append_pairs(numbers);
  const double fastest = std::min(herd.greatest(&CowClass::max_speed), world.longer_side() / scenario.dt);
  numbers[Cows::kPositionScale] = fixed_point_scale(world.longer_side());
  numbers[Cows::kSpeedScale] = speed_scale(fastest, herd.typical_speed(), population.count);
  population.setup.cell = static_cast<float>(herd.greatest(&CowClass::perception_radius));
  population.setup.reach = all_pairs ? INFINITY : population.setup.cell;
  population.driven = driven && population.count > 0 && numbers[Drive::kSectors] > 0;
  if (population.driven) warn_of_coasting(reader, numbers, herd.ends().size());

  const Region region(keys, world, world);
  const double extent = std::max(start_extent(population, region), herd.greatest(&CowClass::min_distance));
  warn_of_coarse_steps(reader, population, "", herd.typical_speed() * scenario.dt);
  warn_of_coarse_metric(reader, population, "mean_speed", 1 / numbers[Cows::kSpeedScale],
                        herd.typical_speed());
  warn_of_coarse_metric(reader, population, driven ? "mean_distance" : "spread",
                        1 / numbers[Cows::kPositionScale],
                        driven ? std::min<double>(numbers[Drive::kRim], extent) : extent);

  population.draw = [region, ends = herd.ends()](Table& table, StartRng rng) {
    constexpr std::uint32_t kStart = purpose("cows.start");
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      table.set_pair(Cows::kX, id, region.sample(rng(id, kStart)));
      table.integers(Cows::kClass)[id] =
          static_cast<std::int32_t>(std::ranges::upper_bound(ends, id) - ends.begin());
    }
  };
  population.renew = [classes = herd.ends().size()](Table& table) {
    refuse(table.type(),
           find_missing(Cows::kColumns[Cows::kClass], table.integers(Cows::kClass), classes, "class"));
  };
  const std::size_t class_end =
      population.driven ? Cows::kClasses + herd.ends().size() * Cows::kClassSize : 0;
  population.structure = [drive =
                              Parameters(numbers.data(), numbers.data() + class_end)](const Table& table) {
    Value structure;
    if (table.rows() > 1) {
      structure.set("spacing", median_spacing(table.floats(Cows::kX), table.floats(Cows::kY)));
    }
    if (!drive.empty()) structure.set("staying", share_staying(table, drive));
    return structure;
  };
}

}  // namespace

PopulationTable population_table(Cows /*type*/) {
  Names keys = CowClass::keys();
  keys.insert(keys.begin(), {"model", "dt", "area_per_animal", "fence"});
  keys.insert(keys.end(), {"classes", "all_pairs", "pairs", "start"});
  return {.keys = keys, .defaults = &cow_defaults, .read = &read_cows};
}

}  // namespace drover
