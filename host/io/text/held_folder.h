// Keeps open the folder that a long job writes to, so that it is found again if someone renames or moves it.
#pragma once

#include <exception>

#include "host/io/text/file.h"

namespace drover {

/// An open folder. Any number of threads may ask for its path at once.
class HeldFolder {
 public:
  explicit HeldFolder(const Path& path) : known_as_(path), folder_(path, File::Mode::kRead) {}

  /// Returns the folder's current path, preferring the one that it was opened with. If the folder has been
  /// deleted, nothing can be written at the path returned.
  Path path() const;

  bool is_deleted() const;

  /// Calls `work(path())`, and repeats the call if it throws because the folder was moved meanwhile.
  template <class Work>
  auto with_path(Work work) const {
    for (;;) {
      const Path before = path();
      try {
        return work(before);
      } catch (const std::exception&) {
        if (is_deleted()) throw std::runtime_error(known_as_.string() + ": this folder has been deleted");
        if (path() == before) throw;
      }
    }
  }

  /// Calls `work` with a path under /proc/self/fd, which leads to this folder even if another folder takes
  /// its name halfway through. Use it for work that deletes files. If the work throws, it is repeated through
  /// `with_path`, so that the error names a path that the user knows.
  template <class Work>
  void with_descriptor_path(Work work) const {
    try {
      work(descriptor_path());
    } catch (const std::exception&) {
      with_path(work);
    }
  }

  /// Records the folder's new path after drover itself has moved it.
  void renamed_to(const Path& path) { known_as_ = path; }

 private:
  Path descriptor_path() const;

  Path known_as_;
  File folder_;
};

}  // namespace drover
