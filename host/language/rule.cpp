// Gives a rule the columns and metrics that its declarations call for.
#include <fmt/format.h>

#include <algorithm>
#include <cfloat>

#include "host/engine/stepping/metrics.h"
#include "host/language/lowering.h"

namespace drover::language {
namespace {

constexpr std::size_t kMostMetrics = 64;

const char* keep_text(Rule& rule, std::string text) {
  return rule.texts.emplace_back(std::move(text)).c_str();
}

/// Files of agents tell names apart neither by letter case nor by underscores.
std::string as_in_files(std::string name) {
  std::erase(name, '_');
  return name;
}

void add_column(const Source& source, Rule& rule, const Declaration& declared, const std::string& name) {
  Names taken = names_of(rule.columns);
  taken.insert(taken.end(), {"step", "time", "type", "id", "place", "history"});
  if (const auto same = std::ranges::find(taken, as_in_files(name), as_in_files); same != taken.end()) {
    source.fail(declared.at, fmt::format("in files, this could not be told from {}; choose another name",
                                         in_quotes(*same)));
  }
  if (rule.columns.size() == kMaxColumns) {
    source.fail(
        declared.at,
        fmt::format(
            "a rule may have {} columns, counting each component of the position and of other vectors",
            kMaxColumns));
  }
  Column column{keep_text(rule, name),
                keep_text(rule, declared.text.empty() ? "1" : declared.text),
                ColumnKind::kPrivate,
                "A column of the rule.",
                -FLT_MAX,
                FLT_MAX};
  if (declared.kind == Declaration::Kind::kParameter) {
    column.kind = ColumnKind::kConstant;
    column.low = std::max(column.low, declared.low);
    column.high = std::min(column.high, declared.high);
  } else if (declared.kind == Declaration::Kind::kLink || declared.whole) {
    column.integer = true;
    column.low = declared.whole ? INT32_MIN : -1;
    column.high = INT32_MAX;
  }
  rule.columns.push_back(column);
}

void add_metrics(const Source& source, Rule& rule) {
  const auto add = [&](std::string name, const std::string& unit, const char* meaning, BitSet variants) {
    rule.metrics.push_back({keep_text(rule, std::move(name)), keep_text(rule, unit.empty() ? "1" : unit),
                            meaning,
                            [](const MetricInput& in) { return programmed_metric(in.sums[in.word]); },
                            static_cast<int>(rule.metrics.size()), variants});
  };
  for (const Declaration& declared : rule.declarations) {
    if (declared.kind != Declaration::Kind::kMetric) continue;
    if (rule.metrics.size() == kMostMetrics) {
      source.fail(declared.at, fmt::format("a rule may have {} metrics", kMostMetrics));
    }
    add(lower_case(declared.name), declared.text, "A metric of the rule.", kAllBits);
  }
  if (std::ranges::count(rule.metrics, std::string_view("contained"), &Metric::name) == 0) {
    add("contained", "", "The share that is in the zone.", set_of(Rule::kDriven));
  }
}

}  // namespace

Rule::Rule(const Source& source, std::uint32_t dimensions, const std::set<std::string>& drawn)
    : statements(parse_rule(source)) {
  read_declarations(source, *this);
  columns = {{"x", "m", ColumnKind::kShared, "Position."}, {"y", "m", ColumnKind::kShared, "Position."}};
  if (dimensions == 3) columns.push_back({"z", "m", ColumnKind::kPrivate, "Position."});
  for (Declaration& declared : declarations) {
    const std::string name = lower_case(declared.name);
    declared.first_column = static_cast<std::uint32_t>(columns.size());
    if (declared.kind == Declaration::Kind::kColumn &&
        starts_as_vector(source, *this, dimensions, declared)) {
      for (std::uint32_t axis = 0; axis < dimensions; ++axis) {
        add_column(source, *this, declared, name + '_' + "xyz"[axis]);
      }
    } else if (declared.kind == Declaration::Kind::kColumn || declared.kind == Declaration::Kind::kLink ||
               (declared.kind == Declaration::Kind::kParameter && !declared.whole && drawn.contains(name))) {
      add_column(source, *this, declared, name);
    }
    declared.columns = static_cast<std::uint32_t>(columns.size()) - declared.first_column;
  }
  add_metrics(source, *this);
  info = {.name = "",
          .columns = columns,
          .parameter_words = kWordsOf<CommonParameters>,
          .metrics = metrics,
          .requirements = {.words = static_cast<int>(metrics.size())}};
}

const Declaration* Rule::find(std::string_view name) const {
  const auto found = places.find(name);
  return found == places.end() ? nullptr : &declarations[found->second];
}

}  // namespace drover::language
