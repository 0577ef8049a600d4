#include "host/study/study_folder.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <random>

#include "drover/error.h"
#include "drover/version.h"
#include "host/engine/run/folder.h"
#include "host/io/text/checksum.h"
#include "host/io/text/format_version.h"
#include "host/io/text/markup.h"
#include "host/study/design_reader.h"

namespace drover::study {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kStudyFormat = 1;
constexpr std::size_t kMostStoredBytes = 64'000'000;

/// Returns the name of the folder's copy of the file that a key names.
std::string copy_name(const std::string& key) {
  std::string name = key;
  std::ranges::replace(name, '.', '_');
  return name + file_ending_of(key);
}

/// What drover keeps in a study's folder, besides the journal.
Names study_entries(const Path& folder) {
  Names names{kUnfinishedFolder, kResolvedFile, kScenarioFile, kStudyFile,  kRunsFile,
              kStatisticsFile,   kSearchFile,   kTimingsFile,  kCurvesFile, kReportFile};
  for (const auto& [name, type] : populations_named_in(folder / kScenarioFile)) {
    for (const Key& key : type->keys) {
      if (!key.file_ending.empty()) names.push_back(copy_name(name + '.' + key.name));
    }
  }
  return names;
}

/// Whether a folder is empty, or holds only what a study left that was killed while it started.
bool is_unused(const Path& folder) {
  if (is_empty_but_for_lock(folder)) return true;
  return fs::is_directory(folder / kJournalFolder) && fs::is_empty(folder / kJournalFolder) &&
         !fs::exists(folder / kResolvedFile) &&
         std::all_of(fs::directory_iterator(folder), {}, [&](const fs::directory_entry& entry) {
           return entry.path().extension() == ".partial" || entry.path().filename() == kLockFile ||
                  is_part_of_study(entry.path(), folder);
         });
}

std::string file_checksum(const Path& path) {
  File file(path, File::Mode::kRead);
  Checksum hash;
  std::vector<std::byte> buffer(1 << 16);
  for (std::size_t size = 0; (size = file.read(buffer)) > 0;) hash.add(std::span(buffer).first(size));
  return hash.hex();
}

/// Returns the scenario as the folder keeps it, with the names of the folder's copies of the input files.
Document portable_scenario(const StudyFile& study, const InputFiles& inputs) {
  Document document = study.scenario();
  for (const auto& [key, path] : inputs) {
    if (key.find('=') == std::string::npos) document.set(key, copy_name(key));
  }
  return document;
}

/// Returns the scenario without its own seed, [output] and the values of the varied keys, which cannot change
/// a study's results.
Value result_keys_of(Document scenario, const Design& design) {
  for (const std::string& key : design.keys()) scenario.set(key, 0);
  Value root = canonical(scenario.root());
  root.erase("output");
  root.erase("seed");
  return root;
}

void list_changes(const std::string& key, const Value* before, const Value* now, Names& changes) {
  if (before != nullptr && now != nullptr && before->is_table() && now->is_table()) {
    const std::string prefix = key.empty() ? "" : key + '.';
    for (const Value& item : before->items) {
      list_changes(prefix + item.key, &item, now->find(item.key), changes);
    }
    for (const Value& item : now->items) {
      if (before->find(item.key) == nullptr) list_changes(prefix + item.key, nullptr, &item, changes);
    }
  } else if (before == nullptr || now == nullptr || *before != *now) {
    const auto text = [](const Value* value) { return value != nullptr ? shown(*value) : "not set"; };
    changes.push_back(fmt::format("{} was {} and is now {}", excerpt(key), text(before), text(now)));
  }
}

Names changes_since(const Path& folder, const StudyFile& study, const InputFiles& inputs) {
  const StoredStudy stored = read_stored_study(folder);
  const Design& design = study.design();
  Names changes;
  if (stored.design.seed != design.seed) {
    changes.push_back(fmt::format("seed was {} and is now {}", stored.design.seed, design.seed));
  }
  const Names before = stored.design.keys();
  const Names now = design.keys();
  if (!std::ranges::is_permutation(before, now)) {
    const auto text = [](const Names& keys) { return keys.empty() ? "no key" : list_of(keys, "and"); };
    changes.push_back(fmt::format("it varied {} and now varies {}", text(before), text(now)));
  }
  const Value old = result_keys_of(Document::read(folder / kScenarioFile, kMostStoredBytes), design);
  const Value fresh = result_keys_of(portable_scenario(study, inputs), design);
  list_changes("", &old, &fresh, changes);
  for (const Value& entry : stored.checksums.items) {
    const auto input = inputs.find(entry["name"].text);
    if (input != inputs.end() && file_checksum(input->second) != entry["xxh3"].text) {
      changes.push_back(fmt::format("the file {} has other contents", input->second.string()));
    }
  }
  return changes;
}

void write_study(const Path& folder, const StudyFile& study, const InputFiles& inputs, StoredStudy stored) {
  // The scenario is written first, since it tells which copies a study that is killed here may have left.
  replace_file(folder / kScenarioFile, portable_scenario(study, inputs).text());
  for (const auto& [name, path] : inputs) {
    const auto listed = [&name = name](const Value& entry) { return entry["name"].text == name; };
    if (std::ranges::any_of(stored.checksums.items, listed)) continue;
    stored.checksums.items.push_back(Value::table({{"name", name}, {"xxh3", file_checksum(path)}}));
    if (name.find('=') != std::string::npos) continue;
    replace_file(folder / copy_name(name), [&path = path](const Path& copy) { fs::copy_file(path, copy); });
  }
  replace_file(folder / kStudyFile, study.document().text());
  Value value = design_value(stored.design);
  value.set("stored", Value::table({{"format_version", kStudyFormat},
                                    {"drover_version", version()},
                                    {"name", well_formed(stored.name)},
                                    {"command", well_formed(stored.command)},
                                    {"inputs", stored.checksums}}));
  replace_file(folder / kResolvedFile, to_toml(value));
}

}  // namespace

bool holds_study(const Path& folder) {
  std::error_code error;
  return fs::is_directory(folder / kJournalFolder, error) && fs::exists(folder / kResolvedFile, error);
}

bool is_part_of_study(const Path& path, const Path& folder) {
  Names names = study_entries(folder);
  names.emplace_back(kJournalFolder);
  return lies_within(path, folder, names);
}

StoredStudy read_stored_study(const Path& folder) {
  const Document document = Document::read(folder / kResolvedFile, kMostStoredBytes);
  const Value& stored = document.root()["stored"];
  if (const std::int64_t found = stored["format_version"].integer; found != kStudyFormat) {
    if (found == 0) {
      throw InputError((folder / kResolvedFile).string() + ": this is not the file that drover wrote");
    }
    refuse_format_version(folder.string(), found, stored["drover_version"].text, kStudyFormat);
  }
  static const KeyList kKeys = study_keys() + KeyList{Key::table("stored", {}, "What drover adds.")};
  Keys top(document.root(), "", kKeys);
  Design design = read_design(top, [](const Design&, std::size_t) { return false; });
  design.find_types(stored_scenario(folder / kScenarioFile), folder);
  return {stored["name"].text, stored["command"].text, std::move(design),
          Value::array(stored["inputs"].items)};
}

void check_folder(const Path& folder, const StudyFile& study, const InputFiles& inputs, bool force) {
  std::error_code error;
  if (!fs::exists(folder, error)) return;
  if (!fs::is_directory(folder, error)) {
    throw InputError(folder.string() + ": --out must be a folder, but this is a file");
  }
  if (!holds_study(folder)) {
    if (is_unused(folder)) return;
    throw InputError(folder.string() +
                     ": this folder is not empty and holds no study; give a new or an empty one");
  }
  if (force) return;
  if (const Names changes = changes_since(folder, study, inputs); !changes.empty()) {
    throw InputError(fmt::format(
        "{}: this folder holds a study that differs:\n  {}\nGive another --out, or --force to replace it",
        folder.string(), fmt::join(changes, "\n  ")));
  }
}

std::unique_ptr<FolderLock> open_folder(const Path& folder, const StudyFile& study, const InputFiles& inputs,
                                        StoredStudy stored, bool force) {
  std::error_code error;
  if (!fs::exists(folder, error) && !fs::create_directories(folder, error) && error) {
    throw InputError(fmt::format("cannot make the folder {}: {}", folder.string(), error.message()));
  }
  std::unique_ptr<FolderLock> lock = FolderLock::take(folder);
  check_folder(folder, study, inputs, force);
  stored.checksums = holds_study(folder) && !force ? read_stored_study(folder).checksums : Value::array();
  fs::create_directory(folder / kJournalFolder);
  if (force) {
    for (const auto& entry : fs::directory_iterator(folder / kJournalFolder)) fs::remove(entry.path());
    for (const std::string& name : study_entries(folder)) {
      const auto is_input = [&](const auto& input) {
        return fs::equivalent(input.second, folder / name, error);
      };
      if (std::ranges::none_of(inputs, is_input)) fs::remove_all(folder / name);
    }
  }
  write_study(folder, study, inputs, std::move(stored));
  return lock;
}

std::string new_journal_stem() {
  std::random_device device;
  return fmt::format("{:08x}{:08x}", device(), device());
}

}  // namespace drover::study
