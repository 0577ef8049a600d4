// Expands a command's operands, which are files or folders, into the list of files to read.
#pragma once

#include "host/io/tracks/tracks.h"

namespace drover {

/// Returns the path without its .gz extension, if it has one.
Path unpacked_name(const Path& path);

/// Returns the extension in lower case, ignoring .gz: ".csv" for x.CSV.gz.
std::string ending_of(const Path& path);

/// Returns the operands, with each folder replaced by its files that have one of the `endings` and for which
/// `is_skipped` is not true. Throws InputError if a file is given twice or a folder has no file with such an
/// ending.
std::vector<Path> list_files(const Names& operands, const Names& endings,
                             const std::function<bool(const Path&)>& is_skipped = {});

/// Like `list_files`, for files of tracks. Files in a folder that hold no tracks, such as a README, are
/// skipped and reported through `notify`.
std::vector<Path> list_track_files(const Names& operands, const TrackOptions& options, const Notify& notify);

}  // namespace drover
