// drover export
#include "host/run/export.h"

#include <fmt/core.h>

#include <fstream>

#include "drover/error.h"
#include "host/cli/command.h"
#include "host/cli/console.h"
#include "host/run/folder.h"

namespace drover::cli {
namespace {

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
  if (is_part_of_run(path, run_folder)) {
    throw InputError(path.string() + ": this would overwrite a file of the run");
  }
}

int export_run(const Arguments& arguments) {
  const Path path = arguments.last("out", "-");
  if (path != "-") check_destination(path, arguments.operand);
  const auto write =
      prepare_export({arguments.operand, arguments.last("type"), arguments.has("final")}, tell);
  if (path == "-") {
    write(print);
    return 0;
  }
  const auto write_to = [&](const Path& target) {
    std::ofstream file(target, std::ios::binary);
    write([&](std::string_view text) {
      if (!file.write(text.data(), std::ssize(text)).flush()) fail_on_file("write", target, errno);
    });
  };
  // A link, a pipe or a device is written through, not replaced.
  const auto status = fs::symlink_status(path);
  fs::exists(status) && !fs::is_regular_file(status) ? write_to(path) : replace_file(path, write_to);
  return 0;
}

}  // namespace

Command export_command() {
  return {"export",
          "DIR",
          "Write a run's frames or its last state as CSV",
          "The columns are step,time,type,id,x,y, then any of output.columns. A file made with --final\n"
          "starts a new run exactly there, as a scenario's `agents`.\n\n"
          "Examples:\n"
          "  drover export runs/large -o frames.csv\n"
          "  drover export runs/large --final -o last.csv\n",
          {{"o,out", "FILE", "Write to this file, not to standard output"},
           {"type", "NAME", "Only this population, such as swarm"},
           {"final", nullptr, "Only the last state, with every column"}},
          &export_run};
}

}  // namespace drover::cli
