# Embeds the pages' HTML, CSS and JavaScript as string literals, so that the program needs no files beside it.
# The modules become one script, in this order, so their top-level names must differ.
set(modules format dom tracks run camera dots axes marks stage gestures charts inspector player main)
set(folder ${CMAKE_CURRENT_LIST_DIR}/page)
list(TRANSFORM modules REPLACE ".+" "${folder}/\\0.js")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${modules})

set(script "")
foreach(path IN LISTS modules)
  file(READ ${path} text)
  string(REGEX REPLACE "import {[^}]*} from \"[^\"]*\";\n" "" text "${text}")
  string(APPEND script "${text}")
endforeach()
foreach(name base.css page.css page.html sheet.css sheet.html)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/${name})
  string(REPLACE . _ variable ${name})
  file(READ ${folder}/${name} ${variable})
endforeach()
file(CONFIGURE OUTPUT base_style.inc @ONLY CONTENT [=[
constexpr std::string_view kBaseStyle = R"page(@base_css@)page";
]=])
file(CONFIGURE OUTPUT page.inc @ONLY CONTENT [=[
constexpr std::string_view kPageHtml = R"page(@page_html@)page";
constexpr std::string_view kPageStyle = R"page(@page_css@)page";
constexpr std::string_view kPageScript = R"page(@script@)page";
]=])
file(CONFIGURE OUTPUT sheet.inc @ONLY CONTENT [=[
constexpr std::string_view kSheetHtml = R"page(@sheet_html@)page";
constexpr std::string_view kSheetStyle = R"page(@sheet_css@)page";
]=])
