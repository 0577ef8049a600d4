#include "host/study/design_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "drover/error.h"
#include "host/engine/scenario/document.h"
#include "host/study/record.h"

namespace drover::study {
namespace {

constexpr double kMostCombinations = 1e6, kMostRuns = 1e7, kMostProbeValues = 1e9;
constexpr Range kRangeEnds{-1e12, 1e12};

const KeyList& range_keys() {
  static const KeyList kKeys{
      Key::numbers("linear", "[first, last]", "", kRangeEnds, "The ends of a range with equal differences."),
      Key::numbers("log", "[first, last]", "", kRangeEnds, "The ends of a range with equal ratios."),
      Key::integer("points", 2, static_cast<std::int64_t>(kMostCombinations), "The number of values.")};
  return kKeys;
}

/// A member of [sweep]: a list, or a range whose levels are not yet worked out.
struct Entry {
  std::string key;
  const Value* value;
  std::int64_t points = 0;  ///< the number of points of a range; 0 for a list
  bool logarithmic = false;

  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError(fmt::format("{}: sweep.{}: {}", value->place.describe(), excerpt(key), cause));
  }
};

/// Flattens [sweep] into entries, since TOML turns dotted keys without quotes into nested tables.
void list_entries(const Value& table, const std::string& prefix, std::vector<Entry>& entries) {
  for (const Value& member : table.items) {
    const bool is_range = member.find("points") != nullptr || member.find("log") != nullptr ||
                          member.find("linear") != nullptr || member.key.find('.') != std::string::npos;
    if (member.is_table() && !member.items.empty() && !is_range) {
      list_entries(member, prefix + member.key + '.', entries);
    } else {
      entries.push_back({prefix + std::string(trim(member.key)), &member});
    }
  }
}

/// Returns the entries in the order written. One from --set replaces the file's entry, or else comes last.
std::vector<Entry> sweep_entries(const Value& sweep) {
  std::vector<Entry> all;
  list_entries(sweep, "", all);
  std::ranges::stable_sort(all, {}, [](const Entry& entry) {
    return std::pair(entry.value->place.line == 0, entry.value->place.begin);
  });
  std::vector<Entry> entries;
  for (const Entry& entry : all) {
    const auto earlier =
        std::ranges::find_if(entries, [&](const Entry& one) { return overlap(one.key, entry.key); });
    if (earlier == entries.end()) {
      entries.push_back(entry);
    } else if (entry.value->place.line == 0 && earlier->key == entry.key) {
      *earlier = entry;
    } else {
      entry.fail(
          fmt::format("conflicts with the swept key {}, which sets the same value", in_quotes(earlier->key)));
    }
  }
  return entries;
}

Value level_at(double number, const Place& place) {
  Value level = canonical(number);
  level.place = place;
  return level;
}

std::vector<Value> range_ends(Entry& entry) {
  Keys keys(*entry.value, "sweep." + entry.key, range_keys());
  keys.exclude("linear", "log");
  entry.logarithmic = keys.has("log");
  const char* kind = entry.logarithmic ? "log" : "linear";
  if (!keys.has(kind)) entry.fail("a range is { linear = [first, last], points = N }, or the same with log");
  entry.points = keys.integer("points");
  const std::vector<double> ends = keys.numbers(kind);
  if (ends[0] == ends[1]) keys.expect(kind, "two different numbers");
  if (entry.logarithmic && std::min(ends[0], ends[1]) <= 0) keys.expect(kind, "two numbers above 0");
  return {level_at(ends[0], entry.value->place), level_at(ends[1], entry.value->place)};
}

std::vector<Value> listed_levels(const Entry& entry) {
  const Value list = canonical(*entry.value);
  if (list.kind != Value::Kind::kArray) return {list};
  if (list.items.empty()) entry.fail("the list is empty");
  for (std::set<std::string> seen; const Value& level : list.items) {
    if (!seen.insert(cell_of(level)).second) entry.fail(shown(level) + " is listed twice");
  }
  return list.items;
}

/// Works out the levels of a range. Points that round to the same level count once.
std::vector<Value> range_levels(const Entry& entry, double first, double last, bool whole) {
  std::vector<Value> levels{level_at(first, entry.value->place)};
  for (std::int64_t point = 1; point < entry.points; ++point) {
    const double share = static_cast<double>(point) / static_cast<double>(entry.points - 1);
    double value = entry.logarithmic ? first * std::pow(last / first, share) : first + (last - first) * share;
    if (!entry.logarithmic && std::abs(value) < 1e-13 * std::abs(first)) value = 0;
    value = whole ? std::round(to_digits(value, 13)) : to_digits(value, entry.logarithmic ? 6 : 12);
    if (point + 1 == entry.points) value = last;
    if (value != levels.back().number) levels.push_back(level_at(value, entry.value->place));
  }
  return levels;
}

Search read_search(Keys& keys, const Design& design) {
  keys.require({"key", "range"});
  const Value& key = *keys.find("key");
  if (key.kind != Value::Kind::kString) keys.expect("key");
  const std::vector<double> ends = keys.numbers("range");
  if (ends[0] >= ends[1]) keys.expect("range", "[least, greatest], with the least below the greatest");
  Search search{.key = lower_case(trim(key.text)),
                .low = ends[0],
                .high = ends[1],
                .step = ends[1] - ends[0],
                .share = keys.number("share"),
                .place = keys.find("range")->place};
  for (const Factor& factor : design.factors) {
    if (overlap(factor.key, search.key)) {
      keys.fail("key", in_quotes(factor.key) + " is swept, and sets the same value");
    }
  }
  if (search.key == "seed") keys.fail("key", "the seed cannot be searched");
  return search;
}

void read_search_step(Keys& keys, Search& search, bool whole) {
  const double span = search.high - search.low;
  const Range steps{span / kMostProbeValues, span};
  search.step =
      whole ? static_cast<double>(keys.integer("step", std::llround(std::ceil(steps.low)),
                                               std::llround(std::ceil(steps.low)), std::llround(span)))
            : keys.number("step", to_digits(std::pow(10.0, std::floor(std::log10(span / 99.9))), 1), steps);
}

}  // namespace

const KeyList& study_keys() {
  static const KeyList kKeys{
      Key::other("scenario", "the name of a file or an example, or a table",
                 R"({"type": ["string", "object"]})", "The scenario from which all runs start."),
      Key::integer("replicates", 1, kMostReplicates,
                   "The runs of each combination, each with a seed of its own.")
          .with_default(1),
      Key::integer("seed", 0, INT64_MAX, "The seeds of all replicates follow from it.").with_default(1),
      Key::other(
          "sweep", "a table of scenario keys", R"({"type": "object"})",
          "For each dotted key, a list of values, or a range such as { log = [10, 1000], points = 5 }. "
          "A range may also be linear. Every combination is run."),
      Key::table(
          "search",
          {Key::text("key", "a dotted scenario key, in quotes",
                     "The key whose least sufficient value is sought."),
           Key::numbers("range", "[least, greatest]", "", kRangeEnds, "The values among which to search."),
           Key::number("share", "", {1e-9, 1},
                       "The share of the replicates that must meet the stop rule before the step limit.")
               .with_default(0.9),
           Key::number("step", "", {0, kInfinity}, "The distance between the values that may be tried.")
               .with_default_of("1 for whole numbers; otherwise a power of ten near 1% of the range")},
          "Finds by bisection the least value of a key at which enough replicates finish.")};
  return kKeys;
}

bool overlap(std::string_view one, std::string_view other) {
  const auto within = [](std::string_view inner, std::string_view outer) {
    return inner.starts_with(outer) && (inner.size() == outer.size() || inner[outer.size()] == '.');
  };
  return within(one, other) || within(other, one) || Document::alternative_to(one) == other;
}

Design read_design(Keys& top, const IsWhole& is_whole) {
  Design design{.seed = static_cast<std::uint64_t>(top.integer("seed")),
                .replicates = static_cast<std::uint32_t>(top.integer("replicates"))};
  if (top.has("sweep") && !top.find("sweep")->is_table()) top.expect("sweep");
  const Value none;
  std::vector<Entry> entries = sweep_entries(top.has("sweep") ? *top.find("sweep") : none);
  double combinations = 1;
  for (Entry& entry : entries) {
    design.factors.push_back({entry.key, entry.value->is_table() ? range_ends(entry) : listed_levels(entry)});
    combinations *=
        static_cast<double>(entry.points > 0 ? entry.points : std::ssize(design.factors.back().levels));
  }
  if (combinations > kMostCombinations || combinations * design.replicates > kMostRuns) {
    top.fail("sweep",
             fmt::format("{:.0f} combinations of {} replicates are too many; a study may have 1,000,000 "
                         "combinations and 10,000,000 runs",
                         combinations, design.replicates));
  }
  Keys search = top.table("search");
  if (top.has("search")) design.search = read_search(search, design);

  const Design outline = design;
  for (std::size_t index = 0; index < entries.size(); ++index) {
    if (entries[index].points == 0) continue;
    const std::vector<Value>& ends = outline.factors[index].levels;
    design.factors[index].levels =
        range_levels(entries[index], ends[0].number, ends[1].number, is_whole(outline, index));
  }
  if (design.search) read_search_step(search, *design.search, is_whole(outline, entries.size()));
  return design;
}

Value design_value(const Design& design) {
  Value sweep;
  for (const Factor& factor : design.factors) sweep.set(factor.key, Value::array(factor.levels));
  Value value = Value::table(
      {{"replicates", std::size_t{design.replicates}}, {"seed", std::size_t{design.seed}}, {"sweep", sweep}});
  if (const std::optional<Search>& search = design.search) {
    value.set("search",
              canonical(Value::table({{"key", search->key},
                                      {"range", Value::array(std::vector{search->low, search->high})},
                                      {"share", search->share},
                                      {"step", search->step}})));
  }
  return value;
}

}  // namespace drover::study
