// From the operands of a command to the files that it reads.
#pragma once

#include "host/io/tracks/tracks.h"

namespace drover {

/// Without its .gz, if it has one.
Path unpacked_name(const Path& path);

/// Such as ".csv", in lower case, also for x.CSV.gz.
std::string ending_of(const Path& path);

/// Those files, with each folder's files of these endings in its place, less those for which `is_skipped` is
/// true. Throws InputError for one given twice.
std::vector<Path> list_files(const Names& operands, const Names& endings,
                             const std::function<bool(const Path&)>& is_skipped = {});

/// The files of tracks. It says which files of a folder it passes over, since they are notes on the others.
std::vector<Path> list_track_files(const Names& operands, const TrackOptions& options, const Notify& notify);

}  // namespace drover
