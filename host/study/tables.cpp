#include "host/study/tables.h"

#include "host/io/text/csv_writer.h"
#include "host/study/study_folder.h"

namespace drover::study {
namespace {

void add_names(CsvWriter& csv, const Names& names, const std::string& prefix = "") {
  for (const std::string& name : names) csv.text(prefix + name);
}

/// Adds the keys as column names. `steps` and `seed` are renamed, since other columns have those names.
void add_key_names(CsvWriter& csv, const Names& keys) {
  for (const std::string& key : keys) {
    csv.text(key == "steps" ? "step_limit" : key == "seed" ? "study_seed" : key);
  }
}

void add_levels(CsvWriter& csv, std::span<const Value> levels) {
  for (const Value& level : levels) {
    level.is_number() && level.number < 0x1p53 ? csv.number(level.number) : csv.text(cell_of(level));
  }
}

/// Adds a statistic, rounded so that all machines write the same digits although their maths libraries
/// differ.
void add_statistic(CsvWriter& csv, double value, int digits = 8) {
  csv.number(std::isfinite(value) ? to_digits(value, digits) : NAN);
}

void add_interval(CsvWriter& csv, ValueRange interval, int digits = 8) {
  add_statistic(csv, interval.low, digits);
  add_statistic(csv, interval.high, digits);
}

const Names& scaling_columns() {
  static const Names kNames{"exponent", "exponent_low", "exponent_high", "last_differ"};
  return kNames;
}

void add_scaling(CsvWriter& csv, const Scaling& fit) {
  for (const double value : {fit.exponent, fit.interval.low, fit.interval.high}) {
    add_statistic(csv, std::round(value * 1e5) / 1e5);
  }
  csv.text(!fit.last_differ ? "" : *fit.last_differ ? "true" : "false");
}

/// Writes a table with a row for each run: its keys, its replicate, and then the cells from `add_cells`.
void write_by_run(CsvWriter& csv, const Results& results, const Names& columns,
                  const std::function<void(const Group&, const Record&)>& add_cells) {
  add_key_names(csv, results.design.keys());
  add_names(csv.text("replicate"), columns);
  csv.end_row();
  for (const Group& group : results.groups) {
    const std::vector<Value> levels = results.design.levels(group.at);
    for (const Record& run : group.runs) {
      add_levels(csv, levels);
      csv.count(run.replicate);
      add_cells(group, run);
      csv.end_row();
    }
  }
}

void write_runs(CsvWriter& csv, const Results& results) {
  const std::span metrics = std::span(results.quantities).subspan(1);
  Names columns{"seed", "steps", "time", "stopped_by", "error", "state_hash"};
  columns.insert(columns.end(), metrics.begin(), metrics.end());
  write_by_run(csv, results, columns, [&](const Group& group, const Record& run) {
    csv.count(results.design.seed_of(group.at, run.replicate)).count(run.steps).number(run.time);
    csv.text(name_of(run.stopped_by)).text(run.error).text(run.state_hash);
    for (const std::string& name : metrics) csv.number(run.value(name));
  });
}

void write_timings(CsvWriter& csv, const Results& results) {
  write_by_run(csv, results, {"agents", "rank", "device", "seconds", "agent_steps_per_second"},
               [&](const Group& /*group*/, const Record& run) {
                 csv.count(run.agents).count(run.rank).text(*run.device).number(run.seconds);
                 add_statistic(csv, run.throughput(), 4);
               });
}

void write_statistics(CsvWriter& csv, const Results& results) {
  const Design& design = results.design;
  const bool scales = design.count_factor() && !design.search;
  add_key_names(csv, design.keys());
  add_names(csv, {"runs", "finished", "failed", "share", "share_low", "share_high"});
  for (const std::string& name : results.quantities) {
    add_names(csv, {"median", "mean", "low", "high", "mean_low", "mean_high"}, name + '_');
    if (scales) add_names(csv, scaling_columns(), name + '_');
  }
  csv.end_row();
  for (const Group& group : results.groups) {
    add_levels(csv, design.levels(group.at));
    csv.count(group.runs.size()).count(group.finished).count(group.failed);
    const Estimate share = group.estimate_of(kFinished);
    add_interval(csv.number(share.median), share.of_median, 6);
    for (std::size_t quantity = 0; quantity < results.quantities.size(); ++quantity) {
      const Estimate estimate = group.estimate_of(results.quantities[quantity]);
      add_statistic(csv, estimate.median);
      add_statistic(csv, estimate.mean);
      add_interval(csv, estimate.of_median);
      add_interval(csv, estimate.of_mean);
      if (scales) add_scaling(csv, results.scaling(group.at.combination, quantity));
    }
    csv.end_row();
  }
}

void write_search(CsvWriter& csv, const Results& results) {
  const Design& design = results.design;
  add_key_names(csv, design.keys());
  add_names(csv, {"low", "high", "share", "share_low", "share_high", "runs"});
  if (design.count_factor()) add_names(csv, scaling_columns());
  csv.end_row();
  for (std::uint32_t combination = 0; combination < results.searches.size(); ++combination) {
    const Bisection& search = results.searches[combination];
    const std::vector<Value> levels = design.levels({combination});
    add_levels(csv, std::span(levels).first(design.factors.size()));
    const Bisection::Probe& shown = search.least ? *search.least : search.probes.back();
    csv.number(search.least ? shown.value : NAN).number(search.bounds.low).number(search.bounds.high);
    csv.number(static_cast<double>(shown.finished) / design.replicates);
    add_interval(csv, share_interval(shown.finished, design.replicates), 6);
    csv.count(search.probes.size() * design.replicates);
    if (design.count_factor()) add_scaling(csv, results.scaling(combination));
    csv.end_row();
  }
}

}  // namespace

void write_tables(const Path& folder, const Results& results) {
  const auto write = [&](const char* name, void (*fill)(CsvWriter&, const Results&)) {
    replace_file(folder / name, [&](const Path& temporary) {
      CsvWriter csv(temporary);
      fill(csv, results);
      csv.flush();
    });
  };
  write(kRunsFile, &write_runs);
  write(kTimingsFile, &write_timings);
  if (results.design.search) write(kSearchFile, &write_search);
  if (!results.design.search) std::filesystem::remove(folder / kSearchFile);
  write(kStatisticsFile, &write_statistics);
}

}  // namespace drover::study
