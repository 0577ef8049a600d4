// Builds an HTML page of text, tables and figures, without a script. All text is escaped, so none of it can
// act as markup.
#pragma once

#include "host/io/text/text_table.h"
#include "host/io/tracks/tracks.h"
#include "host/viz/render/canvas.h"

namespace drover {

class StaticPage {
 public:
  /// Starts a section. It appears only if something is added to it.
  void section(std::string_view id, std::string_view heading);

  void paragraph(std::string_view text);
  /// Adds a section with the warnings of the `logs` and then `warnings`. It is meant for the top of the page.
  void warnings(const Names& warnings, std::span<const ReadingLog> logs = {});

  void code(std::string_view text);
  void table(const TextTable& table);

  /// Adds a figure. Consecutive figures share a grid. `command` is shown as code after the caption.
  void figure(const Figure& figure, std::string_view name, std::string_view caption = {},
              std::string_view command = {});

  std::string page(std::string_view name, std::string_view headline, std::string_view note = {});

 private:
  void add(std::string_view html, bool in_grid = false);

  std::string body_, opening_;
  bool in_section_ = false, in_grid_ = false;
};

}  // namespace drover
