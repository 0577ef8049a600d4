// curves.h5: one long table, with a row for each point of each curve.
#include <algorithm>
#include <numeric>

#include "host/engine/snapshot/layout.h"
#include "host/study/tables.h"

namespace drover::study {
namespace {

constexpr Format kCurvesFormat{"drover curves", 1};

struct CurveSource {
  std::int64_t run, group;  ///< rows of runs.csv and summary.csv
  const Record* record;
};

template <class Cell, class CellOf>
void add_points(Hdf5File& file, const std::string& name, Hdf5File::Cell type, const std::string& unit,
                const std::vector<CurveSource>& sources, CellOf cell_of) {
  std::vector<Cell> cells;
  for (const CurveSource& source : sources) {
    for (const CurvePoint& point : source.record->curve) cells.push_back(cell_of(source, point));
  }
  file.add_dataset(name, type, {"point"}, unit);
  if (!cells.empty()) file.write(name, 0, std::as_bytes(std::span(cells)));
}

void add_metric(Hdf5File& file, std::string name, const char* unit, const std::vector<CurveSource>& sources) {
  const std::string dotted = name;
  std::ranges::replace(name, '.', '_');
  add_points<float>(file, name, Hdf5File::Cell::kFloat32, unit, sources,
                    [&](const CurveSource& source, const CurvePoint& point) {
                      const Names& names = *source.record->names;
                      const std::size_t index = std::ranges::find(names, dotted) - names.begin();
                      return index < point.values.size() ? point.values[index] : NAN;
                    });
}

}  // namespace

void write_curves(const Path& path, const Results& results, const std::string& scenario) {
  std::vector<CurveSource> sources;
  std::vector<std::int64_t> points;
  for (std::int64_t row = 0; const Group& group : results.groups) {
    for (const Record& run : group.runs) {
      if (!run.curve.empty()) sources.push_back({row, &group - results.groups.data(), &run});
      points.resize(points.size() + run.curve.size());
      ++row;
    }
  }
  std::iota(points.begin(), points.end(), 0);
  replace_file(path, [&](const Path& temporary) {
    Hdf5File file = Hdf5File::create(temporary);
    write_header(file, kCurvesFormat, scenario);
    file.add_axis("point", Hdf5File::Cell::kInt64, points.size(), std::as_bytes(std::span(points)));
    const auto add_integers = [&](const char* name, auto cell_of) {
      add_points<std::int64_t>(file, name, Hdf5File::Cell::kInt64, "1", sources, cell_of);
    };
    add_integers("run", [](const CurveSource& source, const CurvePoint&) { return source.run; });
    add_integers("combination", [](const CurveSource& source, const CurvePoint&) { return source.group; });
    add_integers("step", [](const CurveSource&, const CurvePoint& point) { return point.step; });
    add_points<double>(file, "time", Hdf5File::Cell::kFloat64, "s", sources,
                       [](const CurveSource& source, const CurvePoint& point) {
                         return source.record->time_at(point.step);
                       });
    for (const std::string& name : results.quantities) {
      // A run's curve has its metrics, which are the first of its values.
      const bool has_curve = std::ranges::any_of(sources, [&](const CurveSource& source) {
        const Names& names = *source.record->names;
        return std::ranges::find(names, name) - names.begin() <
               std::ssize(source.record->curve.front().values);
      });
      const char* unit = results.design.unit_of(name);
      if (has_curve) add_metric(file, name, unit != nullptr ? unit : "", sources);
    }
    file.close();
  });
}

}  // namespace drover::study
