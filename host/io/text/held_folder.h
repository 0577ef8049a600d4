// A folder that a long job writes to. It is found again if someone renames or moves it meanwhile.
#pragma once

#include <exception>

#include "host/io/text/file.h"

namespace drover {

/// Any number of threads may ask for its path.
class HeldFolder {
 public:
  explicit HeldFolder(const Path& path) : known_as_(path), folder_(path, File::Mode::kRead) {}

  /// The path that it was opened with while that still leads to it, and otherwise where it is now. If it has
  /// been deleted, this is a path at which nothing can be written.
  Path path() const;

  bool is_deleted() const;

  /// Calls `work(path())`, and again if that fails because the folder moved under it.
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

  /// For work that deletes files. Its path leads to this folder even if another takes the name halfway
  /// through. Work that fails is repeated by `with_path`, so that the error names a path that the user knows.
  template <class Work>
  void with_descriptor_path(Work work) const {
    try {
      work(descriptor_path());
    } catch (const std::exception&) {
      with_path(work);
    }
  }

  /// For a move that drover has made itself.
  void renamed_to(const Path& path) { known_as_ = path; }

 private:
  Path descriptor_path() const;

  Path known_as_;
  File folder_;
};

}  // namespace drover
