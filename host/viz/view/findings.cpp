#include "host/viz/view/findings.h"

#include <fmt/format.h>

#include "host/io/text/markup.h"
#include "host/study/study_folder.h"
#include "host/viz/view/style.h"

namespace drover {
namespace {

using study::Results;

std::string with_interval(double value, ValueRange interval) {
  if (std::isnan(value)) return "";
  if (std::isinf(value)) return "censored";
  if (std::isnan(interval.low) && std::isnan(interval.high)) return brief_number(value);
  if (interval.low == interval.high) return brief_number(value);
  const auto end = [](double bound) { return std::isfinite(bound) ? brief_number(bound) : "?"; };
  return fmt::format("{} ({} to {})", brief_number(value), end(interval.low), end(interval.high));
}

/// Adds a row that starts with the case's first `keys` levels. Returns null if the table is full.
Names* add_row(TextTable& table, std::size_t most_rows, const Results& results, study::Case at,
               std::size_t keys) {
  if (table.rows.size() == most_rows) {
    if (table.file.empty()) table.file = results.design.search ? study::kSearchFile : study::kStatisticsFile;
    ++table.left_out;
    return nullptr;
  }
  Names& row = table.rows.emplace_back();
  for (const Value& level : results.design.levels(at)) row.push_back(level_label(level));
  row.resize(keys);
  return &row;
}

/// Returns the indices of the quantities to show. The steps are left out if no run has finished.
std::vector<std::size_t> shown_quantities(const Results& results, std::size_t most) {
  std::vector<std::size_t> shown = results.by_relevance();
  if (results.finished == 0) shown.erase(shown.begin());
  shown.resize(std::min(shown.size(), most));
  return shown;
}

TextTable search_table(const Results& results, std::size_t most_rows) {
  TextTable table{results.design.keys()};
  table.heads.back().insert(0, "least ");
  for (std::uint32_t combination = 0; const study::Bisection& search : results.searches) {
    Names* row = add_row(table, most_rows, results, {combination++}, table.heads.size() - 1);
    if (row == nullptr) continue;
    row->push_back(search.next    ? "not yet known"
                   : search.least ? with_interval(search.least->value, search.bounds)
                                  : "above " + brief_number(results.design.search->high));
  }
  return table;
}

}  // namespace

std::string study_outcome(const Results& results) {
  const std::size_t censored = results.runs - results.finished - results.failed;
  Names parts;
  for (const auto& [count, verb] : {std::pair{results.finished, "finished"},
                                    {censored, "reached the step limit"},
                                    {results.failed, "failed"}}) {
    if (count == results.runs && count > 0) {
      return fmt::format("{}{} {}.", count > 1 ? "All " : "", counted(count, "run"), verb);
    }
    if (count > 0) parts.push_back(fmt::format("{} {}", grouped(static_cast<std::int64_t>(count)), verb));
  }
  if (parts.empty()) return "No combination has all its runs yet.";
  return fmt::format("Of {}, {}.", counted(results.runs, "run"), list_of(parts, "and"));
}

TextTable findings_table(const Results& results, std::size_t quantities, std::size_t most_rows) {
  if (results.design.search) return search_table(results, most_rows);
  TextTable table{results.design.keys()};
  const std::size_t keys = table.heads.size();
  const std::vector<std::size_t> shown = shown_quantities(results, quantities);
  if (results.finished > 0) table.heads.emplace_back(study::kFinished);
  for (const std::size_t index : shown) table.heads.push_back("median " + results.quantities[index]);
  for (const study::Group& group : results.groups) {
    Names* row = add_row(table, most_rows, results, group.at, keys);
    if (row == nullptr) continue;
    if (results.finished > 0) row->push_back(fmt::format("{} of {}", group.finished, group.runs.size()));
    for (const std::size_t index : shown) {
      const Estimate found = group.estimate_of(results.quantities[index]);
      row->push_back(with_interval(found.median, found.of_median));
    }
  }
  return table;
}

TextTable scaling_table(const Results& results, std::size_t quantities, std::size_t most_rows) {
  const study::Design& design = results.design;
  const std::optional<std::size_t> count = design.count_factor();
  if (!count) return {};
  const auto without_count = [&](Names& cells) {
    cells.erase(cells.begin() + static_cast<std::ptrdiff_t>(*count));
  };
  TextTable table{design.keys()};
  table.heads.resize(design.factors.size());
  without_count(table.heads);
  table.heads.insert(table.heads.end(), {"measure", "exponent in " + design.factors[*count].key,
                                         "sizes fitted", "largest two differ"});
  for (const std::size_t index :
       design.search ? std::vector<std::size_t>{0} : shown_quantities(results, quantities)) {
    for (std::uint32_t combination = 0; combination < design.combinations(); ++combination) {
      if (!results.starts_series(combination)) continue;
      Names* row = add_row(table, most_rows, results, {combination}, design.factors.size());
      if (row == nullptr) continue;
      without_count(*row);
      const Scaling& fit = results.scaling(combination, index);
      const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
      row->insert(row->end(), {design.search ? design.search->key : results.quantities[index],
                               with_interval(rounded(fit.exponent),
                                             {rounded(fit.interval.low), rounded(fit.interval.high)}),
                               std::to_string(fit.counts),
                               !fit.last_differ   ? ""
                               : *fit.last_differ ? "yes"
                                                  : "no"});
    }
  }
  return table;
}

TextTable failures_table(const Results& results, std::size_t most_rows) {
  TextTable table{results.design.keys()};
  const std::size_t keys = table.heads.size();
  table.heads.insert(table.heads.end(), {"replicate", "error"});
  table.file = study::kRunsFile;
  for (const study::Group& group : results.groups) {
    for (const study::Record& run : group.runs) {
      Names* row =
          run.stopped_by == StoppedBy::kFailed ? add_row(table, most_rows, results, group.at, keys) : nullptr;
      if (row != nullptr) row->insert(row->end(), {std::to_string(run.replicate), run.error});
    }
  }
  return table;
}

std::string quantity_label(const study::Design& design, std::string_view name) {
  if (name == study::kSteps) return "Steps to finish";
  if (name == study::kFinished) return "Share that finished";
  if (name == study::kThroughput) return "Agent-steps a second, of one batch";
  const std::string unit = design.unit_of(name) != nullptr ? shown_unit(design.unit_of(name)) : "";
  return unit.empty() ? std::string(name) : fmt::format("{} ({})", name, unit);
}

std::string level_label(const Value& level) {
  if (level.kind == Value::Kind::kFloat) return fmt::format("{:.6g}", level.number);
  return level.kind == Value::Kind::kInteger ? grouped(level.integer)
                                             : well_formed(excerpt(study::cell_of(level)));
}

}  // namespace drover
