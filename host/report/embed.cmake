# Makes page.inc: the page's sources as string literals, so that the program needs no files beside it.
# The modules become one script, in this order, so their top-level names must differ.
set(modules format dom tracks run camera dots axes marks stage gestures charts inspector player main)
set(folder ${CMAKE_CURRENT_LIST_DIR}/page)
list(TRANSFORM modules REPLACE ".+" "${folder}/\\0.js")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${modules} ${folder}/page.html ${folder}/page.css)

set(script "")
foreach(path IN LISTS modules)
  file(READ ${path} text)
  string(REGEX REPLACE "import {[^}]*} from \"[^\"]*\";\n" "" text "${text}")
  string(APPEND script "${text}")
endforeach()
file(READ ${folder}/page.html html)
file(READ ${folder}/page.css style)
file(CONFIGURE OUTPUT page.inc @ONLY CONTENT [=[
constexpr std::string_view kPageHtml = R"page(@html@)page";
constexpr std::string_view kPageStyle = R"page(@style@)page";
constexpr std::string_view kPageScript = R"page(@script@)page";
]=])
