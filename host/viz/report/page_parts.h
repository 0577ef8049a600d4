// Helpers that drover's HTML pages share: templates, styles and embedded figures.
#pragma once

#include <map>
#include <string>

#include "host/io/text/file.h"
#include "host/viz/render/canvas.h"

namespace drover {

using Slots = std::map<std::string_view, std::string>;

/// Replaces each <!--@name--> of the template with the slot of that name. Inserted text is never searched for
/// further slots.
std::string fill_slots(std::string_view page, const Slots& slots);

/// Returns a <style> element with the themes' colours, the common rules, and then the page's own `rules`.
std::string style_element(std::string_view rules);

/// Returns a figure as two inline SVGs, one for each theme. The common style rules show the right one.
std::string themed_svgs(const Figure& figure, std::string_view name);

/// Returns the text of a TOML file, cut short if it is long, or a TOML comment that says why it cannot be
/// read.
std::string scenario_text(const Path& path);

/// Quotes a path as the operand of a shell command. One that starts with - gets ./ before it, so that it does
/// not look like an option.
std::string operand(const Path& path);

}  // namespace drover
