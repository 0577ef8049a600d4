// Helpers for the tests' reference implementations: points in double precision, common checks and CSV
// records.
#pragma once

#include <complex>
#include <map>

#include "tests/support/backends.h"
#include "tests/support/paths.h"

namespace drover::test {

using Point = std::complex<double>;

inline Point point_at(const Table& table, int column, std::size_t id) {
  return {table.floats(column)[id], table.floats(column + 1)[id]};
}

inline Point clamp_length(Point v, double most) { return std::abs(v) > most ? v * (most / std::abs(v)) : v; }

/// Concatenates two lists of assignments. Those in `more` override those in `keys`.
Names operator+(Names keys, const Names& more);

/// Takes one step from `state`, whose step number is `step`.
Outcome step_once(const Processor& processor, const Scenario& scenario, const State& state,
                  std::int64_t step = 0);

/// Returns a scenario in which agent 0 of the first population starts with the given running sum and
/// remainder. Tests use it for a sum that rounding has left almost 0.1% short.
Scenario with_running_sum(const Names& keys, int column, float sum, int remainder_column, float remainder);

/// Expects the same bits as `run_plainly` gives from a run that resumes from a snapshot, in a slot that held
/// the `earlier` scenario before.
void expect_same_bits_across_snapshot(const Processor& processor, const Names& keys, const Names& earlier);

/// Expects each scenario to be refused. A case is the scenario's text, and the start of its error message
/// from the line number on.
void expect_refusals(const std::vector<std::pair<std::string, std::string>>& cases);

/// The value of a metric at an outcome's last step.
double last_metric(const Scenario& scenario, const Outcome& outcome, std::string_view name);

/// A row of a CSV file, indexed by the names in its header.
struct Record {
  std::map<std::string, std::string> cells;
  double operator[](const std::string& name) const { return std::stod(cells.at(name)); }
  Point point(const std::string& x, const std::string& y) const { return {(*this)[x], (*this)[y]}; }
};

/// Reads a CSV file of the public recordings. Returns no rows if the file is absent.
std::vector<Record> shared_records(const std::string& name);

}  // namespace drover::test
