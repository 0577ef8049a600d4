// What the plain references of the tests share: points in double precision, and tables of numbers.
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

/// `keys`, then `more`, which win.
Names operator+(Names keys, const Names& more);

/// One step from `state`, which is at the step `step`.
Outcome step_once(const Processor& processor, const Scenario& scenario, const State& state,
                  std::int64_t step = 0);

/// The value of a metric at an outcome's last step.
double last_metric(const Scenario& scenario, const Outcome& outcome, std::string_view name);

/// A row of a file with commas, by the names in its header.
struct Record {
  std::map<std::string, std::string> cells;
  double operator[](const std::string& name) const { return std::stod(cells.at(name)); }
  Point point(const std::string& x, const std::string& y) const { return {(*this)[x], (*this)[y]}; }
};

/// From a file of the shared data; none if it is absent.
std::vector<Record> shared_records(const std::string& name);

}  // namespace drover::test
