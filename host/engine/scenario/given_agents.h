// The key `agents`: columns that the user gives, in a CSV file or in the scenario itself.
#pragma once

#include <optional>
#include <vector>

#include "host/engine/scenario/distribution.h"
#include "host/io/text/file.h"
#include "kernels/core/table.h"

namespace drover {

/// A name under which users can give a column: its own, or for an angle also one that ends in _deg.
struct Spelling {
  std::string name, unit;
  std::size_t column;
  bool degrees = false;
};

/// A relative file name is taken from `folder`, or from the working folder if it was given by --set.
Path locate_file(const Value& value, const Path& folder);

struct AgentError {
  std::size_t agent;
  std::string cause;
};

/// Finds the first agent whose value in an integer column is `end` or more, and so refers to nothing. `what`
/// is the singular noun for what the values number, such as "class".
std::optional<AgentError> find_out_of_range(const Column& column, std::span<const std::int32_t> values,
                                            std::size_t end, std::string_view what);

/// Throws InputError if there is an error. It is for values that come from no file.
void refuse(const Table& table, const std::optional<AgentError>& agent_error);

class GivenAgents {
 public:
  /// Reads the key `agents` of a population's table. A file may also have rows of other `populations`, which
  /// are skipped. Throws InputError.
  GivenAgents(const Keys& keys, const RuleInfo& rule, const Names& populations, const Path& folder,
              const Notify& notify);

  std::size_t count() const { return lines_.size(); }
  const Path& file() const { return file_; }  ///< empty for agents in the scenario
  bool has(std::size_t column) const { return !cells_[column].empty(); }

  ColumnSet columns() const;

  std::span<const float> floats(std::size_t column) const {
    return {reinterpret_cast<const float*>(cells_[column].data()), cells_[column].size()};
  }
  std::span<const std::int32_t> integers(std::size_t column) const {
    return {reinterpret_cast<const std::int32_t*>(cells_[column].data()), cells_[column].size()};
  }

  /// Throws InputError if a value of this integer column is `end` or more. See `find_out_of_range`.
  void check_below(std::size_t column, std::size_t end, std::string_view what) const;

  /// Refuses a coordinate outside the world.
  void check_inside(std::size_t axis, Range world) const;

  /// Overwrites the table's columns with those that were given, except for derived and internal ones.
  void copy_to(Table& table) const;

  /// Throws an InputError that names the file and the line of an agent.
  [[noreturn]] void fail(std::size_t agent, std::string_view cause) const;

 private:
  void read_file(const Keys& keys, const Names& populations, const Notify& notify);
  void read_array(const Keys& keys);
  void add(const Spelling& spelling, double value, float single);
  void sort_by(const std::vector<double>& ids, const Notify& notify);

  const RuleInfo& rule_;
  std::vector<Spelling> spellings_;
  Path file_;
  Place place_;
  std::vector<std::vector<std::uint32_t>> cells_;  ///< by column; empty if not given
  std::vector<std::uint32_t> lines_;
};

}  // namespace drover
