#include "host/study/study_file.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/engine/scenario/examples.h"
#include "host/study/design_reader.h"

namespace drover::study {
namespace {

bool is_study_key(std::string_view key) {
  const std::string_view first = key.substr(0, key.find('.'));
  return first == "replicates" || first == "seed" || first == "sweep" || first == "search";
}

Keys top_keys(const Document& study) {
  const Value& root = study.root();
  const auto is_given = [&](const PopulationTable& table) { return root.find(table.name) != nullptr; };
  if (!is_study(study) && std::ranges::any_of(population_tables(root), is_given)) {
    throw InputError(Place{root.place.source}.describe() +
                     ": this is a scenario, not a study; a study names it, "
                     "as in scenario = \"my.toml\", and adds replicates and a [sweep]");
  }
  return {root, "", study_keys()};
}

Document with_own_keys(Document study, const Names& assignments) {
  for (const std::string& assignment : assignments) {
    if (is_study_key(Document::key_of(assignment))) study.set(assignment);
  }
  return study;
}

Document find_base(const Document& study) {
  const Keys top = top_keys(study);
  const Value* given = top.find("scenario");
  if (given == nullptr) {
    top.fail("scenario", "is missing; name a file or an example, or add a table [scenario]");
  }
  if (given->is_table()) return Document::of_table(*given, study.folder());
  if (given->kind != Value::Kind::kString) {
    top.expect("scenario");
  }
  std::string portable = given->text;
  std::ranges::replace(portable, '\\', '/');  // written on Windows
  for (const Path& path : {study.folder() / given->text, study.folder() / portable}) {
    if (std::error_code error; std::filesystem::is_regular_file(path, error)) return Document::read(path);
  }
  if (const auto example = std::ranges::find(examples(), given->text, &Example::name);
      example != examples().end()) {
    return {std::string(example->text), given->text};
  }
  top.fail("scenario",
           fmt::format("there is no file {} and no such example; {}`drover example` lists the examples",
                       in_quotes((study.folder() / given->text).string()),
                       suggestion(given->text, names_of(examples()))));
}

/// A file that the study names is relative to the study, wherever its scenario is.
void anchor_files(std::string_view key, Value& value, const Path& folder) {
  std::error_code error;
  const bool may_be_file = !file_ending_of(key).empty();
  if (value.kind == Value::Kind::kString && value.place.line > 0 &&
      (key.ends_with("agents") ||
       (may_be_file && std::filesystem::is_regular_file(folder / value.text, error)))) {
    value.text = std::filesystem::absolute(folder / value.text).string();
  }
  for (Value& item : value.items) anchor_files(item.key, item, folder);
}

const Value& member_at(const Value& table, std::string_view key) {
  const std::size_t dot = key.find('.');
  return dot == std::string_view::npos ? table[key]
                                       : member_at(table[key.substr(0, dot)], key.substr(dot + 1));
}

}  // namespace

std::string file_ending_of(std::string_view dotted_key) {
  for (const PopulationType& type : population_types()) {
    const Key* key = find_key(type.keys, dotted_key.substr(dotted_key.rfind('.') + 1));
    if (key != nullptr && !key->file_ending.empty()) return key->file_ending;
  }
  return {};
}

bool is_study(const Document& document) { return document.root().find("scenario") != nullptr; }

StudyFile::StudyFile(Document document, const Names& assignments)
    : document_(with_own_keys(std::move(document), assignments)), scenario_(find_base(document_)) {
  for (const std::string& assignment : assignments) {
    if (!is_study_key(Document::key_of(assignment))) scenario_.set(assignment);
  }
  Keys top = top_keys(document_);
  design_ = read_design(top, [this](const Design& outline, std::size_t index) {
    const std::string key = outline.keys()[index];
    const Scenario scenario = load(
        outline, {}, [](const std::string&) {}, true);
    return key == "seed" || member_at(scenario.resolved, key).kind == Value::Kind::kInteger;
  });
  design_.find_types(scenario_.root(), scenario_.folder());
  for (const std::string& assignment : assignments) {
    for (const std::string& key : design_.keys()) {
      if (Document::alternative_to(key) != Document::key_of(assignment) &&
          key != Document::key_of(assignment)) {
        continue;
      }
      throw InputError(
          fmt::format("--set {}: the study varies {}; `--set sweep.{}=[...]` changes a key's values",
                      excerpt(assignment), key, key));
    }
  }
}

Place StudyFile::place_of(Case at, std::string_view table, std::string_view key) const {
  const Names keys = design_.keys();
  for (std::size_t index = 0; index < keys.size(); ++index) {
    if (overlap(keys[index], fmt::format("{}.{}", table, key))) return design_.levels(at)[index].place;
  }
  return scenario_.root()[table][key].place;
}

Scenario StudyFile::load(const Design& design, Case at, const Notify& notify, bool as_floats) const {
  try {
    Document document = scenario_;
    const Names keys = design.keys();
    for (std::size_t index = 0; Value & level : design.levels(at)) {
      if (as_floats && level.kind == Value::Kind::kInteger && std::abs(level.number) <= 0x1p53) {
        level.kind = Value::Kind::kFloat;
      }
      if (document.folder() != document_.folder()) anchor_files(keys[index], level, document_.folder());
      document.set(keys[index++], std::move(level));
    }
    return load_scenario(document, notify);
  } catch (const InputError& error) {
    if (design.keys().empty()) throw;
    throw InputError(fmt::format("{} (in the runs with {})", error.what(), design.describe(at)));
  }
}

}  // namespace drover::study
