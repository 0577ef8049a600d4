// What the tables [herders], [targets], [zone] and [cows] share in a drive.
#pragma once

#include "host/engine/scenario/population_table.h"

namespace drover {

struct Policy {
  std::string name;
  float pick, measure;  ///< as Drive has them
  bool from_start, keeps;
};

/// The paper's Table 2. The first is the default.
std::vector<Policy> policies();

class Herding {
 public:
  /// All populations must have their counts.
  explicit Herding(ScenarioReader& reader);

  static bool drives_cows(ScenarioReader& reader);

  /// The default that the preset picks.
  template <class Setting>
  Setting by_preset(Setting paper, Setting large_herd, Setting fitting) const {
    return std::array{paper, large_herd, fitting}.at(preset_);
  }

  std::size_t herders() const { return herders_; }
  std::size_t animals() const { return animals_; }
  PopulationTable::Defaults defaults() const;

  // These need the scenario's dt and world.
  double zone_radius() const;
  bool steers() const;

  /// Those of Drive, for a population within `walls`.
  Parameters parameters(const Box& walls) const;

 private:
  void read_policy(Parameters& numbers) const;

  ScenarioReader& reader_;
  bool cows_;
  std::size_t herders_ = 0, animals_ = 0, preset_ = 0;
};

/// The first parameters of a population: dt and its walls, and zeros for the others of Drive.
Parameters frame_parameters(double dt, const Box& walls);

/// Gains, decays, lengths and speeds, whose products stay finite.
inline constexpr Range kNotNegative{0, 1e8};

/// The names of the 20 policies.
Names policy_names();

}  // namespace drover
