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

/// One run in memory, which writes no files unless asked. One thread at a time may use it.
/// Whatever throws InputError has changed nothing.
class DROVER_API Simulation {
 public:
  explicit Simulation(const Input& scenario, Options options = {});

  /// From a file that `save` wrote, or from the newest snapshot of a run folder.
  static Simulation load(const std::filesystem::path& snapshot, Options options = {});

  /// From bytes that `to_bytes` gave, in this or an earlier release.
  static Simulation from_bytes(std::string_view bytes, Options options = {});

  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  /// Returns the steps taken, which are fewer only after a stop rule or an interrupt. The scenario's `steps`
  /// do not limit them. Throws std::runtime_error once a value is not finite.
  std::int64_t step(std::int64_t count = 1);

  /// What is left of the scenario's `steps`.
  std::int64_t steps_left() const;

  std::int64_t steps() const;  ///< taken so far
  double time() const;         ///< in seconds
  double dt() const;

  /// "converged", "contained" or "failed"; empty while it can go on. A write lets it go on.
  std::string stopped_by() const;

  /// Of the last step, by names such as "swarm.mean_speed". There are none before the first.
  std::map<std::string, double> metrics() const;

  /// As `drover run` prints it.
  std::string state_hash() const;

  /// "cpu" or "cuda".
  std::string backend() const;

  std::vector<std::string> populations() const;
  std::size_t count(std::string_view population) const;
  std::vector<ColumnInfo> columns(std::string_view population) const;

  /// By id, into `count(population)` values. A column is read as its own type with one copy, or as double.
  void read(std::string_view population, std::string_view column, std::span<float> values) const;
  void read(std::string_view population, std::string_view column, std::span<double> values) const;
  void read(std::string_view population, std::string_view column, std::span<std::int32_t> values) const;

  template <class Number = double>
  std::vector<Number> read(std::string_view population, std::string_view column) const {
    std::vector<Number> values(count(population));
    read(population, column, std::span<Number>(values));
    return values;
  }

  /// Sets some columns together, each with a value for every agent, and renews what follows from them.
  void write(std::string_view population, const std::map<std::string, std::vector<double>>& columns);

  /// The whole state and the scenario, in one file that appears whole or not at all.
  void save(const std::filesystem::path& snapshot) const;

  /// All that `from_bytes` needs for an independent copy. Unlike a snapshot, it also keeps a failure, and
  /// which columns were given before the first step. Both pass through a temporary file.
  std::string to_bytes() const;

 private:
  class Engine;
  explicit Simulation(std::unique_ptr<Engine> engine);

  std::unique_ptr<Engine> engine_;
};

}  // namespace drover
