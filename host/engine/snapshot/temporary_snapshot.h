// A place for a snapshot that is read back at once.
#pragma once

#include <cstdlib>

#include "host/io/text/file.h"

namespace drover {

/// A name for a snapshot, in a folder of its own that is removed with this object.
class TemporarySnapshot {
 public:
  TemporarySnapshot() : folder_(std::filesystem::temp_directory_path() / "drover-XXXXXX") {
    if (mkdtemp(folder_.data()) == nullptr) fail_on_file("make the folder", folder_, errno);
  }
  TemporarySnapshot(const TemporarySnapshot&) = delete;
  TemporarySnapshot& operator=(const TemporarySnapshot&) = delete;
  ~TemporarySnapshot() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  Path path() const { return Path(folder_) / "copy.h5"; }

 private:
  std::string folder_;
};

}  // namespace drover
