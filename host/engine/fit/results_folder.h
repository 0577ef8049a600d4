// The folder of a fit or of scores.
#pragma once

#include "host/io/text/file.h"
#include "host/io/text/words.h"

namespace drover {

class ResultsFolder {
 public:
  /// `entries` are all the files and folders that the command may write. Throws InputError unless the folder
  /// is new or empty, or `force` is set and it has the first of the entries. It also refuses to replace any
  /// of the `inputs`. If `folder` is an empty path, a new folder under runs/ gets its name from `name`.
  ResultsFolder(Path folder, bool force, const Names& inputs, std::string name, Names entries);

  bool is_named() const { return !folder_.empty(); }

  /// Makes the folder and returns it. It removes what an earlier command has left of all entries but the
  /// first.
  Path open() const;

 private:
  Path folder_;
  std::string name_;
  Names entries_;
};

}  // namespace drover
