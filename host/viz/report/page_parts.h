// What the pages of runs and of studies share.
#pragma once

#include <map>
#include <string>

#include "host/io/text/file.h"
#include "host/viz/render/canvas.h"

namespace drover {

using Slots = std::map<std::string_view, std::string>;

/// Replaces each <!--@name--> of the template. What is put in is never searched, whatever it holds.
std::string fill_slots(std::string_view page, const Slots& slots);

/// The colours and the common rules, then a page's own.
std::string style_element(std::string_view rules);

/// One for each theme; the common rules show the right one.
std::string themed_svgs(const Figure& figure, std::string_view name);

/// A TOML file of the folder, cut if it is long; or a comment that says why it cannot be read.
std::string scenario_text(const Path& path);

/// A path as a command's operand, which must not look like an option.
std::string operand(const Path& path);

}  // namespace drover
