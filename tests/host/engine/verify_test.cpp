#include "host/engine/stepping/verify.h"

#include "tests/support/backends.h"

namespace drover::test {
namespace {

/// A CPU back end that gets one cell wrong by one bit at one step.
class FaultyBackend final : public Backend {
 public:
  explicit FaultyBackend(const Scenario& scenario)
      : scenario_(scenario), inner_(open_backend(processor_named("scalar"), scenario)) {}

  std::string description() const override { return "faulty"; }
  std::size_t bytes() const override { return 0; }
  int steps_per_call() const override { return 7; }
  Clock clock(std::size_t slot) const override { return inner_->clock(slot); }
  std::vector<Sample> samples(std::size_t /*slot*/) const override { return samples_; }
  std::function<void()> read(std::size_t slot, std::span<const ColumnSet> columns, State& state) override {
    return inner_->read(slot, columns, state);
  }
  void load(std::size_t slot, const State& state, const Setups& setups, const Schedule& schedule,
            Clock clock) override {
    inner_->load(slot, state, setups, schedule, clock);
  }

  void advance(int steps) override {
    for (samples_.clear(); steps > 0; --steps) {
      inner_->advance(1);
      for (const Sample& sample : inner_->samples(0)) samples_.push_back(sample);
      if (clock(0).step != 45) continue;
      State state = empty_state(scenario_);
      read_state(*inner_, 0, state);
      state[0].bytes(Swarm::kSpeed)[17 * kCellBytes] ^= std::byte{1};
      load_replica(*inner_, 0, scenario_, state, clock(0));
    }
  }

  void read_column(std::size_t slot, std::size_t population, std::size_t column,
                   std::span<std::byte> cells) override {
    inner_->read_column(slot, population, column, cells);
  }

 private:
  const Scenario& scenario_;
  std::unique_ptr<Backend> inner_;
  std::vector<Sample> samples_;
};

}  // namespace

TEST(Verify, NamesTheFirstStepAgentAndColumnThatDiffer) {
  const Scenario scenario = scenario_of({"swarm.count=100", "steps=100"});
  std::vector<Batch> batches;
  batches.emplace_back(processor_named("scalar"), std::span(&scenario, 1));
  batches.emplace_back(std::make_unique<FaultyBackend>(scenario), scenario.model(), 1);
  batches.emplace_back(choose_processor("cpu", 2), std::span(&scenario, 1));

  const BatchComparison verdict = compare_batches(scenario, batches, [](std::int64_t) {});
  ASSERT_TRUE(verdict.differences[1]);
  EXPECT_EQ(verdict.differences[1]->step, 45);
  EXPECT_EQ(verdict.differences[1]->agent, 17);
  EXPECT_EQ(verdict.differences[1]->column, "speed");
  EXPECT_EQ(verdict.differences[1]->expected, "0.1 (0x3dcccccd)");
  EXPECT_FALSE(verdict.differences[2]);
  EXPECT_EQ(verdict.state_hash, state_hash(run_alone(processor_named("scalar"), scenario).state));
}

}  // namespace drover::test
