#include "host/engine/scenario/given_agents.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <numbers>
#include <set>

#include "drover/error.h"
#include "host/engine/scenario/population_type.h"
#include "host/engine/scenario/run_memory.h"
#include "host/io/text/csv_reader.h"
#include "host/io/text/units.h"

namespace drover {
namespace {

/// What `drover export` writes before an agent's columns.
enum Extra { kStep, kTime, kType, kId, kExtras };
constexpr std::array<const char*, kExtras> kExtraNames{"step", "time", "type", "id"};

constexpr std::size_t kAbsent = ~std::size_t{0};

std::vector<Spelling> spellings_of(const RuleInfo& rule) {
  std::vector<Spelling> spellings;
  for (std::size_t index = 0; index < rule.exported_columns().size(); ++index) {
    const Spelling own{rule.columns[index].name, rule.columns[index].unit, index};
    spellings.push_back(own);
    if (own.unit == "rad") spellings.push_back({own.name + "_deg", "deg", index, true});
  }
  return spellings;
}

bool is_column_of_any_rule(std::string_view name) {
  return std::ranges::any_of(population_types(), [&](const PopulationType& other) {
    return std::ranges::count(other.rule->columns, name, &Column::name) > 0;
  });
}

/// A column that drover does not know is skipped, unless the user seems to have meant it to count.
void skip_unknown(const CsvReader& csv, const std::string& name, const Keys& keys, const RuleInfo& rule,
                  const Notify& notify) {
  const Names columns = names_of(spellings_of(rule));
  if (name == "z" && rule.is_programmed()) {
    csv.fail(
        csv.line(),
        "z: the world has two dimensions; give world.min and world.max a third, or rename the column #z");
  }
  if (rule.is_programmed() && keys.allows(name) && keys.declaration(name).members && name != "start") {
    csv.fail(csv.line(),
             fmt::format(
                 "{0}: this parameter is the same for all agents unless it has a distribution; to take it "
                 "from the file, set {1}.{0} = {{ uniform = [low, high] }}, or else rename the column #{0}",
                 name, keys.name()));
  }
  const std::string hint = suggestion(name, columns);
  if (hint.empty() && !keys.allows(name)) {
    notify(fmt::format("warning: {}:{}: the column {} is skipped; [{}] has {}", csv.name(), csv.line(),
                       in_quotes(name), keys.name(), list_of(columns, "and")));
    return;
  }
  csv.fail(csv.line(), fmt::format("unknown column {}; {}. One whose name starts with # is skipped",
                                   in_quotes(name), hint_and_choices(hint, "columns", columns)));
}

/// For each of the `known` names, its column in the file or kAbsent. An unknown column of a file with several
/// populations is added to `foreign`, since it may well belong to another.
std::vector<std::size_t> match_header(const CsvReader& csv, const Names& known, const Keys& keys,
                                      const RuleInfo& rule, const Notify& notify,
                                      std::vector<std::size_t>& foreign) {
  std::vector<std::size_t> places(known.size(), kAbsent);
  const std::vector<Spelling> spellings = spellings_of(rule);
  const bool mixed = std::ranges::any_of(csv.header(), [](const auto& cell) { return cell.name == "type"; });
  const auto squeezed = [](std::string name) {  // so that TargetA is target_a
    std::erase(name, '_');
    return name;
  };
  for (std::size_t place = 0; place < csv.header().size(); ++place) {
    const auto& [name, unit] = csv.header()[place];
    if (name.empty() || name.starts_with('#')) continue;
    const auto find = [&](const std::string& wanted) -> std::size_t {
      return std::ranges::find(known, squeezed(wanted), squeezed) - known.begin();
    };
    const bool degrees = is_same_unit(unit, "deg") && find(name + "_deg") < known.size();
    const std::size_t index = find(degrees ? name + "_deg" : name);
    if (index == known.size()) {
      if (!mixed) {
        skip_unknown(csv, name, keys, rule, notify);
      } else if (rule.is_programmed() || !is_column_of_any_rule(name)) {
        foreign.push_back(place);
      }
      continue;
    }
    if (places[index] != kAbsent) {
      csv.fail(csv.line(), fmt::format("the column {} is given twice", in_quotes(name)));
    }
    if (index < spellings.size() && !degrees && !unit.empty() && !is_same_unit(unit, spellings[index].unit)) {
      csv.fail(csv.line(),
               fmt::format("{}: the unit must be {}, not {}", name, spellings[index].unit, in_quotes(unit)));
    }
    places[index] = place;
  }
  if (std::all_of(places.begin(), places.end() - kExtras,
                  [](std::size_t place) { return place == kAbsent; })) {
    csv.fail(csv.line(),
             "the header names none of the columns " + list_of(names_of(rule.public_columns()), "and"));
  }
  return places;
}

/// A user's rule keeps truth values as 1 and 0.
Number number_in_cell(CsvReader& csv, std::size_t place, const RuleInfo& rule) {
  if (rule.is_programmed()) {
    const std::string word = lower_case(csv.cell(place));
    if (word == "true" || word == "false") return word == "true" ? Number{1, 1} : Number{};
  }
  return csv.number(place);
}

/// Unnamed columns must be empty, or their values would be dropped unseen. The first may be an index.
void check_unnamed(const CsvReader& csv) {
  for (std::size_t place = 1; place < csv.header().size(); ++place) {
    if (csv.header()[place].name.empty() && !csv.cell(place).empty()) {
      csv.fail(csv.line(), fmt::format("column {} has the value {}, but no name in the header", place + 1,
                                       in_quotes(csv.cell(place))));
    }
  }
}

/// Picks the rows of one population by the column `type`, which `drover export` fills with the populations'
/// names.
class PopulationFilter {
 public:
  PopulationFilter(const std::string& own, std::string_view rule, const Names& known, const Notify& notify)
      : own_(own), rule_(rule), known_(known), notify_(notify) {}

  /// Whether the row belongs to this population. An unknown name may be a population of the scenario that was
  /// exported, and is skipped with a warning. One that looks like a typing error is refused instead.
  bool takes(const CsvReader& csv, std::size_t place) {
    const std::string name = lower_case(csv.cell(place));
    if (name == own_) return true;
    const bool known = std::ranges::count(known_, name) > 0;
    if (first_candidate_.empty() && (!known || name == rule_)) first_candidate_ = name;
    if (known || skipped_.contains(name)) return false;
    constexpr std::size_t kMostOtherNames = 100;
    if (!is_population_name(name) || !suggestion(name, {own_}).empty() ||
        skipped_.size() == kMostOtherNames) {
      csv.fail(csv.line(),
               fmt::format("type: must be {}, not {}. `drover export --type` writes one population alone",
                           list_of(known_), in_quotes(csv.cell(place))));
    }
    skipped_.insert(name);
    notify_(fmt::format("warning: {}:{}: rows whose type is {} are skipped, since this file is read for [{}]",
                        csv.name(), csv.line(), in_quotes(name), own_));
    return false;
  }

  /// For a file in which no row was taken. If some rows may be this population under the name that it had in
  /// another scenario, it must not start empty.
  void refuse_if_renamed(const CsvReader& csv) const {
    if (own_ == rule_ || first_candidate_.empty()) return;
    throw InputError(
        fmt::format("{0}: no row has the type \"{1}\", but there are rows of the type \"{2}\"; change their "
                    "type, or name the population [{2}]. For an empty population, set count = 0",
                    csv.name(), own_, first_candidate_));
  }

 private:
  const std::string& own_;
  std::string_view rule_;
  const Names& known_;
  const Notify& notify_;
  std::set<std::string> skipped_;
  std::string first_candidate_;  ///< the first skipped type that is unknown, or is the name of the rule
};

}  // namespace

Path locate_file(const Value& value, const Path& folder) {
  std::error_code error;
  std::string name = value.text;
  const auto locate = [&] {
    return value.place.line == 0 && std::filesystem::exists(name, error) ? Path(name) : folder / name;
  };
  if (!std::filesystem::exists(locate(), error)) std::ranges::replace(name, '\\', '/');  // written on Windows
  return locate();
}

GivenAgents::GivenAgents(const Keys& keys, const RuleInfo& rule, const Names& populations, const Path& folder,
                         const Notify& notify)
    : rule_(rule),
      spellings_(spellings_of(rule)),
      place_(keys.find("agents")->place),
      cells_(rule.columns.size()) {
  const Value& value = *keys.find("agents");
  if (value.kind == Value::Kind::kString) {
    std::error_code error;
    file_ = locate_file(value, folder);
    if (!std::filesystem::exists(file_, error) || std::filesystem::is_directory(file_, error) ||
        value.text.empty()) {
      keys.fail("agents", "there is no file " + printable(file_.string()));
    }
    place_.source = std::make_shared<const std::string>(file_.string());
    read_file(keys, populations, notify);
  } else if (value.kind == Value::Kind::kArray && std::ranges::all_of(value.items, &Value::is_table)) {
    read_array(keys);
  } else {
    keys.expect("agents");
  }
  for (std::size_t column = 0; column < cells_.size(); ++column) {
    if (rule.columns[column].kind == ColumnKind::kLink) check_below(column, count(), "agent");
  }
}

void GivenAgents::fail(std::size_t agent, std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", Place{place_.source, lines_[agent]}.describe(), cause));
}

/// Appends a value of the newest agent.
void GivenAgents::add(const Spelling& spelling, double value, float single) {
  const std::size_t column = spelling.column;
  const Column& declared = rule_.columns[column];
  if (cells_[column].size() == count()) {
    fail(count() - 1, fmt::format("give either {} or {}, not both", declared.name, spelling.name));
  }
  if (declared.kind == ColumnKind::kLink) {
    if (!Range{0, kMaxRows}.holds(value) || value != std::trunc(value)) {
      fail(count() - 1,
           fmt::format("{}: there is no agent {}; ids are whole numbers that count the rows from 0",
                       declared.name, value));
    }
    cells_[column].push_back(static_cast<std::uint32_t>(value));
    return;
  }
  const Range range{declared.low, declared.high};
  if (!range.holds(value) || (declared.integer && value != std::trunc(value))) {
    fail(count() - 1, fmt::format("{}: must be a {}number {}, not {}", spelling.name,
                                  declared.integer ? "whole " : "", range.describe(), value));
  }
  if (spelling.degrees) single = static_cast<float>(value * std::numbers::pi / 180);
  cells_[column].push_back(declared.integer ? static_cast<std::int32_t>(value)
                                            : std::bit_cast<std::uint32_t>(single));
}

void GivenAgents::read_file(const Keys& keys, const Names& populations, const Notify& notify) {
  Names known = names_of(spellings_);
  known.insert(known.end(), kExtraNames.begin(), kExtraNames.end());
  CsvReader csv(file_, known);
  std::vector<std::size_t> foreign;
  const std::vector<std::size_t> places = match_header(csv, known, keys, rule_, notify, foreign);
  const std::span extras = std::span(places).last(kExtras);
  const auto most =
      static_cast<std::size_t>(std::fmin(available_memory() / bytes_per_agent(rule_), kMaxRows));

  std::vector<double> ids;
  std::string first_step;
  PopulationFilter filter(keys.name(), rule_.name, populations, notify);
  while (csv.next()) {
    if (extras[kType] != kAbsent && !filter.takes(csv, extras[kType])) continue;
    if (count() == most) {
      csv.fail(csv.line(),
               fmt::format("too many agents for the available memory: each needs {} bytes, so at most {} fit",
                           bytes_per_agent(rule_), grouped(static_cast<std::int64_t>(most))));
    }
    lines_.push_back(static_cast<std::uint32_t>(csv.line()));
    check_unnamed(csv);
    std::erase_if(foreign, [&](std::size_t place) {
      if (!csv.cell(place).empty()) skip_unknown(csv, csv.header()[place].name, keys, rule_, notify);
      return !csv.cell(place).empty();
    });
    if (extras[kStep] != kAbsent) {
      if (count() == 1) first_step = csv.cell(extras[kStep]);
      if (first_step != csv.cell(extras[kStep])) {
        csv.fail(csv.line(),
                 "step: the file holds more than one step; `drover export --final` writes a single one");
      }
    }
    if (extras[kId] != kAbsent) ids.push_back(parse_number(csv.cell(extras[kId])).value_or(Number{-1}).value);
    for (std::size_t index = 0; index < spellings_.size(); ++index) {
      if (places[index] == kAbsent) continue;
      const Number number = number_in_cell(csv, places[index], rule_);
      add(spellings_[index], number.value, number.single);
    }
  }
  if (count() == 0) filter.refuse_if_renamed(csv);
  sort_by(ids, notify);
}

void GivenAgents::read_array(const Keys& keys) {
  const Names names = names_of(spellings_);
  KeyList declared;
  for (const Spelling& spelling : spellings_) {
    declared.push_back(Key::number(spelling.name, spelling.unit, {}, rule_.columns[spelling.column].meaning));
  }
  const std::vector<Value>& agents = keys.find("agents")->items;
  for (const Value& agent : agents) {
    const Keys row(agent, fmt::format("{}.agents[{}]", keys.name(), count()), declared);
    lines_.push_back(static_cast<std::uint32_t>(agent.place.line));
    for (std::size_t column = 0; column < names.size(); ++column) {
      const Value* value = row.find(names[column]);
      if ((value != nullptr) != (agents[0].find(names[column]) != nullptr)) {
        row.fail(names[column], "give this key for every agent or for none");
      }
      if (value == nullptr) continue;
      if (!value->is_number()) row.expect(names[column], "a number");
      add(spellings_[column], value->number, static_cast<float>(value->number));
    }
  }
}

/// Puts rows that a spreadsheet has sorted back in the order of their ids.
void GivenAgents::sort_by(const std::vector<double>& ids, const Notify& notify) {
  std::vector<bool> taken(ids.size());
  for (std::size_t row = 0; row < ids.size(); ++row) {
    const bool valid =
        ids[row] >= 0 && ids[row] < static_cast<double>(count()) && ids[row] == std::trunc(ids[row]);
    if (valid && !taken[static_cast<std::size_t>(ids[row])]) {
      taken[static_cast<std::size_t>(ids[row])] = true;
      continue;
    }
    const std::string cause =
        fmt::format("id: the ids are not the numbers 0 to {}, each used once", count() - 1);
    for (std::size_t column = 0; column < cells_.size(); ++column) {
      if (has(column) && rule_.columns[column].kind == ColumnKind::kLink) {
        fail(row,
             fmt::format(
                 "{}, so {} is ambiguous; renumber them, or remove the id column if it counts rows from 0",
                 cause, rule_.columns[column].name));
      }
    }
    notify(
        fmt::format("warning: {}:{}: {}, so agents are numbered by row", file_.string(), lines_[row], cause));
    return;
  }
  if (std::ranges::is_sorted(ids)) return;
  const auto sort = [&](std::vector<std::uint32_t>& cells) {
    const std::vector<std::uint32_t> unsorted = cells;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      cells[static_cast<std::size_t>(ids[row])] = unsorted[row];
    }
  };
  std::ranges::for_each(cells_, sort);
  sort(lines_);
}

ColumnSet GivenAgents::columns() const {
  ColumnSet set = 0;
  for (std::size_t column = 0; column < cells_.size(); ++column) {
    set |= has(column) ? ColumnSet{1} << column : 0;
  }
  return set;
}

std::optional<AgentError> find_out_of_range(const Column& column, std::span<const std::int32_t> values,
                                            std::size_t end, std::string_view what) {
  const auto missing =
      std::ranges::find_if(values, [&](std::int32_t id) { return std::cmp_greater_equal(id, end); });
  if (missing == values.end()) return std::nullopt;
  return AgentError{
      static_cast<std::size_t>(missing - values.begin()),
      fmt::format("{}: there is no {} {}; {}", column.name, what, *missing,
                  end == 0 ? "there are none" : fmt::format("they count from 0 to {}", end - 1))};
}

void refuse(const Table& table, const std::optional<AgentError>& agent_error) {
  if (agent_error) {
    throw InputError(fmt::format("{}: agent {}: {}", table.name(), agent_error->agent, agent_error->cause));
  }
}

void GivenAgents::check_below(std::size_t column, std::size_t end, std::string_view what) const {
  if (const auto agent_error = find_out_of_range(rule_.columns[column], integers(column), end, what)) {
    fail(agent_error->agent, agent_error->cause);
  }
}

void GivenAgents::check_inside(std::size_t axis, Range world) const {
  for (std::size_t agent = 0; agent < cells_[axis].size(); ++agent) {
    const auto value = std::bit_cast<float>(cells_[axis][agent]);
    if (world.holds(value)) continue;
    fail(agent,
         fmt::format("{}: must be in the world, from {} to {}, not {}; [world] min and max set its size",
                     rule_.columns[axis].name, static_cast<float>(world.low), static_cast<float>(world.high),
                     value));
  }
}

void GivenAgents::copy_to(Table& table) const {
  for (std::size_t column = table.first_stored(); column < rule_.public_columns().size(); ++column) {
    if (has(column)) {
      std::memcpy(table.bytes(column).data(), cells_[column].data(), table.bytes(column).size());
    }
  }
}

}  // namespace drover
