// What the tables of herders, of the animals that flee, and [zone] share. Cows use it too.
#pragma once

#include "host/engine/scenario/population_type.h"
#include "kernels/rules/fleeing.h"

namespace drover {

/// The range of gains, decays, lengths and speeds, within which their products stay finite.
inline constexpr Range kNotNegative{0, 1e8};

/// The names of the presets, which choose the defaults of the herding keys.
const Names& herding_presets();

SharedTable zone_table();

/// The keys flees, flee_radius, repulsion and max_acceleration of a table of targets.
KeyList fleeing_keys();

/// The same keys for a rule that has a `repulsion` of its own. Their defaults are those of the table
/// [targets].
KeyList borrowed_fleeing_keys();

/// Whether the populations of a type have those borrowed keys.
bool borrows_fleeing_keys(const PopulationType& type);

/// The PopulationType::bind of a rule that flees.
void bind_threat(ScenarioReader& reader, Population& population);

/// The population from which this one flees; null if there is none, or if its rule does not flee.
const Population* threat_to(const Scenario& scenario, const Population& population);

/// The teams of herders that drive a population.
std::vector<const Population*> drivers_of(const Scenario& scenario, const Population& population);

/// Reads the keys of a drive. All teams share one zone, and defaults that follow from a count use the total
/// of all teams or of all herds.
class DriveReader {
 public:
  /// Chooses the preset of each table. All populations must have their counts and roles.
  explicit DriveReader(ScenarioReader& reader);

  /// The default time step of a team, or of its herd [s].
  double default_dt(const Population& population) const;
  Box default_world() const;

  // The remaining functions need the scenario's world to be set.

  double zone_radius() const;

  /// Fills the DriveParameters of a team.
  void read_team(Population& team) const;

  /// Fills the FleeingParameters of a herd, and sizes the grid of the population that it flees.
  void read_herd(Population& herd) const;

 private:
  std::size_t preset_of(const Population& population) const;
  float fleeing_value(const Population& herd, const char* key, const char* borrowed_key) const;
  void read_zone(DriveParameters& parameters) const;
  void read_obstacles(const Population& team, DriveParameters& parameters) const;

  ScenarioReader& reader_;
  std::size_t animals_ = 0;
  std::size_t usual_preset_ = 0;   ///< the preset of a team that names none
  std::size_t shared_preset_ = 0;  ///< the preset of the zone and the world
};

}  // namespace drover
