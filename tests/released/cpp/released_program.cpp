// Uses every public name of the C++ API of release 4432eea. Its one argument is the back end.
#include <drover/drover.h>

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <numeric>

namespace {

void print_metrics(const std::map<std::string, double>& metrics) {
  for (const auto& [name, value] : metrics) std::cout << "  " << name << ' ' << value << '\n';
}

void print_state(const drover::Simulation& simulation) {
  std::cout << simulation.steps() << ' ' << simulation.steps_left() << ' ' << simulation.time() << ' '
            << simulation.dt() << " '" << simulation.stopped_by() << "' " << simulation.state_hash() << '\n';
  print_metrics(simulation.metrics());
}

void print_result(const drover::RunResult& result) {
  std::cout << result.stopped_by << " '" << result.error << "' " << result.resumable << ' ' << result.steps
            << ' ' << result.time << ' ' << result.state_hash << ' ' << result.folder << ' ' << result.page
            << ' ' << result.json.front() << ' ' << result.text.substr(0, result.text.find('\n')) << '\n';
  print_metrics(result.metrics);
}

/// The steps of examples/cpp/herd.cpp, then a snapshot.
void step_and_write(const drover::Options& options) {
  drover::Simulation herd(drover::Input::load("herding").set("targets.count", 500).set("herders.count", 30),
                          options);
  herd.step(100);
  print_state(herd);
  std::vector<double> x = herd.read("targets", "x");
  x[0] = std::ranges::max(x);
  herd.write("targets", {{"x", x}});
  herd.step(100);
  print_state(herd);
  herd.save("herd.h5");
  herd = drover::Simulation::load("herd.h5", options);
  std::cout << herd.step() << ' ' << (herd.backend() == options.backend) << '\n';
  print_state(herd);
}

void read_every_column(const drover::Options& options) {
  drover::Input input = drover::Input::parse("swarm.count = 7\ncows.count = 5\nwalkers.count = 3", "mine");
  input.set("followers.count", "4").set("herders.count", 2).set("targets.count", 3);
  drover::Simulation all(input.set("dt", 0.02).set("herders.face_new_target", true), options);
  all.step(10);
  for (const std::string& population : all.populations()) {
    for (const drover::ColumnInfo& column : all.columns(population)) {
      const std::vector<double> values = all.read(population, column.name);
      std::cout << population << '.' << column.name << " [" << column.unit << "] "
                << static_cast<int>(column.type) << ' ' << column.writable << ' '
                << std::accumulate(values.begin(), values.end(), 0.0) << '\n';
    }
  }
  std::cout << all.count("swarm") << ' ' << all.read<float>("swarm", "x")[6] << ' '
            << all.read<std::int32_t>("swarm", "target_a")[6] << '\n';
  try {
    all.write("swarm", {{"x", {1}}});
  } catch (const drover::InputError&) {
    std::cout << "refused\n";
  }
}

void fill_folders(drover::Options options) {
  drover::RunStatus last;
  drover::RunOutput output{.folder = "a", .force = true, .no_files = false};
  output.progress = [&](const drover::RunStatus& status) { last = status; };
  const drover::Input scenario = drover::Input::load("herding_one").set("steps", 40);
  print_result(drover::run(scenario, output, options));
  std::cout << last.step << ' ' << last.last_step << ' ' << last.agents << ' ' << last.may_stop_early << ' '
            << last.note << '\n';
  print_result(drover::resume({"a"}, {"steps=60"}, options));
  std::cout << drover::trajectory("a") << ' ' << drover::report("a").substr(0, 9) << '\n';

  const drover::StudyResult study =
      drover::run_study(drover::Input::load("leader_widths").set("steps", 20), {"s"}, options);
  std::cout << study.complete << ' ' << study.runs << ' ' << study.failed << ' ' << study.folder << '\n';

  const std::atomic<int> interrupt = 1;
  options.interrupt = &interrupt;
  std::cout << drover::run(drover::Input().set("swarm.count", 3), {.no_files = true}, options).stopped_by
            << std::endl;
  const int status = drover::command_line({"export", "a", "--final", "--type", "targets"});
  std::cout << status << '\n';
}

}  // namespace

int main(int count, char** words) try {
  std::cout << std::setprecision(17) << (*drover::version() != 0) << '\n';
  const drover::Options options{count > 1 ? words[1] : "auto", 2, [](const std::string& /*note*/) {}};
  step_and_write(options);
  read_every_column(options);
  fill_folders(options);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
