// What a model tells the engine about a rule: the keys of its table, and how to read them.
// The engine knows no model. Each registers its types before the first scenario is read.
#pragma once

#include <any>
#include <deque>

#include "host/engine/scenario/examples.h"
#include "host/engine/scenario/scenario.h"

namespace drover {

inline constexpr Range kTimeSteps{1e-9, 1e6};

/// A scenario while it is read. The table of one population may depend on the others.
struct ScenarioReader {
  /// Any table that a scenario may have. It is empty if it is not given. What is read from it is recorded.
  Keys& operator[](std::string_view name) { return tables.find(name)->second; }

  /// Reads a key that names another population, and returns that population. It must have positions.
  Population& read_population(const Population& population, std::string_view key);

  /// The columns of a population in the run that resumes; null for a new run.
  const Table* saved_table(const Population& population) const;

  void warn(const Keys& keys, std::string_view key, std::string_view cause) const {
    notify("warning: " + keys.where(key) + ": " + std::string(cause));
  }

  Keys top;
  const Notify& notify;
  const State* saved;  ///< the state of a run that resumes, or null
  const Path& folder;  ///< the names of files are relative to it
  std::map<std::string, const PopulationType*, std::less<>>
      types{};  ///< the type of each table that may be a population
  std::map<std::string, Keys, std::less<>> tables{};
  Scenario scenario{};
  std::map<std::string, std::any> kept{};  ///< by population, what `defaults` has read and `read` needs
};

/// The engine calls the functions of a type in the order in which they stand here, each for all populations
/// before the next. All but `defaults` and `read` are optional.
struct PopulationType {
  const RuleInfo* rule;
  std::string meaning;  ///< one sentence on what its agents do
  KeyList keys;         ///< registration adds rule, count and agents
  std::int64_t least_count = 0, most_count = kMaxRows;

  /// A result that is computed only at the end of a run, by Population::structure.
  struct FinalResult {
    const char *name, *unit, *meaning;
  };
  std::vector<FinalResult> results{};

  /// Whether its agents serve the population in its first role, as a few herders drive a herd. A study then
  /// takes the other population's count for the size of a run, and a benchmark scales this count with the
  /// square root of that size.
  bool serves_others = false;

  /// The worlds other than those with walls in which its agents can move.
  bool allows_periodic = false, allows_open = false;

  /// The shipped example that `drover bench` times by default, if any.
  const char* benchmark = nullptr;

  /// Replaces the table by one that needs no other file, if it names one such as a fit. Returns the key that
  /// named the file, and its path.
  std::optional<std::pair<std::string, Path>> (*expand)(Value& table, const Names& populations,
                                                        const Path& folder) = nullptr;

  /// False if a table only holds keys for other populations.
  bool (*has_agents)(ScenarioReader& reader, const std::string& name) = nullptr;

  /// Binds the roles of a population. All populations have their counts.
  void (*bind)(ScenarioReader& reader, Population& population) = nullptr;

  /// The scenario's default dt is the least of all populations, and its default world is the box round
  /// theirs.
  struct Defaults {
    double dt;
    std::optional<Box> world;
  };
  Defaults (*defaults)(ScenarioReader& reader, const Population& population);

  /// Completes a population. The scenario has its dt and world, and the population has its CommonParameters.
  void (*read)(ScenarioReader& reader, Population& population);

  /// For a run that has contained its herds, returns a sentence on why that may mislead, or an empty string.
  std::string (*containment_warning)(const Population& population, const Value& metrics,
                                     const Value& structure) = nullptr;
};

/// A table beside the populations, which some of them read.
struct SharedTable {
  Key key;
  void (*read_alone)(ScenarioReader& reader);  ///< reads it if it is given, but no population has read it
};

/// How users' own rules, metrics and stop conditions are read. host/language registers it.
struct RuleLanguage {
  std::span<const Example> shipped;

  /// Replaces the name of a shipped rule or of a file by its text, if there is one. Returns the file.
  std::optional<Path> (*insert_text)(Value& rule, const Path& folder);

  /// The type of a table whose `rule` is a text.
  const PopulationType* (*type_of)(const Value& scenario, const Value& table);

  /// Fills Scenario::code, once all populations have been read.
  void (*compile)(ScenarioReader& reader);
};

void set_rule_language(RuleLanguage language);
const RuleLanguage& rule_language();

/// Returns the scenario with the text of each rule in place of its name, where there is such a rule. Adds the
/// rules' files to `files`, by their dotted keys.
Value with_rule_texts(Value scenario, const Path& folder, std::map<std::string, Path>* files = nullptr);

/// 3 if the scenario's world has three coordinates, or else 2.
std::uint32_t dimensions_of(const Value& scenario);

/// Puts the keys rule, count and agents before a type's own.
void add_common_keys(PopulationType& type);

void add_population_type(PopulationType type);
void add_shared_table(SharedTable table);

/// These two return what has been registered, in the order of registration.
const std::deque<PopulationType>& population_types();
const std::vector<SharedTable>& shared_tables();

/// Returns null if no rule has that name.
const PopulationType* find_population_type(std::string_view rule);
Names rule_names();

/// The declaration of a table with that name and type.
Key population_key(const std::string& name, const PopulationType& type);

/// The type of the table `name` in a scenario: that of its key `rule`, or else that of its name. Null if that
/// is no built-in rule and no text. Throws InputError for a text that has a mistake.
const PopulationType* type_of_table(const Value& scenario, std::string_view name);

struct PopulationTable {
  std::string name;
  const PopulationType* type;
};

/// The tables of a scenario that may be populations, in the order of Scenario::populations. Those that are
/// named after a rule are listed whether they are given or not.
std::vector<PopulationTable> population_tables(const Value& scenario);

/// Whether a text can name a population, and so a column of a table, a dataset and a file.
bool is_population_name(std::string_view name);

}  // namespace drover
