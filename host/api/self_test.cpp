// Checks and times a GPU against the CPU, and records what is needed to look into a failure.
#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <numeric>

#include "drover/error.h"
#include "drover/version.h"
#include "host/api/inputs.h"
#include "host/api/output_file.h"
#include "host/api/program.h"
#include "host/engine/scenario/examples.h"
#include "host/engine/snapshot/snapshot.h"
#include "host/engine/snapshot/temporary_snapshot.h"
#include "host/engine/stepping/throughput.h"
#include "host/engine/stepping/verify.h"
#include "host/io/system/memory.h"

namespace drover {
namespace {

struct SelfCheck {
  enum Kind { kRun, kBatch, kSnapshot };

  Kind kind;
  const char* example;
  const char* setting = nullptr;

  const char* kind_name() const { return std::array{"run", "batch", "snapshot"}.at(kind); }
};

/// Between them, these launch every kind of kernel: for small and large grids, and for resident runs.
constexpr std::array kSelfChecks{
    SelfCheck{SelfCheck::kRun, "swarm_midpoint"},
    SelfCheck{SelfCheck::kRun, "swarm"},
    SelfCheck{SelfCheck::kRun, "swarm", "swarm.count=1e6"},
    SelfCheck{SelfCheck::kRun, "swarm_relay"},
    SelfCheck{SelfCheck::kRun, "herding_three"},
    SelfCheck{SelfCheck::kRun, "herding_large"},
    SelfCheck{SelfCheck::kRun, "cows", "cows.count=5e4"},
    SelfCheck{SelfCheck::kRun, "cows_few"},
    SelfCheck{SelfCheck::kRun, "cows_driven"},
    SelfCheck{SelfCheck::kRun, "followers_ring", "followers={count=5e4, ring_length=15e4}"},
    SelfCheck{SelfCheck::kRun, "walkers", "walkers.count=2000"},
    SelfCheck{SelfCheck::kRun, "vicsek"},
    SelfCheck{SelfCheck::kRun, "circles"},
    SelfCheck{SelfCheck::kRun, "lama"},
    SelfCheck{SelfCheck::kBatch, "swarm_midpoint"},
    SelfCheck{SelfCheck::kBatch, "herding_three"},
    SelfCheck{SelfCheck::kBatch, "lama"},
    SelfCheck{SelfCheck::kSnapshot, "cows_driven"},
    SelfCheck{SelfCheck::kSnapshot, "vicsek"},
};

/// The processor under test, and the one whose bits it must give.
struct Contestants {
  Processor tested, reference;
};

/// Returns the scenario of a check, or for a batch its replicas. They have no stop rule, and metrics at each
/// step.
std::vector<Scenario> replicas_of(const SelfCheck& check) {
  constexpr std::size_t kReplicas = 100;
  Names settings{"output.metrics_every=1"};
  if (check.setting != nullptr) settings.emplace_back(check.setting);
  Document document(std::string(find_example(check.example)->text), check.example);
  for (const std::string& setting : settings) document.set(setting);
  std::vector replicas(check.kind == SelfCheck::kBatch ? kReplicas : 1,
                       load_scenario(document, [](const std::string& /*warning*/) {}));
  for (std::size_t index = 0; index < replicas.size(); ++index) {
    replicas[index].seed += index;
    replicas[index].stop.reset();
  }
  return replicas;
}

/// Sets the steps so that the slower processor needs about that many seconds for them. The trials also warm
/// both up.
void fit_steps(std::span<Scenario> replicas, const Contestants& both, double seconds) {
  constexpr double kLeastSteps = 2, kMostSteps = 2000;
  const auto agents = static_cast<double>(replicas.size() * replicas.front().agents());
  for (double steps = kLeastSteps;;) {
    for (Scenario& replica : replicas) replica.steps = static_cast<std::int64_t>(steps);
    if (seconds == 0 || steps == kMostSteps) return;
    const double rate = std::min(measure_throughput(replicas, both.tested).agent_steps_per_second,
                                 measure_throughput(replicas, both.reference).agent_steps_per_second);
    const double fitting = std::min(seconds * rate / agents, kMostSteps);
    if (fitting < 2 * steps) return;
    steps = std::min(fitting, 16 * steps);
  }
}

/// Steps replicas from `states` to their last steps, and returns their final states.
std::vector<State> step_all(const Processor& processor, std::span<const Scenario> replicas,
                            std::vector<State> states, Clock& clock) {
  Batch batch(processor, replicas);
  for (std::size_t slot = 0; slot < replicas.size(); ++slot) {
    batch.load(slot, replicas[slot], states[slot], schedule_for(replicas[slot]), clock);
  }
  batch.step({.after_call = [] { check_interrupt(); }});
  std::vector<std::size_t> slots(replicas.size());
  std::iota(slots.begin(), slots.end(), 0);
  batch.read_slots(slots, states);
  clock = batch.clock(0);
  return states;
}

/// Returns the state hash of each replica. With `via_snapshot`, the run goes through a file at half time.
Names final_hashes(const Processor& processor, std::span<const Scenario> replicas, bool via_snapshot) {
  std::vector<State> states;
  for (const Scenario& replica : replicas) states.push_back(start_state(replica));
  Clock clock;
  if (via_snapshot) {
    Scenario half = replicas.front();
    half.steps /= 2;
    states = step_all(processor, {&half, 1}, std::move(states), clock);
    const TemporarySnapshot file;
    write_snapshot(file.path(), to_toml(half.resolved), {.clock = clock}, states.front());
    Snapshot saved = read_snapshot(file.path());
    states.front() = std::move(saved.state);
    clock = saved.moment.clock;
  }
  Names hashes;
  for (const State& state : step_all(processor, replicas, std::move(states), clock)) {
    hashes.push_back(state_hash(state));
  }
  return hashes;
}

/// Returns where the two processors differ, or nothing if they do not.
std::string find_difference(const SelfCheck& check, std::span<const Scenario> replicas,
                            const Contestants& both) {
  if (check.kind == SelfCheck::kRun) {
    std::array batches{Batch(both.reference, replicas), Batch(both.tested, replicas)};
    const auto difference =
        compare_batches(replicas.front(), batches, [](std::int64_t) {}).differences.back();
    return difference ? describe(*difference) : "";
  }
  const Names expected = final_hashes(both.reference, replicas, false);
  const Names found = final_hashes(both.tested, replicas, check.kind == SelfCheck::kSnapshot);
  const auto [wanted, got] = std::ranges::mismatch(expected, found);
  if (wanted == expected.end()) return "";
  return fmt::format("DIFFERS in replica {}: state hash {} in place of {}", wanted - expected.begin(), *got,
                     *wanted);
}

/// A check that fails is recorded, so that the others still run.
Value run_check(const SelfCheck& check, const Contestants& both, double seconds) {
  constexpr double kRunsOfCheck = 4;  // the trials, the comparison and the timing, with their set-up
  Value result = Value::table({{"check", check.kind_name()}, {"example", check.example}, {"same", false}});
  try {
    std::vector<Scenario> replicas = replicas_of(check);
    result.set("agents", replicas.size() * replicas.front().agents());
    fit_steps(replicas, both, seconds / kRunsOfCheck);
    result.set("steps", replicas.front().steps);
    const std::string difference = find_difference(check, replicas, both);
    if (!difference.empty()) result.set("problem", difference);
    result.set("tested_rate", measure_throughput(replicas, both.tested).agent_steps_per_second);
    result.set("reference_rate", measure_throughput(replicas, both.reference).agent_steps_per_second);
    result.set("same", difference.empty());
  } catch (const std::runtime_error& error) {
    result.set("problem", fmt::format("FAILED: {}", error.what()));
  } catch (const std::bad_alloc&) {
    result.set("problem", fmt::format("FAILED: {}", kOutOfMemory));
  }
  return result;
}

std::string cpu_model() {
  std::ifstream file("/proc/cpuinfo");
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("model name")) return std::string(trim(line.substr(line.find(':') + 1)));
  }
  return "";
}

std::string name_of(const Processor& processor) {
  return processor.gpu
             ? fmt::format("cuda ({})", processor.gpu->name)
             : fmt::format("cpu ({}, {})", processor.simd->name, counted(processor.threads, "thread"));
}

Value machine_record() {
  const cuda::Devices gpus = cuda::find_devices();
  Value machine = parse_json(describe_machine().json);
  machine.set("cpu", cpu_model());
  machine.set("cuda_runtime", gpus.runtime_version);
  machine.set("cuda_driver", gpus.driver_version);
  return machine;
}

}  // namespace

SelfTestResult self_test(const SelfTestRequest& request, const Options& options) {
  const CallScope scope(options);
  check_destination(request.file);
  Processor tested = processor_choice(options)();
  tested.confirm_gpu();
  const Contestants both{
      tested, {.simd = tested.gpu ? tested.simd : &cpu::simd_levels().front(), .threads = tested.threads}};
  const auto add_line = [&](const auto&... cells) {
    request.print_line(fmt::format("{:<9} {:<15} {:>10} {:>6} {:>10} {:>10}  {}\n", cells...));
  };
  request.print_line(fmt::format("Testing {} against {}. Rates are in million agent-steps per second.\n",
                                 name_of(both.tested), name_of(both.reference)));
  add_line("check", "example", "agents", "steps", "tested", "reference", "result");

  Value checks = Value::array();
  std::size_t failed = 0;
  for (const SelfCheck& check : kSelfChecks) {
    const Value& result =
        checks.items.emplace_back(run_check(check, both, request.seconds / kSelfChecks.size()));
    const bool same = result["same"].integer != 0;
    const auto rate = [&](const char* key) { return fmt::format("{:.4g}", result[key].number / 1e6); };
    add_line(check.kind_name(), check.example, grouped(result["agents"].integer),
             grouped(result["steps"].integer), rate("tested_rate"), rate("reference_rate"),
             same ? "same bits" : result["problem"].text);
    failed += same ? 0 : 1;
  }
  const std::string json = to_json(Value::table({{"format", "drover selftest"},
                                                 {"format_version", 1},
                                                 {"passed", failed == 0},
                                                 {"tested", name_of(both.tested)},
                                                 {"reference", name_of(both.reference)},
                                                 {"machine", machine_record()},
                                                 {"checks", checks}}));
  write_text(request.file, [&](const TextSink& write) { write(json); });
  if (!tested.why_no_gpu.empty()) {
    request.print_line(fmt::format("NO GPU WAS TESTED, since {}.\n", tested.why_no_gpu));
  }
  request.print_line(fmt::format("{}. The results are in {}, which you can send to drover's developers.\n",
                                 failed == 0 ? "All checks passed" : counted(failed, "check") + " failed",
                                 printable(request.file.string())));
  return {failed == 0, json};
}

}  // namespace drover
