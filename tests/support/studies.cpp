#include "tests/support/studies.h"

#include <sstream>

#include "host/io/text/number.h"
#include "host/study/study.h"
#include "tests/support/files.h"

namespace drover::test {

std::vector<SummaryRow> study_summary(const Processor& processor, const Names& assignments) {
  const Scratch folder;
  study::Ranks alone;
  study::run_study(
      {Document("[scenario]", "study"), assignments},
      {.folder = folder.path(), .processor = [&] { return processor; }, .notify = [](const std::string&) {}},
      alone, [](const auto&...) {});
  std::vector<SummaryRow> rows;
  Names heads;
  std::istringstream table(read_file(folder / "summary.csv"));
  for (std::string line; std::getline(table, line);) {
    Names cells;
    std::istringstream row(line + ',');
    for (std::string cell; std::getline(row, cell, ',');) cells.push_back(cell);
    if (heads.empty()) {
      heads = cells;
      continue;
    }
    rows.emplace_back();
    for (std::size_t at = 0; at < heads.size(); ++at) {
      rows.back()[heads[at]] = parse_number(cells.at(at)).value_or(Number{NAN}).value;
    }
  }
  return rows;
}

}  // namespace drover::test
