#include "host/io/text/held_folder.h"

#include <fmt/format.h>
#include <sys/stat.h>

namespace drover {

Path HeldFolder::descriptor_path() const { return fmt::format("/proc/self/fd/{}", folder_.descriptor()); }

Path HeldFolder::path() const {
  if (folder_.is_at(known_as_)) return known_as_;
  const Path link = descriptor_path();
  std::error_code error;
  const Path moved = std::filesystem::read_symlink(link, error);
  return !error && folder_.is_at(moved) ? moved : link;
}

bool HeldFolder::is_deleted() const {
  struct stat status {};
  return fstat(folder_.descriptor(), &status) != 0 || status.st_nlink == 0;
}

}  // namespace drover
