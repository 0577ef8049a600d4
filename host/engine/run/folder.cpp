#include "host/engine/run/folder.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <ctime>
#include <map>

#include "drover/error.h"

namespace drover {
namespace {

namespace fs = std::filesystem;

constexpr const char* kStaging = ".partial";

std::string snapshot_name(std::int64_t step) { return fmt::format("step_{:09}.h5", step); }

/// Returns a folder's snapshots by step, newest first.
std::map<std::int64_t, Path, std::greater<>> list_snapshots(const Path& folder) {
  std::map<std::int64_t, Path, std::greater<>> snapshots;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder / kSnapshotFolder, error)) {
    const std::string name = entry.path().filename();
    std::int64_t step = -1;
    std::from_chars(name.data() + name.find('_') + 1, name.data() + name.size(), step);
    if (name == snapshot_name(step)) snapshots[step] = entry.path();
  }
  return snapshots;
}

/// Returns the names of the entries that drover keeps in these run folders. The folder of snapshots comes
/// first, since no command takes the rest for a run without it.
Names own_entries(const std::vector<Path>& folders) {
  Names names{kSnapshotFolder, kSummaryFile, kReportFile,   kTrajectoryFile,
              kFrameFolder,    kMetricsFile, kScenarioFile, kResolvedFile};
  for (const Path& folder : folders) {
    for (const PopulationTable& table : populations_named_in(folder / kResolvedFile)) {
      if (std::ranges::count(names, agents_file_name(table.name)) == 0) {
        names.push_back(agents_file_name(table.name));
      }
    }
  }
  return names;
}

}  // namespace

Value stored_scenario(const Path& scenario) {
  try {
    if (std::error_code error; fs::is_regular_file(scenario, error)) {
      Value root =
          with_rule_texts(Document::read(scenario, kMaxResolvedBytes).root(), scenario.parent_path());
      population_tables(root);  // so that a damaged rule is found here
      return root;
    }
  } catch (const std::runtime_error&) {
    // A damaged scenario must not keep its folder from being replaced or read.
  }
  return {};
}

std::vector<PopulationTable> populations_named_in(const Path& scenario) {
  std::vector<PopulationTable> tables = population_tables(stored_scenario(scenario));
  std::erase_if(tables, [](const PopulationTable& table) { return !is_population_name(table.name); });
  return tables;
}

bool holds_run(const Path& folder) {
  std::error_code error;
  return fs::is_directory(folder / kSnapshotFolder, error) && fs::exists(folder / kResolvedFile, error);
}

void require_run(const Path& folder) {
  std::error_code error;
  if (!fs::exists(folder, error)) throw InputError(folder.string() + ": there is no such folder");
  if (fs::is_directory(folder / kJournalFolder, error) && !holds_run(folder)) {
    throw InputError(folder.string() +
                     ": this is a study, not a run; its results are in runs.csv, and `drover study` with "
                     "this folder as --out continues it");
  }
  if (!fs::is_directory(folder / kSnapshotFolder, error) && !fs::exists(folder / kTrajectoryFile, error)) {
    throw InputError(fmt::format("{}: this is not a run folder, which has {}/ and {}", folder.string(),
                                 kSnapshotFolder, kResolvedFile));
  }
}

bool lies_within(const Path& path, const Path& folder, const Names& entries) {
  std::error_code error;
  const Path within = fs::relative(fs::absolute(path), fs::absolute(folder), error);
  return !within.empty() && std::ranges::find(entries, within.begin()->string()) != entries.end();
}

bool is_part_of_run(const Path& path, const Path& folder) {
  return lies_within(path, folder, own_entries({folder}));
}

void add_snapshot(const Path& folder, const std::string& scenario, const Moment& moment, const State& state) {
  const Path snapshots = folder / kSnapshotFolder;
  fs::create_directory(snapshots);
  for (const auto& entry : fs::directory_iterator(snapshots)) {
    if (entry.path().extension() == kStaging) fs::remove(entry.path());  // left by a killed run
  }
  write_snapshot(snapshots / snapshot_name(moment.clock.step), scenario, moment, state);
  // A snapshot of a later step can only be a damaged one that this run fell back from, so it is removed too.
  for (int earlier = 0; const auto& [step, path] : list_snapshots(folder)) {
    if (step > moment.clock.step || (step < moment.clock.step && ++earlier > 1)) fs::remove(path);
  }
}

Snapshot newest_snapshot(const Path& folder, const Notify& notify) {
  std::string damage;
  for (const auto& [step, path] : list_snapshots(folder)) {
    try {
      Snapshot snapshot = read_snapshot(path);
      if (!damage.empty()) {
        notify(fmt::format("warning: {}falling back to the snapshot of step {}", damage, step));
      }
      return snapshot;
    } catch (const InputError&) {
      throw;
    } catch (const std::runtime_error& error) {
      // A run under way removes its older snapshots, and has written a newer one by then.
      if (!fs::exists(fs::symlink_status(path))) return newest_snapshot(folder, notify);
      damage += fmt::format("{}; ", error.what());
    }
  }
  throw InputError(fmt::format("{}{} has no undamaged snapshot; `drover run {}` repeats the run", damage,
                               folder.string(), shell_word((folder / kResolvedFile).string())));
}

Path new_folder_name(const std::string& scenario_name) {
  const std::time_t now = std::time(nullptr);
  std::tm local{};
  std::array<char, 32> stamp{};
  std::strftime(stamp.data(), stamp.size(), "%Y%m%d-%H%M%S", localtime_r(&now, &local));
  const std::string base = fmt::format("{}-{}", scenario_name, stamp.data());
  // Making the staging folder reserves the name against a process that starts in the same second.
  std::error_code error;
  fs::create_directory("runs", error);
  for (int attempt = 1;; ++attempt) {
    const std::string name = attempt == 1 ? base : fmt::format("{}-{}", base, attempt);
    const Path staging = Path("runs") / fmt::format(".{}{}", name, kStaging);
    if (!fs::create_directory(staging, error) && !error) continue;
    if (!fs::exists(Path("runs") / name, error)) return Path("runs") / name;
    fs::remove(staging, error);
  }
}

void release_folder_name(const Path& folder) {
  std::error_code ignored;
  fs::remove(folder.parent_path() / fmt::format(".{}{}", folder.filename().string(), kStaging), ignored);
}

NewFolder::NewFolder(const Path& destination, bool force)
    : destination_(destination.has_filename() ? destination : destination.parent_path()) {
  const std::string name = destination_.string();
  try {
    existed_ = fs::exists(destination_);
    if (!existed_) {
      staging_ =
          destination_.parent_path() / fmt::format(".{}{}", destination_.filename().string(), kStaging);
      fs::create_directories(staging_);
      lock_ = FolderLock::take(staging_);
      for (const auto& entry : fs::directory_iterator(staging_)) {
        if (entry.path().filename() != kLockFile) fs::remove_all(entry.path());
      }
      return;
    }
    // An existing folder may be a mount point or someone's working folder, so it is filled from within.
    if (!fs::is_directory(destination_)) {
      throw InputError(name + ": --out must be a folder, but this is a file");
    }
    lock_ = FolderLock::take(destination_);
    staging_ = destination_ / kStaging;
    if (holds_run(destination_) && !force) {
      throw InputError(
          fmt::format("{}: this folder holds a run; --force replaces it, and `drover resume {}` continues it",
                      name, shell_word(name)));
    }
    if (!holds_run(destination_) && !fs::exists(staging_) && !is_empty_but_for_lock(destination_)) {
      throw InputError(name + ": this folder is not empty and holds no run; give a new or an empty one");
    }
    fs::remove_all(staging_);
    fs::create_directory(staging_);
  } catch (const std::system_error& error) {
    if (error.code() == std::errc::no_space_on_device) fail_on_file("make the folder", destination_, ENOSPC);
    throw InputError(fmt::format("cannot make the folder {}: {}", name, error.code().message()));
  }
}

NewFolder::~NewFolder() {
  std::error_code ignored;
  if (lock_) fs::remove_all(staging_, ignored);
}

std::unique_ptr<FolderLock> NewFolder::commit() {
  if (existed_) {
    const auto move = [](const Path& from, const Path& to) {
      if (fs::exists(fs::symlink_status(from))) fs::rename(from, to);
    };
    Names names = own_entries({destination_, staging_});
    // No population's name starts with a dot, so this folder cannot clash with a new file.
    const Path replaced = staging_ / ".replaced";
    fs::create_directory(replaced);
    for (const std::string& name : names) move(destination_ / name, replaced / name);
    std::ranges::reverse(names);
    for (const std::string& name : names) move(staging_ / name, destination_ / name);
    fs::remove_all(staging_);
  } else {
    fs::rename(staging_, destination_);
    lock_->folder.renamed_to(destination_);
  }
  File(existed_ ? destination_ : destination_ / "..", File::Mode::kRead).sync();
  return std::move(lock_);
}

}  // namespace drover
