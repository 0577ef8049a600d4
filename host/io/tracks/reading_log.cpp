// Implements ReadingLog (see tracks.h), which tells the user how track files were read and which rows were
// dropped.
#include <fmt/format.h>

#include <algorithm>

#include "host/io/tracks/raw_tracks.h"

namespace drover {

void ReadingLog::drop(std::string_view cause, const std::function<std::string()>& where, std::size_t count) {
  auto found = dropped_.find(cause);
  if (found == dropped_.end()) found = dropped_.emplace(cause, Dropped{0, where()}).first;
  found->second.count += count;
}

void ReadingLog::note(const std::string& text) {
  if (std::ranges::find(notes_, text) == notes_.end()) notes_.push_back(text);
}

Names ReadingLog::all_notes() const {
  std::size_t wanted = rows;
  std::size_t lost = 0;
  for (const auto& [cause, dropped] : dropped_) {
    cause.starts_with(kOtherType) ? wanted -= dropped.count : lost += dropped.count;
  }
  Names notes = notes_;
  if (5 * lost > wanted && lost < wanted) {
    notes.push_back(
        fmt::format("warning: {:.0f}% of the rows are dropped, so the fit may not represent the recording",
                    100 * static_cast<double>(lost) / static_cast<double>(wanted)));
  }
  return notes;
}

void ReadingLog::took(const std::string& file, const std::string& columns) {
  const auto same = std::ranges::find(columns_, columns, &std::pair<std::string, Names>::first);
  (same != columns_.end() ? *same : columns_.emplace_back(columns, Names())).second.push_back(file);
}

Names ReadingLog::lines() const {
  Names all;
  for (const auto& [columns, files] : columns_) {
    all.push_back(fmt::format("{}{}: {}", files[0],
                              files.size() > 1 ? fmt::format(" and {} more", files.size() - 1) : "",
                              columns));
  }
  for (const std::string& note : all_notes()) all.push_back(note);
  std::size_t total = 0;
  for (const auto& [cause, dropped] : dropped_) total += dropped.count;
  all.push_back(fmt::format("read {}, and dropped {}", counted(rows, "row"),
                            total == 0 ? "none" : grouped(static_cast<std::int64_t>(total)) + ':'));
  for (const auto& [cause, dropped] : dropped_) {
    all.push_back(fmt::format("  {} with {} ({}{})", grouped(static_cast<std::int64_t>(dropped.count)), cause,
                              dropped.count > 1 ? "first: " : "", dropped.first));
  }
  return all;
}

Names ReadingLog::warnings() const {
  constexpr std::string_view kMark = "warning: ";
  Names warnings;
  for (const std::string& note : all_notes()) {
    if (note.starts_with(kMark)) warnings.push_back(note.substr(kMark.size()));
  }
  return warnings;
}

Value ReadingLog::value() const {
  Value files = Value::array();
  for (const auto& [columns, names] : columns_) {
    files.items.push_back(Value::table({{"files", Value::array(names)}, {"columns", columns}}));
  }
  Value dropped = Value::array();
  for (const auto& [cause, rest] : dropped_) {
    dropped.items.push_back(Value::table({{"cause", cause}, {"rows", rest.count}, {"first", rest.first}}));
  }
  return Value::table(
      {{"rows", rows}, {"dropped", dropped}, {"columns", files}, {"notes", Value::array(all_notes())}});
}

}  // namespace drover
