#include "host/viz/render/study_figures.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "drover/error.h"
#include "host/engine/scenario/keys.h"
#include "host/engine/stepping/metrics.h"
#include "host/io/text/markup.h"
#include "host/viz/render/chart.h"
#include "host/viz/render/heat_map.h"
#include "host/viz/view/findings.h"
#include "host/viz/view/slice.h"

namespace drover {
namespace {

Names relevant_names(const study::Results& results) {
  Names names;
  for (const std::size_t index : results.by_relevance()) names.push_back(results.quantities[index]);
  return names;
}

using study::Group;
using study::Results;

constexpr std::size_t kMostMarks = 400;
constexpr const char* kCensored = "half or more did not finish";

/// Interpolates a run's curve at a step. After the run has stopped, this is its last value.
double curve_value(const study::Record& run, std::size_t metric, std::int64_t step) {
  const auto after = std::ranges::lower_bound(run.curve, step, {}, &study::CurvePoint::step);
  if (after == run.curve.end()) return run.curve.back().values[metric];
  if (after == run.curve.begin()) return after->values[metric];
  const auto before = std::prev(after);
  return std::lerp(
      double{before->values[metric]}, double{after->values[metric]},
      static_cast<double>(step - before->step) / static_cast<double>(after->step - before->step));
}

/// Returns the median curve of the runs that have one, at the steps of the longest run.
std::vector<Mark> median_curve(const Group& group, const std::string& metric) {
  std::vector<const study::Record*> runs;
  for (const study::Record& run : group.runs) {
    if (!run.curve.empty() && !std::isnan(run.value(metric))) runs.push_back(&run);
  }
  if (runs.empty()) return {};
  const study::Record& longest = *std::ranges::max(runs, {}, &study::Record::steps);
  const std::size_t index = std::ranges::find(*longest.names, metric) - longest.names->begin();
  std::vector<Mark> marks;
  std::vector<double> values(runs.size());
  for (const study::CurvePoint& point : longest.curve) {
    std::ranges::transform(runs, values.begin(),
                           [&](const auto* run) { return curve_value(*run, index, point.step); });
    std::ranges::sort(values);
    marks.push_back({longest.time_at(point.step), estimate(values).median});
  }
  return marks;
}

class StudyPlotter {
 public:
  StudyPlotter(const Results& results, const PlotChoice& choice)
      : results_(results),
        design_(results.design),
        choice_(choice),
        slice_(results, choice.where),
        free_(slice_.varying()) {
    if (slice_.groups().empty()) throw InputError("this study has no combination whose runs are all done");
  }

  StudyFigure plot() {
    const std::string plot = !choice_.plot.empty()                      ? lower_case(choice_.plot)
                             : design_.search && choice_.metric.empty() ? "search"
                                                                        : "sweep";
    const Names plots{"sweep", "heatmap", "curves", "search"};
    if (std::ranges::find(plots, plot) == plots.end()) {
      throw InputError(fmt::format("--plot: must be {}, not {}", list_of(plots), in_quotes(choice_.plot)));
    }
    if (plot != "heatmap" && !choice_.y.empty()) throw InputError("--y-key: is for --plot heatmap");
    if (plot == "search") return {search(), note_};
    choose_metric(plot == "curves");
    return {plot == "sweep" ? sweep() : plot == "heatmap" ? heat_map() : curves(), note_};
  }

 private:
  void choose_metric(bool over_time) {
    Names known = relevant_names(results_);
    known.insert(known.end(), {std::string(study::kFinished), std::string(study::kThroughput)});
    if (over_time) {
      std::erase_if(known, [&](const std::string& name) { return !results_.design.is_metric(name); });
    }
    if (known.empty()) throw InputError("--plot curves: no run has taken a step");
    const bool no_steps = !over_time && results_.finished == 0;
    metric_ = choice_.metric.empty() ? known[no_steps ? 1 : 0] : lower_case(trim(choice_.metric));
    if (std::ranges::find(known, metric_) != known.end()) return;
    throw InputError(fmt::format("--metric: there is no {} {}; {}", over_time ? "curve of" : "metric",
                                 in_quotes(choice_.metric),
                                 hint_and_choices(suggestion(metric_, known), "choices", known)));
  }

  /// Takes a key for an axis: the one with that name, or else the best that is still free.
  std::optional<std::size_t> take_key(std::string_view option, const std::string& name) {
    if (name.empty() && free_.empty()) return std::nullopt;
    const std::size_t key = name.empty() ? free_.front() : slice_.find_key(option, name);
    std::erase(free_, key);
    return key;
  }

  Names free_names() {
    std::ranges::sort(free_);
    Names names;
    for (const std::size_t key : free_) names.push_back(slice_.keys()[key]);
    return names;
  }

  /// The groups with the first levels of the keys that are still free.
  Slice::Groups first_part() {
    const Names names = free_names();
    std::vector<Slice::Part> parts = slice_.split(free_);
    if (parts.size() > 1) {
      note_ = fmt::format("This is for one value of {}; --where picks another.", list_of(names, "and"));
    }
    return parts.front().groups;
  }

  /// Returns the title, followed by the values of the keys that --where or `first_part` has fixed.
  std::string title(std::string text, const Group* part = nullptr) const {
    if (choice_.title) return well_formed(trim(*choice_.title));
    std::vector<std::size_t> fixed = part != nullptr ? free_ : std::vector<std::size_t>();
    for (const std::string& condition : choice_.where) {
      fixed.push_back(slice_.find_key("", condition.substr(0, condition.find('='))));
    }
    for (const std::size_t key : fixed) {
      text += fmt::format("; {} = {}", slice_.keys()[key],
                          level_label(slice_.level(part != nullptr ? *part : *slice_.groups().front(), key)));
    }
    return text;
  }

  /// Plots along the key `x`, with one series for each combination of the other keys. `mark_of` gives each
  /// mark except for its x.
  Figure along(Chart chart, std::optional<std::size_t> x,
               const std::function<std::optional<Mark>(const Group&)>& mark_of) {
    const std::vector<Value> levels = x ? slice_.levels(*x) : std::vector<Value>{"all runs"};
    const bool numeric = std::ranges::all_of(
        levels, [](const Value& one) { return one.is_number() && std::isfinite(one.number); });
    std::map<std::string, double> places;
    for (const Value& level : levels) {
      places[study::cell_of(level)] = numeric ? level.number : static_cast<double>(chart.categories.size());
      if (!numeric) chart.categories.push_back(level_label(level));
    }
    const bool is_count = x && slice_.keys()[*x].ends_with(".count");
    chart.x_label = x ? slice_.keys()[*x] : "";
    chart.log_x = numeric && (is_count || levels.back().number >= 30 * levels.front().number);
    chart.log_y = choice_.logarithmic || is_count;
    chart.legend_title = fmt::format("{}", fmt::join(free_names(), "; "));
    for (const Slice::Part& part : at_most_series(slice_.split(free_))) {
      Series& series = chart.series.emplace_back(Series{part.label});
      const std::size_t stride = (part.groups.size() + kMostMarks - 1) / kMostMarks;
      if (stride > 1) note_ = fmt::format("One value in {} is drawn.", stride);
      for (std::size_t at = 0; at < part.groups.size(); at += stride) {
        std::optional<Mark> mark = mark_of(*part.groups[at]);
        if (!mark) continue;
        mark->x = x ? places.at(study::cell_of(slice_.level(*part.groups[at], *x))) : 0;
        series.marks.push_back(*mark);
      }
      std::ranges::sort(series.marks, {}, &Mark::x);
    }
    return chart_figure(std::move(chart));
  }

  std::vector<Slice::Part> at_most_series(std::vector<Slice::Part> parts) {
    if (parts.size() <= Chart::kMostSeries) return parts;
    note_ = fmt::format("{} of {} series are drawn; --where picks others.", Chart::kMostSeries, parts.size());
    std::vector<Slice::Part> some;
    for (std::size_t at = 0; at < Chart::kMostSeries; ++at) {
      some.push_back(std::move(parts[at * (parts.size() - 1) / (Chart::kMostSeries - 1)]));
    }
    return some;
  }

  std::string statistic(std::string_view with) const {
    if (design_.replicates == 1) return "One run each";
    return fmt::format("{}{} of {} runs", metric_ == study::kFinished ? "Share" : "Median", with,
                       grouped(design_.replicates));
  }

  Figure sweep() {
    return along({.title = title(statistic(" and 95% interval")),
                  .y_label = quantity_label(results_.design, metric_),
                  .bound_label = kCensored,
                  .is_share = metric_ == study::kFinished},
                 take_key("--x-key", choice_.x), [&](const Group& group) {
                   const Estimate found = group.estimate_of(metric_);
                   if (std::isinf(found.median)) {
                     return Mark{0, group.step_limit, NAN, NAN, !std::isnan(group.step_limit)};
                   }
                   return Mark{0, found.median, found.of_median.low, found.of_median.high};
                 });
  }

  Figure search() {
    if (!design_.search) throw InputError("--plot search: this study has no [search]");
    if (!choice_.metric.empty()) throw InputError("--metric: does not go with --plot search");
    const study::Search& search = *design_.search;
    std::erase(free_, design_.factors.size());
    if (lower_case(choice_.x) == search.key) {
      throw InputError("--x-key: must be a swept key, not the searched one");
    }
    const Chart chart{.title = title(fmt::format("Least value at which {:g}% of {} runs finish",
                                                 100 * search.share, grouped(design_.replicates))),
                      .y_label = search.key,
                      .bound_label = "not enough"};
    return along(chart, take_key("--x-key", choice_.x), [&](const Group& group) -> std::optional<Mark> {
      const study::Bisection& found = results_.searches[group.at.combination];
      if (found.next || group.at.probe != (found.least ? found.least->index : search.last())) {
        return std::nullopt;
      }
      if (!found.least) return Mark{0, search.high, NAN, NAN, true};
      const auto [low, high] = found.bounds;
      return Mark{0, found.least->value, std::isnan(low) ? -kInfinity : low,
                  std::isnan(high) ? kInfinity : high};
    });
  }

  Figure heat_map() {
    if (!choice_.y.empty()) take_key("--y-key", choice_.y);
    const std::optional<std::size_t> x = take_key("--x-key", choice_.x);
    const std::optional<std::size_t> y = take_key("--y-key", choice_.y);
    if (!x || !y || x == y) throw InputError("--plot heatmap: needs two keys that take several values");
    const Slice::Groups groups = first_part();
    HeatMap map{.title = title(statistic(""), groups.front()),
                .x_label = slice_.keys()[*x],
                .y_label = slice_.keys()[*y],
                .value_label = quantity_label(results_.design, metric_),
                .unknown_label = metric_ == study::kSteps && !design_.search ? kCensored : "no value",
                .logarithmic = choice_.logarithmic,
                .is_share = metric_ == study::kFinished};
    const auto list = [&](std::size_t key, Names& labels) {
      std::map<std::string, std::size_t> places;
      for (const Value& level : slice_.levels(key)) {
        places[study::cell_of(level)] = labels.size();
        labels.push_back(level_label(level));
      }
      return [this, key, places](const Group& group) {
        return places.at(study::cell_of(slice_.level(group, key)));
      };
    };
    const auto column_of = list(*x, map.columns);
    const auto row_of = list(*y, map.rows);
    map.values.assign(map.columns.size() * map.rows.size(), NAN);
    for (const Group* group : groups) {
      map.values[row_of(*group) * map.columns.size() + column_of(*group)] =
          group->estimate_of(metric_).median;
    }
    return heat_figure(std::move(map));
  }

  Figure curves() {
    const std::optional<std::size_t> by = take_key("--x-key", choice_.x);
    const Slice::Groups groups = first_part();
    Chart chart{.title = title("Median over time", groups.front()),
                .x_label = "Time (s)",
                .y_label = quantity_label(results_.design, metric_),
                .legend_title = by ? slice_.keys()[*by] : "",
                .log_y = choice_.logarithmic,
                .lines_only = true};
    std::vector<Slice::Part> parts;
    for (const Group* group : groups) {
      const auto has_curve = [](const study::Record& run) { return !run.curve.empty(); };
      if (std::ranges::any_of(group->runs, has_curve)) {
        parts.push_back({by ? level_label(slice_.level(*group, *by)) : "", {group}});
      }
    }
    for (const Slice::Part& part : at_most_series(std::move(parts))) {
      std::vector<Mark> marks = median_curve(*part.groups.front(), metric_);
      for (Mark& mark : marks) mark.y = chart.log_y && mark.y <= 0 ? NAN : mark.y;
      chart.series.push_back({part.label, std::move(marks)});
    }
    return chart_figure(std::move(chart));
  }

  const Results& results_;
  const study::Design& design_;
  const PlotChoice& choice_;
  Slice slice_;
  std::vector<std::size_t> free_;  ///< keys that vary and have no part in the plot yet
  std::string metric_, note_;
};

/// Whether several groups all have the same median, which makes a dull plot.
bool is_flat(const Results& results, const std::string& metric) {
  const double first = results.groups.front().estimate_of(metric).median;
  return results.groups.size() > 1 && std::ranges::all_of(results.groups, [&](const Group& group) {
           return group.estimate_of(metric).median == first;
         });
}

/// The `used` best keys go on the axes. For the first few combinations of the other keys, this returns the
/// --where conditions that select each.
std::vector<Names> first_conditions(const Slice& slice, std::size_t used) {
  constexpr std::size_t kMostPanels = 3;
  std::vector<std::size_t> rest = slice.varying();
  rest.erase(rest.begin(), rest.begin() + static_cast<std::ptrdiff_t>(std::min(used, rest.size())));
  std::vector<Names> all;
  for (const Slice::Part& part : slice.split(rest)) {
    if (all.size() == kMostPanels) break;
    Names& where = all.emplace_back();
    for (const std::size_t key : rest) {
      where.push_back(slice.keys()[key] + '=' + study::cell_of(slice.level(*part.groups.front(), key)));
    }
  }
  return all;
}

}  // namespace

StudyFigure study_figure(const Results& results, const PlotChoice& choice) {
  return StudyPlotter(results, choice).plot();
}

std::vector<PlotChoice> usual_plots(const Results& results) {
  if (results.groups.empty()) return {};
  const Slice slice(results, {});
  const bool searches = results.design.search.has_value();
  Names metrics = relevant_names(results);
  if (results.finished == 0) metrics.erase(metrics.begin());
  if (results.finished > 0 && results.finished < results.runs) {
    metrics.emplace(metrics.begin() + (searches ? 0 : 1), study::kFinished);
  }
  std::vector<PlotChoice> plots;
  if (searches) plots.push_back({"search"});
  Names telling = metrics;
  std::erase_if(telling, [&](const std::string& metric) {
    return metric != metrics.front() && is_flat(results, metric);
  });
  for (const std::string& metric : telling) plots.push_back({"sweep", metric});
  for (const Names& where :
       slice.varying().size() > 1 && !searches ? first_conditions(slice, 2) : std::vector<Names>()) {
    for (const std::string& metric : telling) {
      plots.push_back({.plot = "heatmap", .metric = metric, .where = where});
    }
  }
  for (const Names& where : first_conditions(slice, 1)) {
    for (const std::string& metric : metrics) {
      if (results.design.is_metric(metric)) {
        plots.push_back({.plot = "curves", .metric = metric, .where = where});
      }
    }
  }
  plots.push_back({"sweep", std::string(study::kThroughput)});
  return plots;
}

}  // namespace drover
