#include "host/engine/fit/results_folder.h"

#include <fmt/format.h>

#include "drover/error.h"
#include "host/engine/run/folder.h"

namespace drover {

ResultsFolder::ResultsFolder(Path folder, bool force, const Names& inputs, std::string name, Names entries)
    : folder_(std::move(folder)), name_(std::move(name)), entries_(std::move(entries)) {
  std::error_code error;
  if (folder_.empty() || !std::filesystem::exists(folder_, error)) return;
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format("{}: {}", folder_.string(), cause));
  };
  if (!std::filesystem::is_directory(folder_, error)) refuse("--out must be a folder, but this is a file");
  if (std::filesystem::is_empty(folder_, error)) return;
  if (!std::filesystem::exists(folder_ / entries_[0], error)) {
    refuse("this folder is not empty; give a new or an empty one");
  }
  if (!force) {
    refuse(fmt::format("this folder has a {} already; --force replaces it", entries_[0]));
  }
  for (const std::string& input : inputs) {
    if (lies_within(input, folder_, entries_)) {
      refuse(fmt::format("--force would replace {}, which is an input of this command", input));
    }
  }
}

Path ResultsFolder::open() const {
  Path folder = folder_.empty() ? new_folder_name(name_) : folder_;
  std::error_code error;
  if (std::filesystem::create_directories(folder, error); error) {
    throw InputError(fmt::format("cannot make the folder {}: {}", folder.string(), error.message()));
  }
  if (folder_.empty()) release_folder_name(folder);
  for (const std::string& entry : std::span(entries_).subspan(1)) std::filesystem::remove_all(folder / entry);
  return folder;
}

}  // namespace drover
