// Turns a Document into a Scenario, with the help of the registered population types.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "drover/error.h"
#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/run_memory.h"
#include "host/engine/scenario/scenario_keys.h"
#include "host/engine/scenario/stop_rule.h"
#include "host/engine/scenario/world_table.h"
#include "kernels/math/float_mode.h"

namespace drover {
namespace {

[[noreturn]] void refuse_table(const Value& at, std::string_view key, std::string_view cause) {
  throw InputError(fmt::format("{}: {}: {}", at.place.describe(), excerpt(key), cause));
}

std::string why_no_rule(const Value& rule, const Path& folder) {
  if (rule.text.find_first_of("=(") != std::string::npos) {
    return "the text of a rule needs a line break; put it between three quotes, as \"\"\" ... \"\"\"";
  }
  if (rule.text.find_first_of("./\\") != std::string::npos) {
    return "there is no file " + printable(locate_file(rule, folder).string());
  }
  const Names rules = rule_names() + names_of(rule_language().shipped);
  const std::string hint = rule.text.empty() ? "" : suggestion(rule.text, rules);
  return fmt::format("there is no rule {}; {}. A rule of your own is named by its file", shown(rule),
                     hint_and_choices(hint, "rules", rules));
}

/// The names of a scenario's own metrics stand beside those of other columns in the tables of runs and
/// studies.
void check_metric_names(const Value& root) {
  const Names taken{"step",       "steps",       "time",       "seed", "dt",       "duration", "replicate",
                    "stopped_by", "error",       "state_hash", "runs", "finished", "failed",   "pi",
                    "inf",        "step_number", "world",      "zone", "self",     "peers"};
  constexpr std::size_t kMostMetrics = 64;
  for (std::size_t count = 0; const Value& metric : root["metrics"].items) {
    const std::string key = "metrics." + metric.key;
    if (!root["metrics"].is_table()) return;
    if (++count > kMostMetrics) {
      refuse_table(metric, key, fmt::format("a scenario may have {} metrics of its own", kMostMetrics));
    }
    if (!is_population_name(metric.key)) {
      refuse_table(metric, key,
                   "the name of a metric must start with a letter from a to z, and may have up to 40 such "
                   "letters, digits and underscores");
    }
    if (std::ranges::count(taken, metric.key) > 0 ||
        (root.find(metric.key) != nullptr && type_of_table(root, metric.key) != nullptr)) {
      refuse_table(metric, key,
                   "this name has another meaning in expressions or in drover's tables; choose another");
    }
  }
}

/// Checks the names and rules of the tables that are meant as populations.
void check_population_tables(const Value& root, const Path& folder) {
  Names reserved{"scenario", "replicates", "sweep",
                 "search"};  // they would make a scenario look like a study
  const Names own_keys = names_of(scenario_keys({}));
  reserved.insert(reserved.end(), own_keys.begin(), own_keys.end());
  const Names rules = rule_names();
  Names likely = rules;  // the names that a table without a rule may be a misspelling of
  for (const Value& table : root.items) {
    if (table.is_table() && table.find("rule") != nullptr) likely.push_back(table.key);
  }
  for (const Value& table : root.items) {
    if (!table.is_table()) continue;
    const bool is_reserved = std::ranges::count(reserved, table.key) > 0;
    const Value* rule = table.find("rule");
    if (rule == nullptr) {
      const bool has_agents = table.find("count") != nullptr || table.find("agents") != nullptr;
      if (has_agents && !is_reserved && find_population_type(table.key) == nullptr) {
        const std::string hint = suggestion(table.key, likely);
        refuse_table(table, table.key + ".rule",
                     fmt::format("is missing; {}{} population with a name of its own needs one of {}", hint,
                                 hint.empty() ? "a" : "A new", list_of(rules, "and")));
      }
    } else if (is_reserved) {
      refuse_table(table, table.key,
                   "this name has another meaning in drover's files, so a population cannot have it");
    } else if (!is_population_name(table.key)) {
      refuse_table(
          table, table.key,
          "the name of a population must start with a letter from a to z, and may have up to 40 such "
          "letters, digits and underscores");
    } else if (type_of_table(root, table.key) == nullptr) {
      refuse_table(*rule, table.key + ".rule", why_no_rule(*rule, folder));
    }
  }
}

class Loader {
 public:
  Loader(const Value& root, const Path& folder, const Notify& notify, const State* saved)
      : root_(root),
        tables_(population_tables(root)),
        declared_(scenario_keys(tables_, root["metrics"])),
        reader_{{root, "", declared_, [this] { return dotted_keys(); }}, notify, saved, folder} {}

  Scenario load() {
    // The keys of all tables are checked first, before a long file of agents is read.
    for (const Key& key : declared_) {
      if (key.members) {
        reader_.tables.emplace(key.name, top_.table(key.name, [this] { return dotted_keys(); }));
      }
    }
    list_populations();
    for (Population& population : scenario_.populations) read_agents(population);
    for (Population& population : scenario_.populations) {
      if (population.type->bind != nullptr) population.type->bind(reader_, population);
    }
    read_time_and_world();
    for (Population& population : scenario_.populations) set_common_parameters(population);
    for (Population& population : scenario_.populations) {
      population.type->read(reader_, population);
      for (std::size_t axis = 0;
           population.given && !population.rule->derived() && axis < population.dimensions(); ++axis) {
        population.given->check_inside(axis, population.range_along(axis));
      }
    }
    for (const auto& [key, read_alone] : shared_tables()) {
      if (top_.has(key.name) && reader_[key.name].resolved().items.empty()) read_alone(reader_);
    }
    rule_language().compile(reader_);
    check_plan();
    check_dataset_names();
    read_stop_rule(reader_);
    read_output(reader_["output"]);
    for (const auto& [name, keys] : reader_.tables) {
      if (!keys.resolved().items.empty()) top_.record(name, keys.resolved());
    }
    scenario_.resolved = top_.resolved();
    choose_frame_columns();
    return std::move(scenario_);
  }

 private:
  Names dotted_keys() const {
    Names keys = names_of(declared_);
    for (const bool given : {true, false}) {  // hints prefer the tables that the scenario has
      for (const Key& table : declared_) {
        if (!table.members || (root_.find(table.name) != nullptr) != given) continue;
        for (const Key& key : *table.members) keys.push_back(table.name + '.' + key.name);
      }
    }
    return keys;
  }

  void list_populations() {
    for (const auto& [name, type] : tables_) reader_.types[name] = type;
    for (const auto& [name, type] : tables_) {
      if (!top_.has(name) || (type->has_agents != nullptr && !type->has_agents(reader_, name))) continue;
      if (name != type->rule->name) {
        reader_[name].record("rule",
                             type->rule->is_programmed() ? root_[name]["rule"].text : type->rule->name);
      }
      scenario_.populations.push_back({{name, type->rule}, type});
    }
    if (!scenario_.populations.empty()) return;
    Names tables;
    for (const std::string& rule : rule_names()) tables.push_back(fmt::format("[{}]", rule));
    top_.fail("", fmt::format("there are no agents; add a table {} with a count", list_of(tables)));
  }

  void read_agents(Population& population) {
    Keys& keys = reader_[population.name];
    keys.exclude("count", "agents");
    if (keys.has("agents")) return read_given_agents(keys, population);
    const Value* count = keys.find("count");
    if (count == nullptr) keys.fail("count", "is missing; give a count, or agents");
    if (reader_.saved == nullptr && count->is_number() && std::isfinite(count->number)) {
      bytes_ += count->number * bytes_per_agent(*population.rule);
      if (const auto shortfall = memory_shortfall(count->number, bytes_)) keys.fail("count", *shortfall);
    }
    population.count = keys.integer("count");
  }

  void read_given_agents(Keys& keys, Population& population) {
    const Value& agents = *keys.find("agents");
    keys.record("agents", agents.kind == Value::Kind::kString ? agents_file_name(population.name) : agents);
    if (reader_.saved != nullptr) {
      const Table* saved = reader_.saved_table(population);
      population.count = saved != nullptr ? saved->rows() : 0;
      return;
    }
    population.given = std::make_shared<const GivenAgents>(keys, *population.rule, names_of(tables_),
                                                           reader_.folder, reader_.notify);
    population.count = population.given->count();
    const Path& file = population.given->file();
    if (!file.empty()) scenario_.files[population.dotted("agents")] = file;
    if (std::cmp_less(population.count, population.type->least_count)) {
      keys.fail("agents", fmt::format("there are {} agents, but [{}] needs at least {}", population.count,
                                      population.name, population.type->least_count));
    }
    if (std::cmp_greater(population.count, population.type->most_count)) {
      keys.fail("agents",
                fmt::format("there are {} agents, but [{}] can have at most {}", grouped(population.count),
                            population.name, grouped(population.type->most_count)));
    }
    if (population.count == 0 && !file.empty()) {
      reader_.warn(keys, "agents", "the file has no " + population.name);
    }
  }

  void read_time_and_world() {
    double dt = kInfinity;
    Box box{{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (const Population& population : scenario_.populations) {
      const PopulationType::Defaults own = population.type->defaults(reader_, population);
      dt = std::min(dt, own.dt);
      const auto [min, max] = own.world.value_or(box);
      box = {{std::min(box.min.x, min.x), std::min(box.min.y, min.y)},
             {std::max(box.max.x, max.x), std::max(box.max.y, max.y)}};
    }
    if (dt == kInfinity && !top_.has("dt")) {
      top_.fail(
          "dt",
          "is missing; a rule has no default time step, so add one such as dt = 0.1 at the top of the file");
    }
    scenario_.dt = top_.number("dt", dt);
    top_.exclude("steps", "duration");
    std::int64_t steps = top_.has("stop") ? 100'000 : 1000;
    if (top_.has("duration")) {
      Keys unrecorded = top_;
      const double exact =
          unrecorded.number("duration", {}, Range{0, scenario_.dt * kMaxSteps}) / scenario_.dt;
      steps = static_cast<std::int64_t>(std::ceil(exact * (1 - 1e-14)));  // 0.07 / 0.01 is 7 steps, not 8
    }
    scenario_.steps = top_.integer("steps", steps);
    scenario_.seed = top_.integer("seed");
    read_world(reader_, box);
  }

  void set_common_parameters(Population& population) const {
    population.space = scenario_.space;
    population.setup.parameters.extend_to(population.rule->parameter_words);
    const Box walls = population.rule->is_programmed() ? scenario_.world : built_in_walls(scenario_);
    population.parameters<CommonParameters>() = {walls.min, walls.max, static_cast<float>(scenario_.dt),
                                                 static_cast<float>(1 / scenario_.dt)};
  }

  void check_plan() {
    try {
      plan(scenario_.model());
    } catch (const ModelError& error) {
      reader_[scenario_.populations.at(error.population).name].fail("", error.what());
    }
  }

  /// Files join the names of a population and of a column by an underscore, which both may contain.
  void check_dataset_names() {
    const auto parts_of = [](const Population& population) {
      Names parts = names_of(population.rule->columns);
      population.for_each_metric([&](const Metric& metric) { parts.emplace_back(metric.name); });
      parts.insert(parts.end(), {"id", "place", "history"});
      return parts;
    };
    for (const Population& shorter : scenario_.populations) {
      for (const Population& longer : scenario_.populations) {
        if (!longer.name.starts_with(shorter.name + '_')) continue;
        const Names taken = parts_of(shorter);
        for (const std::string& part : parts_of(longer)) {
          const std::string rest = longer.name.substr(shorter.name.size() + 1) + '_' + part;
          if (std::ranges::count(taken, rest) == 0) continue;
          reader_[longer.name].fail(
              "", fmt::format("in files, {} and {} would both be called {}_{}; choose another name",
                              longer.dotted(part), shorter.dotted(rest), longer.name, part));
        }
      }
    }
  }

  void read_output(Keys& keys) {
    Output& output = scenario_.output;
    output.metrics_every = keys.integer("metrics_every");
    const Value& every =
        keys.has("frames_every") ? *keys.find("frames_every") : *keys.default_of("frames_every");
    if (every.kind != Value::Kind::kString) {
      output.frames_every = keys.integer("frames_every", {}, 0, kMaxSteps);
    } else if (lower_case(every.text) == "auto") {
      keys.record("frames_every", "auto");
    } else {
      keys.expect("frames_every");
    }
    output.snapshot_every = keys.integer("snapshot_every");
    output.report = keys.flag("report");

    const Value& columns = keys.has("columns") ? *keys.find("columns") : *keys.default_of("columns");
    if (columns.kind != Value::Kind::kArray) keys.expect("columns");
    for (const Value& item : columns.items) check_column_name(keys, item);
    keys.record("columns", columns);
  }

  void check_column_name(const Keys& keys, const Value& item) const {
    Names names;
    for (const Population& population : scenario_.populations) {
      if (columns_called(population.name, *population.rule, lower_case(item.text)) != 0) return;
      for (const Column& column : population.rule->public_columns()) {
        names.push_back(population.dotted(column.name));
      }
    }
    keys.fail("columns", fmt::format("there is no column {}; {}", shown(item),
                                     hint_and_choices(suggestion(item.text, names), "columns", names)));
  }

  void choose_frame_columns() {
    for (const Population& population : scenario_.populations) {
      scenario_.output.frame_columns.push_back(
          listed_columns(population.name, *population.rule, scenario_.resolved) | population.picture_columns);
    }
  }

  const Value& root_;
  const std::vector<PopulationTable> tables_;
  const KeyList declared_;
  ScenarioReader reader_;
  Keys& top_ = reader_.top;
  Scenario& scenario_ = reader_.scenario;
  double bytes_ = 0;  ///< the memory that the populations so far need
};

}  // namespace

Scenario load_scenario(const Document& document, const Notify& notify, const State* saved) {
  const StandardFloatMode mode;
  std::map<std::string, Path> files;
  std::optional<Value> expanded;
  const auto has_rule = [](const Value& table) { return table.is_table() && table.find("rule") != nullptr; };
  if (std::ranges::any_of(document.root().items, has_rule)) {
    expanded = with_rule_texts(document.root(), document.folder(), &files);
  }
  const auto root = [&]() -> const Value& { return expanded ? *expanded : document.root(); };
  check_population_tables(root(), document.folder());
  check_metric_names(root());
  const std::vector<PopulationTable> tables = population_tables(root());
  for (const auto& [name, type] : tables) {
    if (type->expand == nullptr || root().find(name) == nullptr) continue;
    Value table = root()[name];
    if (const auto file = type->expand(table, names_of(tables), document.folder())) {
      if (!expanded) expanded = document.root();
      expanded->set(name, std::move(table));
      files[name + '.' + file->first] = file->second;
    }
  }
  Scenario scenario = Loader(root(), document.folder(), notify, saved).load();
  scenario.files.merge(files);
  return scenario;
}

}  // namespace drover
