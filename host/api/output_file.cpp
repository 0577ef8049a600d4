#include "host/api/output_file.h"

#include <fstream>

#include "drover/error.h"
#include "host/engine/run/folder.h"
#include "host/study/study_folder.h"

namespace drover {

namespace fs = std::filesystem;

void check_destination(const Path& path, const Path& run_folder) {
  std::error_code error;
  const Path parent = fs::absolute(path).parent_path();
  if (fs::is_directory(path, error)) {
    throw InputError(path.string() + ": -o must be a file, but this is a folder");
  }
  if (!fs::is_directory(parent, error)) {
    throw InputError(path.string() + ": there is no folder " + parent.string());
  }
  if (run_folder.empty()) return;
  if (study::holds_study(run_folder) && study::is_part_of_study(path, run_folder)) {
    throw InputError(path.string() + ": this would overwrite a file of the study");
  }
  if (is_part_of_run(path, run_folder)) {
    throw InputError(path.string() + ": this would overwrite a file of the run");
  }
}

void write_text(const Path& path, const std::function<void(const TextSink&)>& write) {
  const auto write_to = [&](const Path& target) {
    std::ofstream file(target, std::ios::binary);
    write([&](std::string_view text) {
      if (!file.write(text.data(), std::ssize(text)).flush()) fail_on_file("write", target, errno);
    });
  };
  const auto status = fs::symlink_status(path);
  // The tag ".out" keeps the temporary file apart from that of a page which a run under way may be writing.
  fs::exists(status) && !fs::is_regular_file(status) ? write_to(path) : replace_file(path, write_to, ".out");
}

}  // namespace drover
