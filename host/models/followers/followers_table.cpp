// The table [followers]: its law, its line or ring, and its start state.
#include <fmt/format.h>

#include <numeric>

#include "drover/error.h"
#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/run_memory.h"
#include "host/io/system/parallel.h"
#include "host/models/followers/follower_laws.h"
#include "host/models/followers/followers.h"
#include "host/models/followers/single_file.h"

namespace drover {
namespace {

constexpr double kMostDelaySteps = 100'000;

SingleFile read_file_shape(Keys& keys) {
  keys.exclude("ring_length", "initial_gap");
  keys.exclude("ring_length", "leader_speed");
  if (!keys.has("ring_length")) return {};
  return {keys.number("ring_length")};
}

PopulationType::Defaults follower_defaults(ScenarioReader& reader, const Population& population) {
  Keys& keys = reader[population.name];
  const SingleFile file = read_file_shape(keys);
  if (file.ring_length) {
    const auto reach = static_cast<float>(std::ceil(file.radius() + 0.5));
    return {1.0 / 90, Box{{-reach, -reach}, {reach, reach}}};
  }
  const double gap = Distribution(keys, "initial_gap").typical();
  const double end = std::ceil(gap * static_cast<double>(population.count));
  return {1.0 / 90, Box{{-1, -1}, {static_cast<float>(std::min(end + 1, kMaxLength)), 1}}};
}

void read_law(ScenarioReader& reader, Keys& keys, Population& population) {
  const double dt = reader.scenario.dt;
  const std::size_t number = keys.choice("law");
  const FollowerLaw& law = follower_laws()[number];
  const std::size_t preset = keys.choice("preset");
  population.variant = static_cast<int>(number);
  keys.fill(population.setup.parameters);
  auto& parameters = population.parameters<Followers::Parameters>();
  for (int parameter = 0; const std::string& key : names_of(follower_term_keys())) {
    const auto term = std::ranges::find(law.terms, parameter, &FollowerLaw::Term::parameter);
    if (term != law.terms.end()) {
      set_follower_term(parameters, parameter, keys.number(key, term->presets.at(preset)), dt);
    } else if (keys.has(key)) {
      reader.warn(keys, key, fmt::format("has no effect with law = \"{}\"", law.name));
    }
    ++parameter;
  }
  if (number != Followers::kLemercier) return;
  if (parameters.delay > kMostDelaySteps) {
    keys.fail("delay", fmt::format("may last at most {} steps; take a longer dt",
                                   grouped(std::llround(kMostDelaySteps))));
  }
  population.history = Followers::history_depth(parameters.delay);
  const auto count = static_cast<double>(population.count);
  if (const auto shortfall =
          memory_shortfall(count, count * bytes_per_agent(*population.rule, population.history));
      shortfall && reader.saved == nullptr) {
    keys.fail("delay", fmt::format("with a history of {} steps, {}", population.history, *shortfall));
  }
}

struct Knot {
  double time, speed;
};

std::vector<Knot> read_script(Keys& keys, double preset) {
  const Value given = keys.has("leader_speed") ? *keys.find("leader_speed") : Value(preset);
  const Range speeds{0, Followers::kFastest};
  const auto is_knot = [&](const Value& item) {
    return item.kind == Value::Kind::kArray && item.items.size() == 2 &&
           std::ranges::all_of(item.items, &Value::is_number) && Range{0, 1e18}.holds(item.items[0].number) &&
           speeds.holds(item.items[1].number);
  };
  keys.record("leader_speed", given);
  if (given.is_number() && speeds.holds(given.number)) return {{0, given.number}};
  if (given.kind != Value::Kind::kArray || given.items.empty() ||
      !std::ranges::all_of(given.items, is_knot)) {
    keys.expect(
        "leader_speed",
        fmt::format("a speed {}, or a list of times from 0 and speeds, such as [[0, 1.2], [0.5, 0.9]]",
                    speeds.describe()));
  }
  std::vector<Knot> knots;
  for (const Value& item : given.items) {
    if (!knots.empty() && item.items[0].number < knots.back().time) {
      throw InputError(fmt::format(
          "{}: {}.leader_speed: the script goes back in time, from {} s to {} s at entry {}",
          item.place.describe(), keys.name(), knots.back().time, item.items[0].number, knots.size() + 1));
    }
    knots.push_back({item.items[0].number, item.items[1].number});
  }
  return knots;
}

/// Converts the leader's script to whole steps, since float32 rounds the time of a long run too coarsely.
std::vector<Followers::Knot> script_in_steps(std::vector<Knot> knots, double dt) {
  std::vector<Followers::Knot> script;
  knots.insert(knots.begin(), {0, knots.front().speed});
  const auto first_step = [&](std::size_t at) {
    return std::min(std::ceil(knots[at].time / dt * (1 - 1e-14)), 1e14);
  };
  for (std::size_t at = 0; at < knots.size(); ++at) {
    const bool last = at + 1 == knots.size();
    const double step = first_step(at);
    if (!last && first_step(at + 1) == step) continue;
    const double slope =
        last ? 0 : (knots[at + 1].speed - knots[at].speed) / (knots[at + 1].time - knots[at].time);
    const double speed =
        std::clamp(knots[at].speed + slope * (step * dt - knots[at].time), 0.0, Followers::kFastest);
    script.push_back({static_cast<std::int64_t>(step), static_cast<float>(speed),
                      static_cast<float>(std::clamp(slope * dt, -1e6, 1e6))});
  }
  return script;
}

/// Refuses a ring that is too short. Returns the gap at which the followers are evenly spaced on it.
double check_ring(const Keys& keys, const Population& population, double length) {
  const auto count = static_cast<double>(population.count);
  const double least = as_decimal(population.parameters<Followers::Parameters>().min_gap);
  if (length < least * count * (1 - 1e-9)) {
    keys.fail("ring_length",
              fmt::format("the ring is too short: {} at a min_gap of {} m need {:.7g} m, not {}",
                          counted(population.count, "follower"), least, least * count, length));
  }
  return length / count;
}

/// Throws InputError unless the gaps add up to the ring's length.
void check_gaps(const Table& table, double length, const std::string& where) {
  const std::span gaps = table.floats(Followers::kGap);
  if (const double sum = std::accumulate(gaps.begin(), gaps.end(), 0.0);
      std::abs(sum - length) > 1e-4 * length) {
    throw InputError(fmt::format("{}: is {}, but the followers' gaps add up to {:.7g}", where, length, sum));
  }
}

/// Returns how far along the track follower 0 starts, as whole metres and the rest. Of given positions only
/// follower 0's counts, since the others follow from the gaps. An exported file also has these two numbers,
/// which are exact and count the laps of a ring; they are used unless x and y have been changed.
Vec2<float> origin_of(const Keys& keys, const GivenAgents* given, const SingleFile& file) {
  if (given == nullptr) return {0, 0};
  const auto first = [&](int column) { return given->has(column) ? given->floats(column)[0] : 0.0f; };
  const Vec2<float> exported{first(Followers::kOriginWhole), first(Followers::kOriginPart)};
  if (!given->has(Followers::kX) && !given->has(Followers::kY)) return exported;
  if (!given->has(Followers::kGap)) {
    keys.fail("agents", "the positions of followers follow from their gaps; give the column gap");
  }
  const Vec2d place(first(Followers::kX), first(Followers::kY));
  if (given->has(Followers::kOriginWhole) &&
      std::abs(file.place(double{exported.x} + exported.y) - place) <= 1e-6 * (1 + std::abs(place))) {
    return exported;
  }
  const double origin = file.along(place);
  if (!(std::abs(origin) <= kMaxLength)) {
    given->fail(0, "x: must be a number " + Range{-kMaxLength, kMaxLength}.describe());
  }
  const auto whole = static_cast<float>(std::floor(origin));
  return {whole, static_cast<float>(origin - whole)};
}

void read_followers(ScenarioReader& reader, Population& population) {
  Keys& keys = reader[population.name];
  read_law(reader, keys, population);
  const SingleFile file = read_file_shape(keys);
  const Distribution speed(keys, "initial_speed");
  const auto gap = file.ring_length ? std::nullopt : std::optional(Distribution(keys, "initial_gap"));
  const auto usual_gap =
      gap ? gap->typical() : static_cast<float>(check_ring(keys, population, *file.ring_length));
  const auto script =
      gap ? script_in_steps(read_script(keys, as_decimal(speed.typical())), reader.scenario.dt)
          : std::vector<Followers::Knot>();
  const std::uint32_t script_offset = population.setup.parameters.append(script);
  auto& parameters = population.parameters<Followers::Parameters>();
  parameters.script = script_offset;
  parameters.script_length = static_cast<std::uint32_t>(script.size());
  // Gaps of up to twice the grain change exactly.
  parameters.grain = std::clamp(0x1p26f / fixed_point_scale(usual_gap), 1.0f, 16.0f);

  if (const double step = speed.typical() * reader.scenario.dt, unit = parameters.grain * 0x1p-23;
      step > 0 && unit / 2 > 1e-3 * step) {
    reader.warn(
        reader.top, "dt",
        fmt::format("a follower's step of {:.3g} m is rounded to a multiple of {:.3g} m; take a longer dt",
                    step, unit));
  }

  population.picture_columns = set_of(Followers::kGap, Followers::kSpeed);
  population.derive = [file](Table& table) { file.derive(table); };
  const Vec2<float> origin = origin_of(keys, population.given.get(), file);
  population.draw = [gap, usual_gap, speed, origin](Table& table, const StartRng& rng) {
    const RandomStream gaps = rng.stream("gap");
    const RandomStream speeds = rng.stream("speed");
    for_each_in_parallel(table.rows(), [&](std::uint32_t id) {
      table.set_pair(Followers::kGap, id,
                     {gap ? gap->sample(gaps(id)) : usual_gap, speed.sample(speeds(id))});
    });
    table.set_pair(Followers::kOriginWhole, 0, origin);
  };
  population.complete_start = [](Table& table, ColumnSet given) {
    if (!contains(given, Followers::kStartGap)) {
      std::ranges::copy(table.floats(Followers::kGap), table.floats(Followers::kStartGap).begin());
    }
  };
  if (!file.ring_length) return;
  population.update = [length = *file.ring_length, where = keys.where("ring_length")](Table& table) {
    check_gaps(table, length, where);
  };
}

KeyList follower_keys() {
  return KeyList{Key::choice("law", names_of(follower_laws()),
                             "The law by which a follower speeds up and slows down."),
                 Key::choice("preset", follower_presets(),
                             "The experiment of the paper whose fitted parameters are the defaults."),
                 Key::number("ring_length", "m", {1e-3, kMaxLength},
                             "On a ring the last follows the first, and all start evenly spaced.")
                     .with_default_of("none, for a line behind a scripted leader"),
                 Distribution::key(Followers::kColumns[Followers::kGap], "initial_gap"),
                 Distribution::key(Followers::kColumns[Followers::kSpeed], "initial_speed"),
                 Key::other("leader_speed", "a speed, or a list of [time, speed]",
                            R"({"type": ["number", "array"]})",
                            "On a line, the speed of the leader, who is no agent. A script is linear between "
                            "its entries, and "
                            "constant before and after them.")
                     .with_unit("m/s")
                     .with_default_of("the initial speed")} +
         follower_term_keys() + follower_guard_keys();
}

}  // namespace

PopulationType followers_type() {
  return {.rule = &kRuleInfo<Followers>,
          .meaning =
              "Followers walk in single file, and each reacts to the one ahead. They ask for a dt of 1/90 s.",
          .keys = follower_keys(),
          .least_count = 1,
          .benchmark = "followers",
          .defaults = &follower_defaults,
          .read = &read_followers};
}

}  // namespace drover
