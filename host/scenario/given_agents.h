// The key `agents`: columns that the user gives, in a CSV file or in the scenario itself.
#pragma once

#include <optional>
#include <vector>

#include "host/scenario/distribution.h"
#include "host/text/file.h"
#include "kernels/table.h"

namespace drover {

class GivenAgents {
 public:
  /// A relative file name is taken from `folder`, or from the working folder if it was given by --set.
  GivenAgents(const Keys& keys, const AgentType& type, const Path& folder, const Notify& notify);

  std::size_t count() const { return lines_.size(); }
  const Path& file() const { return file_; }  ///< empty for agents in the scenario
  bool has(std::size_t column) const { return !cells_[column].empty(); }

  /// Refuses positions outside the world.
  void check_inside(const Box& world) const;

  /// Overwrites the columns that were given.
  void copy_to(Table& table) const;

  /// Names the file and the line of an agent.
  [[noreturn]] void fail(std::size_t agent, std::string_view cause) const;

 private:
  void read_file(const Keys& keys, const Notify& notify);
  void read_array(const Keys& keys);
  void add(std::size_t column, double value, float single);
  void check_links() const;
  void sort_by(const std::vector<double>& ids, const Notify& notify);

  const AgentType& type_;
  Path file_;
  Place place_;
  std::vector<std::vector<std::uint32_t>> cells_;  ///< by column; empty if not given
  std::vector<std::uint32_t> lines_;
};

}  // namespace drover
