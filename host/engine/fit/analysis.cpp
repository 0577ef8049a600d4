#include "host/engine/fit/analysis.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "drover/error.h"
#include "host/io/text/number.h"

namespace drover {
namespace {

std::deque<Analysis>& registered_analyses() {
  static std::deque<Analysis> all;
  return all;
}

}  // namespace

void add_analysis(Analysis analysis) { registered_analyses().push_back(std::move(analysis)); }

std::vector<const Analysis*> analyses(std::string_view command) {
  std::vector<const Analysis*> found;
  for (const Analysis& analysis : registered_analyses()) {
    if (analysis.command == command) found.push_back(&analysis);
  }
  return found;
}

std::vector<AnalysisOption> track_reading_options(const std::vector<AnalysisOption>& more) {
  std::vector<AnalysisOption> options{
      {"columns", "ROLE=NAME,...",
       "Tracks: the columns for id, time, date, frame, lon, lat, x or y, by name or number"},
      {"dates", "ORDER", "Tracks: dmy, mdy or ymd, for dates that leave it open"},
      {"fps", "N", "Tracks: frames a second, where the time is in frames"},
      {"type", "NAME", "Tracks: the population to take from a file of `drover export`"}};
  options.insert(options.end(), more.begin(), more.end());
  return options;
}

double number_option(std::string_view option, const std::string& text, Range range, bool whole) {
  const std::optional<Number> number = parse_number(text);
  if (!number || !range.holds(number->value) || (whole && number->value != std::floor(number->value))) {
    throw InputError(fmt::format("--{}: must be a {}number {}, not {}", option, whole ? "whole " : "",
                                 range.describe(), in_quotes(text)));
  }
  return number->value;
}

TrackOptions AnalysisJob::track_options(const char* population) const {
  const Names orders{"", "dmy", "mdy", "ymd"};
  const auto order = std::ranges::find(orders, lower_case(option("dates")));
  if (order == orders.end()) {
    throw InputError("--dates: must be dmy, mdy or ymd, not " + in_quotes(option("dates")));
  }
  TrackOptions chosen{listed("columns"),
                      static_cast<TrackOptions::Dates>(order - orders.begin()),
                      {},
                      has("type") ? lower_case(option("type")) : population,
                      processor.threads};
  if (has("fps")) chosen.frames_per_second = number_option("fps", option("fps"), {1e-6, 1e6});
  return chosen;
}

Document AnalysisJob::settings() const {
  Document table("", "--set");
  for (const std::string& assignment : assignments) table.set(assignment);
  return table;
}

}  // namespace drover
