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

/// The first value of an integer column from `end` up. `what` they count is singular, as in "class".
std::optional<AgentError> find_missing(const Column& column, std::span<const std::int32_t> values,
                                       std::size_t end, std::string_view what);

/// Throws InputError if there is one. It is for values that are in no file.
void refuse(const RuleInfo& type, const std::optional<AgentError>& agent_error);

class GivenAgents {
 public:
  GivenAgents(const Keys& keys, const RuleInfo& type, const Path& folder, const Notify& notify);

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

  /// Refuses what `find_missing` finds.
  void check_below(std::size_t column, std::size_t end, std::string_view what) const;

  /// Refuses positions outside the world.
  void check_inside(const Box& world) const;

  /// Overwrites the columns that were given, but for internal ones.
  void copy_to(Table& table) const;

  /// Names the file and the line of an agent.
  [[noreturn]] void fail(std::size_t agent, std::string_view cause) const;

 private:
  void read_file(const Keys& keys, const Notify& notify);
  void read_array(const Keys& keys);
  void add(const Spelling& spelling, double value, float single);
  void sort_by(const std::vector<double>& ids, const Notify& notify);

  const RuleInfo& type_;
  std::vector<Spelling> spellings_;
  Path file_;
  Place place_;
  std::vector<std::vector<std::uint32_t>> cells_;  ///< by column; empty if not given
  std::vector<std::uint32_t> lines_;
};

}  // namespace drover
