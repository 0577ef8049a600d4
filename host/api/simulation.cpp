// Implements the Simulation of include/drover/simulation.h, on a Batch of one replica.
#include "drover/simulation.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/api/inputs.h"
#include "host/api/packed_simulation.h"
#include "host/api/written_columns.h"
#include "host/engine/run/folder.h"
#include "host/engine/run/saved_run.h"
#include "host/engine/run/summary.h"
#include "host/engine/scenario/given_agents.h"
#include "host/engine/stepping/batch.h"
#include "host/engine/stepping/metrics.h"
#include "kernels/core/interrupt.h"

namespace drover {

/// The back end has the state. The host's tables are fetched when they are needed, and those that were
/// written go back before the next step.
class Simulation::Engine {
 public:
  /// `given` has, for each population, the columns that the user has set.
  Engine(SavedRun run, std::vector<ColumnSet> given, Processor chosen, Options options)
      : scenario(std::move(run.scenario)),
        clock(run.moment.clock),
        processor(std::move(chosen)),
        options_(std::move(options)),
        state_(std::move(run.state)),
        given_(std::move(given)),
        saved_metrics_(std::move(run.moment.metrics)) {
    schedule_.last_step = INT64_MAX;
    schedule_.measure_every = 0;
    open();
  }

  std::int64_t step(std::int64_t count) {
    if (count < 0) throw InputError(fmt::format("the steps must be 0 or more, not {}", count));
    if (count > 0) send();
    const std::int64_t first = clock.step;
    const auto follow = [&] {
      clock = batch_->clock(0);
      fetched_.assign(state_.size(), false);
      sample_ = clock.fault == 0 ? std::optional(std::move(batch_->samples(0).back())) : std::nullopt;
    };
    if (count > 0) batch_->step({.steps = count, .interrupt = options_.interrupt, .after_call = follow});
    if (clock.fault != 0) throw std::runtime_error(describe_fault(scenario, clock));
    return clock.step - first;
  }

  std::string stopped_by() const {
    return clock.fault != 0            ? "failed"
           : running(clock, schedule_) ? ""
                                       : name_of(drover::stopped_by(scenario, clock, schedule_));
  }

  Value metrics() const {
    if (!sample_) return clock.fault == 0 ? saved_metrics_ : Value();
    Value named;
    for (auto name = metric_names_.begin(); const double value : metric_values(scenario, *sample_)) {
      named.set(*name++, value);
    }
    return named;
  }

  std::size_t find(std::string_view name) const {
    Names names;
    for (const Population& population : scenario.populations) {
      if (population.name == name) return names.size();
      names.emplace_back(population.name);
    }
    throw InputError(fmt::format("there is no population {}; {}", in_quotes(name),
                                 hint_and_choices(suggestion(name, names), "populations", names)));
  }

  const State& state() {
    for (std::size_t index = 0; index < state_.size(); ++index) table(index);
    return state_;
  }

  template <class Number>
  void read(std::string_view population, std::string_view name, std::span<Number> values) {
    const std::size_t index = find(population);
    const Table& shape = state_[index];
    const std::size_t column = find_column(scenario.populations[index], name);
    const bool derived = column < shape.first_stored();
    constexpr bool kWide = std::is_same_v<Number, double>;
    if (values.size() != shape.rows() ||
        (!kWide && (derived || shape.is_integer(column) != std::is_integral_v<Number>))) {
      throw InputError(fmt::format("{}.{}: the buffer must hold {}, of the column's type or of double",
                                   population, name, counted(shape.rows(), "value")));
    }
    if (derived) {
      std::ranges::copy(derived_table(index).doubles(column), values.begin());
    } else if (!kWide && !fetched_[index]) {
      batch_->read_column(0, index, column, std::as_writable_bytes(values));
    } else if (shape.is_integer(column)) {
      std::ranges::copy(table(index).integers(column), values.begin());
    } else {
      std::ranges::copy(table(index).floats(column), values.begin());
    }
  }

  void write(std::string_view name, const std::map<std::string, std::vector<double>>& columns) {
    const std::size_t index = find(name);
    const Population& population = scenario.populations[index];
    const CallScope scope(options_);
    ColumnSet given = given_[index];
    state_[index] = with_columns(population, table(index), columns, clock.step == 0, given);
    given_[index] = given;
    unsent_[index] = true;
    if (!running(clock, schedule_)) clock = {clock.step};
    const auto chooses_variant = [&](const auto& column) {
      return contains(population.chooses_variant, find_column(population, column.first));
    };
    if (std::ranges::none_of(columns, chooses_variant)) return;
    const Model before = scenario.model();
    scenario = load_scenario(
        Document::of_table(scenario.resolved, {}), [](const std::string& /*told before*/) {}, &state());
    if (scenario.model() != before) batch_.reset();
  }

  const std::vector<ColumnSet>& given() const { return given_; }

  Scenario scenario;
  Clock clock;
  Processor processor;

 private:
  void open() {
    batch_ = Batch::of_one(processor, scenario, state_, schedule_, clock);
    unsent_.assign(state_.size(), false);
    notifier(options_)(processor.describe(batch_->description()));
  }

  void send() {
    if (!batch_) return open();
    if (std::ranges::count(unsent_, true) == 0) return;
    batch_->reload(0, scenario, state_, unsent_, clock);
    unsent_.assign(state_.size(), false);
  }

  Table& table(std::size_t index) {
    Table& own = state_[index];
    for (std::size_t column = own.first_stored(); !fetched_[index] && column < own.width(); ++column) {
      batch_->read_column(0, index, column, own.bytes(column));
    }
    fetched_[index] = true;
    return own;
  }

  /// Returns a table with its derived columns computed. It skips the history, on which positions do not
  /// depend.
  const Table& derived_table(std::size_t index) {
    Table& own = state_[index];
    for (std::size_t column = own.first_stored(); !fetched_[index] && column < own.columns(); ++column) {
      batch_->read_column(0, index, column, own.bytes(column));
    }
    scenario.populations[index].derive(own);
    return own;
  }

  Options options_;
  Schedule schedule_ = schedule_for(scenario);
  Names metric_names_ = metric_names(scenario);
  State state_;
  std::vector<bool> fetched_ = std::vector<bool>(state_.size(), true);  ///< the tables that are up to date
  std::vector<bool> unsent_;      ///< the tables that were written since the last step
  std::vector<ColumnSet> given_;  ///< for each population, the columns that the user has set
  Value saved_metrics_;
  std::optional<Sample> sample_;
  std::optional<Batch> batch_;  ///< none after a write that has changed a variant
};

Simulation::Simulation(const Input& scenario, Options options) {
  const CallScope scope(options);
  const auto choose = processor_choice(options);
  SavedRun run{.scenario = load_scenario(InputData::of(scenario).scenario(), notifier(options))};
  Processor processor = choose();
  run.state = start_state(run.scenario);
  std::vector<ColumnSet> given;
  for (Population& population : run.scenario.populations) {
    given.push_back(population.given ? population.given->columns() : 0);
    population.given.reset();  // frees their memory
  }
  engine_ =
      std::make_unique<Engine>(std::move(run), std::move(given), std::move(processor), std::move(options));
}

Simulation Simulation::load(const std::filesystem::path& snapshot, Options options) {
  const CallScope scope(options);
  const auto choose = processor_choice(options);
  const bool is_folder = std::filesystem::is_directory(snapshot);
  if (is_folder) require_run(snapshot);
  SavedRun run = is_folder ? load_saved_run(snapshot, {}, notifier(options)) : load_lone_snapshot(snapshot);
  std::vector<ColumnSet> given(run.state.size(), kAllColumns);
  return Simulation(std::make_unique<Engine>(std::move(run), std::move(given), choose(), std::move(options)));
}

Simulation Simulation::from_bytes(std::string_view bytes, Options options) {
  const CallScope scope(options);
  const auto choose = processor_choice(options);
  auto [run, given] = unpack_simulation(bytes);
  return Simulation(std::make_unique<Engine>(std::move(run), std::move(given), choose(), std::move(options)));
}

Simulation::Simulation(std::unique_ptr<Engine> engine) : engine_(std::move(engine)) {}
Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;
Simulation::~Simulation() = default;

std::int64_t Simulation::step(std::int64_t count) { return engine_->step(count); }
std::int64_t Simulation::steps_left() const {
  return std::max<std::int64_t>(engine_->scenario.steps - steps(), 0);
}
std::int64_t Simulation::steps() const { return engine_->clock.step; }
double Simulation::time() const { return engine_->scenario.time_at(steps()); }
double Simulation::dt() const { return engine_->scenario.dt; }
std::string Simulation::stopped_by() const { return engine_->stopped_by(); }
std::string Simulation::state_hash() const { return drover::state_hash(engine_->state()); }
std::string Simulation::backend() const { return engine_->processor.backend(); }

std::map<std::string, double> Simulation::metrics() const {
  std::map<std::string, double> values;
  for (const Value& metric : engine_->metrics().items) values[metric.key] = metric.number;
  return values;
}

std::vector<std::string> Simulation::populations() const {
  Names names;
  for (const Population& population : engine_->scenario.populations) {
    names.emplace_back(population.name);
  }
  return names;
}

std::size_t Simulation::count(std::string_view population) const {
  return engine_->scenario.populations[engine_->find(population)].count;
}

std::vector<ColumnInfo> Simulation::columns(std::string_view population) const {
  using Type = ColumnInfo::Type;
  const Population& agents = engine_->scenario.populations[engine_->find(population)];
  std::vector<ColumnInfo> all;
  for (const Column& column : agents.rule->public_columns()) {
    const Type type = column.kind == ColumnKind::kDerived ? Type::kFloat64
                      : column.integer                    ? Type::kInt32
                                                          : Type::kFloat32;
    all.push_back({column.name, column.unit, type, is_writable(agents, all.size())});
  }
  return all;
}

void Simulation::read(std::string_view population, std::string_view column, std::span<float> values) const {
  engine_->read(population, column, values);
}
void Simulation::read(std::string_view population, std::string_view column, std::span<double> values) const {
  engine_->read(population, column, values);
}
void Simulation::read(std::string_view population, std::string_view column,
                      std::span<std::int32_t> values) const {
  engine_->read(population, column, values);
}

void Simulation::write(std::string_view population,
                       const std::map<std::string, std::vector<double>>& columns) {
  engine_->write(population, columns);
}

void Simulation::save(const std::filesystem::path& snapshot) const {
  if (engine_->clock.fault != 0) throw std::runtime_error(describe_fault(engine_->scenario, engine_->clock));
  write_snapshot(snapshot, to_toml(engine_->scenario.resolved), {engine_->clock, time(), engine_->metrics()},
                 engine_->state());
}

std::string Simulation::to_bytes() const {
  return pack_simulation(engine_->scenario, {engine_->clock, time(), engine_->metrics()}, engine_->state(),
                         engine_->given());
}

}  // namespace drover
