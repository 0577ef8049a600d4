#include "host/io/tracks/track_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "drover/error.h"
#include "host/io/tracks/track_columns.h"

namespace drover {
namespace {

namespace fs = std::filesystem;

bool is_named_like_note(const Path& path) {
  std::string name = lower_case(path.filename().string());
  std::erase_if(name, [](char c) { return c == ' ' || c == '-' || c == '_'; });
  return std::ranges::any_of(std::array{"readme", "licen", "citation", "notes", "metadata", "referencedata"},
                             [&](const char* word) { return name.find(word) != std::string::npos; });
}

bool succeeds(const std::function<void()>& reader) {
  try {
    reader();
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// Whether a file is documentation rather than tracks. Missing columns alone are not enough: a table of
/// tracks with a misspelled header must be refused, not skipped.
bool is_note(const Path& path, const TrackOptions& options) {
  if (ending_of(path) == ".gpx") return false;
  const bool has_columns = succeeds([&] { TrackColumns(open_track_table(path, options), options); });
  if (has_columns != is_named_like_note(path)) return !has_columns;
  return !succeeds([&] { CsvReader(path, {}, "", CsvReader::Header::kOptional); }) &&
         succeeds([&] { LineReader(path, CsvReader::kMaxLineBytes).next(); });
}

}  // namespace

Path unpacked_name(const Path& path) {
  return lower_case(path.extension().string()) == ".gz" ? Path(path).replace_extension() : path;
}

std::string ending_of(const Path& path) { return lower_case(unpacked_name(path).extension().string()); }

std::vector<Path> list_files(const Names& operands, const Names& endings,
                             const std::function<bool(const Path&)>& is_skipped) {
  std::vector<Path> files;
  std::error_code error;
  for (const std::string& operand : operands) {
    if (!fs::is_directory(operand, error)) {
      files.emplace_back(operand);
      continue;
    }
    std::set<Path> inside;
    for (const auto& entry : fs::directory_iterator(operand, error)) {
      const bool wanted = std::ranges::find(endings, ending_of(entry.path())) != endings.end();
      if (wanted && !entry.path().filename().string().starts_with('.')) inside.insert(entry.path());
    }
    if (inside.empty()) {
      throw InputError(fmt::format("{}: this folder has no file that ends in {}", operand, list_of(endings)));
    }
    const std::size_t before = files.size();
    for (const Path& file : inside) {
      const bool is_packed_twin = unpacked_name(file) != file && inside.contains(unpacked_name(file));
      if (!is_packed_twin && !(is_skipped && is_skipped(file))) files.push_back(file);
    }
    // If all were skipped, reading the first says what is wrong with them.
    if (files.size() == before) files.push_back(*inside.begin());
  }
  for (std::set<Path> seen; const Path& file : files) {
    if (!seen.insert(fs::absolute(file).lexically_normal()).second) {
      throw InputError(file.string() + ": this file is given twice");
    }
  }
  return files;
}

std::vector<Path> list_track_files(const Names& operands, const TrackOptions& options, const Notify& notify) {
  return list_files(operands, {".csv", ".tsv", ".txt", ".gpx"}, [&](const Path& path) {
    const bool skipped = is_note(path, options);
    if (skipped) notify(fmt::format("{} is skipped, since it holds no tracks", path.string()));
    return skipped;
  });
}

}  // namespace drover
