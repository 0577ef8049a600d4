// One run in memory, which a program steps, reads and changes.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "drover/input.h"
#include "drover/options.h"

namespace drover {

struct ColumnInfo {
  enum class Type { kFloat32, kFloat64, kInt32 };

  std::string name, unit;
  Type type;
  bool writable;
};

/// One run in memory, which writes no files unless asked. One thread at a time may use it. A call that throws
/// InputError has changed nothing.
class DROVER_API Simulation {
 public:
  explicit Simulation(const Input& scenario, Options options = {});

  /// Restores a simulation from a file that `save` wrote, or from the newest snapshot of a run folder.
  static Simulation load(const std::filesystem::path& snapshot, Options options = {});

  /// Restores a simulation from bytes that `to_bytes` gave, in this or an earlier release.
  static Simulation from_bytes(std::string_view bytes, Options options = {});

  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  /// Takes `count` steps and returns the number taken, which is less only after a stop rule or an interrupt.
  /// The scenario's `steps` is no limit here. Throws std::runtime_error once a value is not finite.
  std::int64_t step(std::int64_t count = 1);

  /// Returns how many of the scenario's `steps` have not been taken yet.
  std::int64_t steps_left() const;

  std::int64_t steps() const;  ///< the steps taken so far
  double time() const;         ///< the simulated time [s]
  double dt() const;

  /// Returns "converged", "contained" or "failed", or an empty string while the run can go on. After `write`,
  /// a stopped run can go on.
  std::string stopped_by() const;

  /// Returns the metrics of the last step, by names such as "swarm.mean_speed". Before the first step there
  /// are none.
  std::map<std::string, double> metrics() const;

  /// Returns the hash of the state, as `drover run` prints it.
  std::string state_hash() const;

  /// Returns the back end in use: "cpu" or "cuda".
  std::string backend() const;

  std::vector<std::string> populations() const;
  std::size_t count(std::string_view population) const;
  std::vector<ColumnInfo> columns(std::string_view population) const;

  /// Reads a column in id order into `values`, which must have `count(population)` elements. A column can be
  /// read as its own type, which takes one copy, or as double.
  void read(std::string_view population, std::string_view column, std::span<float> values) const;
  void read(std::string_view population, std::string_view column, std::span<double> values) const;
  void read(std::string_view population, std::string_view column, std::span<std::int32_t> values) const;

  template <class Number = double>
  std::vector<Number> read(std::string_view population, std::string_view column) const {
    std::vector<Number> values(count(population));
    read(population, column, std::span<Number>(values));
    return values;
  }

  /// Sets some columns together, each with a value for every agent, and recomputes what depends on them.
  void write(std::string_view population, const std::map<std::string, std::vector<double>>& columns);

  /// Writes the whole state and the scenario to one file, which appears whole or not at all.
  void save(const std::filesystem::path& snapshot) const;

  /// Returns all that `from_bytes` needs to make an independent copy. Unlike a snapshot, the bytes also
  /// record a failure, and which columns were written before the first step. Both functions use a temporary
  /// file.
  std::string to_bytes() const;

 private:
  class Engine;
  explicit Simulation(std::unique_ptr<Engine> engine);

  std::unique_ptr<Engine> engine_;
};

}  // namespace drover
