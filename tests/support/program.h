// Runs the drover program as a user does.
#pragma once

#include <sys/resource.h>
#include <sys/types.h>

#include "host/io/text/value.h"
#include "host/io/text/words.h"
#include "tests/support/files.h"

namespace drover::test {

struct Finished {
  int status = 0;  ///< The exit status, or minus the signal's number if a signal ended the process.
  std::string out, err;

  /// A member of the JSON on standard output.
  Value operator[](std::string_view key) const;
};

struct Setting {
  Names environment;  ///< NAME=VALUE
  rlim_t file_bytes = RLIM_INFINITY;

  Names launcher;  ///< The command that launches the program, such as mpirun and its options.
};

class Program {
 public:
  Program(const Path& working_folder, const Names& arguments, const Setting& setting = {});
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program();

  void signal(int number) const;
  Finished wait();

 private:
  Scratch streams_;
  pid_t process_;
};

inline Finished drover(const Scratch& folder, const Names& arguments, const Setting& setting = {}) {
  return Program(folder.path(), arguments, setting).wait();
}

/// Polls until `done` holds. Throws after a minute.
void wait_until(const std::function<bool()>& done);

/// Whether two run folders have the same metrics.csv, trajectory.h5 and state hash.
testing::AssertionResult same_run(const Path& a, const Path& b);

}  // namespace drover::test
