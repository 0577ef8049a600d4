#include "host/io/text/text_table.h"

#include <fmt/format.h>

#include <algorithm>

namespace drover {

std::string TextTable::aligned() const {
  if (rows.empty() || heads.empty()) return {};
  std::vector<Names> all = rows;
  all.insert(all.begin(), heads);
  std::vector<std::size_t> widths(heads.size());
  for (const Names& row : all) {
    for (std::size_t at = 0; at < row.size(); ++at) widths[at] = std::max(widths[at], row[at].size());
  }
  std::string text = "\n";
  for (const Names& row : all) {
    for (std::size_t at = 0; at < row.size(); ++at) {
      text += fmt::format("  {:<{}}", printable(row[at]), widths[at]);
    }
    text.erase(text.find_last_not_of(' ') + 1) += '\n';
  }
  return left_out > 0
             ? text + fmt::format("  and {} more in {}\n", grouped(static_cast<std::int64_t>(left_out)), file)
             : text;
}

TextTable TextTable::cut(std::size_t most) const {
  TextTable table = *this;
  table.rows.resize(std::min(rows.size(), most));
  table.left_out += rows.size() - table.rows.size();
  return table;
}

}  // namespace drover
