#include "host/study/active_run.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "drover/error.h"
#include "host/engine/stepping/metrics.h"
#include "host/engine/stepping/replica.h"

namespace drover::study {
namespace {

constexpr std::int64_t kCurvePoints = 64;  // the most points of a curve, besides the last step
constexpr std::string_view kRecordMark = "\n# ";

/// Returns the initial steps between the points of a curve, which is a power of two. The interval doubles
/// whenever the curve is full, so the points do not depend on the batch.
std::int64_t first_interval(const Scenario& scenario) {
  constexpr std::uint64_t kBeforeStop = 8;  // the limit with a stop rule, since the run may then end early
  const std::uint64_t whole =
      std::bit_ceil(static_cast<std::uint64_t>((scenario.steps + kCurvePoints - 1) / kCurvePoints));
  return static_cast<std::int64_t>(scenario.stop ? std::min(whole, kBeforeStop) : whole);
}

/// Adds a final result. A list, which is sorted largest first, adds its length and its largest item.
void add_structure(const std::string& name, const Value& item, Names& names, std::vector<double>& values) {
  names.push_back(name);
  values.push_back(item.is_number() ? item.number : static_cast<double>(item.items.size()));
  if (item.is_number()) return;
  names.push_back(name + "_largest");
  values.push_back(item.items.empty() ? 0 : item.items.front().number);
}

}  // namespace

ActiveRun::ActiveRun(std::shared_ptr<PreparedCase> prepared, const Job& job, std::uint64_t seed)
    : record{.case_id = prepared->id,
             .replicate = job.replicate,
             .agents = prepared->scenario.agents(),
             .names = std::make_shared<const Names>()},
      prepared_(std::move(prepared)),
      schedule_(schedule_for(prepared_->scenario)),
      curve_every_(job.with_curve ? first_interval(prepared_->scenario) : 0) {
  schedule_.seed = seed;
  schedule_.measure_every = curve_every_;
}

std::string ActiveRun::file_name() const {
  return fmt::format("{:016x}_{}.h5", record.case_id, record.replicate);
}

const Scenario& ActiveRun::seeded() const {
  prepared_->scenario.seed = schedule_.seed;
  return prepared_->scenario;
}

void ActiveRun::prepare(const std::optional<Path>& snapshot, const Notify& notify) {
  std::optional<State> restored = snapshot ? restore(*snapshot, notify) : std::nullopt;
  state_ = restored ? std::move(*restored) : start_state(seeded());
  setups_ = setups_for(scenario(), state_);
}

void ActiveRun::load(Batch& batch, std::size_t slot) {
  batch.load(slot, scenario(), std::exchange(state_, {}), std::exchange(setups_, {}), schedule_, clock_);
}

std::optional<State> ActiveRun::restore(const Path& path, const Notify& notify) {
  try {
    Snapshot snapshot = read_snapshot(path);
    const std::string_view text = snapshot.scenario;
    const std::string_view line =
        text.substr(std::min(text.size(), text.rfind(kRecordMark) + kRecordMark.size()));
    const std::optional<Record> earlier = LineParser().parse(line.substr(0, line.find('\n')));
    if (!earlier || earlier->case_id != record.case_id || earlier->replicate != record.replicate ||
        !std::ranges::equal(snapshot.state, prepared_->scenario.populations, &is_shaped_as)) {
      throw std::runtime_error(path.string() + " belongs to another run");
    }
    clock_ = snapshot.moment.clock;
    saved_step_ = clock_.step;
    saved_seconds_ = record.seconds = earlier->seconds;
    if (curve_every_ > 0) record.curve = earlier->curve;
    notify(fmt::format("a run of {} agents goes on from step {}",
                       grouped(static_cast<std::int64_t>(record.agents)), grouped(clock_.step)));
    return std::move(snapshot.state);
  } catch (const std::runtime_error& error) {
    notify(fmt::format("warning: {}; that run starts again", error.what()));
    return std::nullopt;
  }
}

void ActiveRun::extend_curve(const Sample& sample) {
  while (sample.step > kCurvePoints * curve_every_) {
    curve_every_ *= 2;
    std::erase_if(record.curve, [&](const CurvePoint& point) { return point.step % curve_every_ != 0; });
  }
  if (sample.step % curve_every_ != 0 && (is_running() || sample.step != clock_.step)) return;
  const std::vector<double> values = metric_values(prepared_->scenario, sample);
  record.curve.push_back({sample.step, {values.begin(), values.end()}});
}

double ActiveRun::follow(const Batch& batch, std::size_t slot) {
  const std::int64_t before = std::exchange(clock_, batch.clock(slot)).step;
  if (curve_every_ > 0 && clock_.fault == 0) {
    for (const Sample& sample : batch.samples(slot)) extend_curve(sample);
  }
  return static_cast<double>(record.agents) * static_cast<double>(clock_.step - before);
}

bool ActiveRun::wants_snapshot(double seconds) const {
  const std::int64_t every = prepared_->scenario.output.snapshot_every;
  return (every > 0 && clock_.step / every > saved_step_ / every) ||
         record.seconds - saved_seconds_ > seconds;
}

void ActiveRun::save(Batch& batch, std::size_t slot, const Path& path) {
  const Scenario& scenario = prepared_->scenario;
  State state = empty_state(scenario);
  batch.read(slot, state);
  Value resolved = scenario.resolved;
  resolved.set("seed", std::size_t{schedule_.seed});

  write_snapshot(path, to_toml(resolved).append(kRecordMark) + to_line(record),
                 {.clock = clock_, .time = scenario.time_at(clock_.step)}, state);
  saved_step_ = clock_.step;
  saved_seconds_ = record.seconds;
}

void ActiveRun::conclude(const Batch& batch, std::size_t slot, const State& state) {
  const Scenario& scenario = prepared_->scenario;
  record.steps = clock_.step;
  record.time = scenario.time_at(clock_.step);
  record.stopped_by = stopped_by(scenario, clock_, schedule_);
  if (clock_.fault != 0) {
    record.error = describe_fault(scenario, clock_);
    record.curve.clear();
    return;
  }
  Names names;
  if (clock_.step > 0) {
    names = prepared_->metrics;
    record.values = metric_values(scenario, batch.samples(slot).back());
  }
  record.state_hash = state_hash(state);
  for (const Value& item : structure_of(scenario, state).items) {
    add_structure(item.key, item, names, record.values);
  }
  record.names = std::make_shared<const Names>(std::move(names));
}

}  // namespace drover::study
