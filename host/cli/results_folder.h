// The folder of a fit or of scores.
#pragma once

#include "host/cli/command.h"

namespace drover::cli {

class ResultsFolder {
 public:
  /// Throws InputError unless --out is new or empty, or with --force has the first of the `entries`, which
  /// are all that the command may write.
  ResultsFolder(const Arguments& arguments, std::string name, Names entries);

  /// Makes it, or a new one under runs/, and removes what an earlier command left of the entries.
  Path open() const;

 private:
  Path folder_;
  std::string name_;
  Names entries_;
};

}  // namespace drover::cli
