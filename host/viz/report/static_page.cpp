#include "host/viz/report/static_page.h"

#include <fmt/format.h>

#include <utility>

#include "host/io/text/markup.h"
#include "host/viz/report/page_parts.h"

namespace drover {
namespace {

#include "sheet.inc"  // kSheetHtml and kSheetStyle, from the files in page/

}  // namespace

void StaticPage::add(std::string_view html, bool in_grid) {
  if (in_grid_ && (!in_grid || !opening_.empty())) {
    body_ += "</div>\n";
    in_grid_ = false;
  }
  if (!opening_.empty() && std::exchange(in_section_, true)) body_ += "</section>\n";
  body_ += std::exchange(opening_, {});
  if (in_grid && !std::exchange(in_grid_, true)) body_ += "<div class=\"plots\">\n";
  body_ += html;
}

void StaticPage::section(std::string_view id, std::string_view heading) {
  opening_ = fmt::format("<section id=\"{}\">\n<h2>{}</h2>\n", id, escape_markup(heading));
}

void StaticPage::paragraph(std::string_view text) { add(fmt::format("<p>{}</p>\n", escape_markup(text))); }

void StaticPage::warnings(const Names& warnings, std::span<const ReadingLog> logs) {
  section("warnings", "Warnings");
  const auto add_all = [&](const Names& lines) {
    for (const std::string& line : lines) paragraph("Warning: " + line + '.');
  };
  for (const ReadingLog& log : logs) add_all(log.warnings());
  add_all(warnings);
}

void StaticPage::code(std::string_view text) { add(fmt::format("<pre>{}</pre>\n", escape_markup(text))); }

void StaticPage::table(const TextTable& table) {
  if (table.rows.empty()) return;
  const auto row = [](const Names& cells, const char* tag) {
    std::string text = "<tr>";
    for (const std::string& cell : cells) text += fmt::format("<{0}>{1}</{0}>", tag, escape_markup(cell));
    return text + "</tr>\n";
  };
  std::string text = R"(<div class="rows" tabindex="0"><table>)" + row(table.heads, "th");
  for (const Names& cells : table.rows) text += row(cells, "td");
  add(text + "</table></div>\n");
  if (table.left_out > 0) {
    paragraph(fmt::format("{} has {} more.", table.file, grouped(static_cast<std::int64_t>(table.left_out))));
  }
}

void StaticPage::figure(const Figure& figure, std::string_view name, std::string_view caption,
                        std::string_view command) {
  add(fmt::format("<figure>{}<figcaption>{} <code>{}</code></figcaption></figure>\n",
                  themed_svgs(figure, name), escape_markup(caption), escape_markup(command)),
      true);
}

std::string StaticPage::page(std::string_view name, std::string_view headline, std::string_view note) {
  opening_.clear();
  add(in_section_ ? "</section>\n" : "");
  return fill_slots(kSheetHtml, {{"name", escape_markup(name)},
                                 {"outcome", escape_markup(headline)},
                                 {"notes", escape_markup(note)},
                                 {"body", body_},
                                 {"style", style_element(kSheetStyle)}});
}

}  // namespace drover
