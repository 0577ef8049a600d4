// Helpers for tests that work with files: temporary folders, whole-file reads and writes, and input errors.
#pragma once

#include <gmock/gmock.h>

#include <string>

#include "drover/error.h"
#include "host/io/text/file.h"
#include "tests/support/paths.h"

namespace drover::test {

/// A temporary folder that is removed when this object is destroyed.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  const Path& path() const { return path_; }
  Path operator/(const Path& name) const { return path_ / name; }
  Path write(const Path& name, std::string_view bytes) const;

 private:
  Path path_;
};

std::string read_file(const Path& path);
void write_file(const Path& path, std::string_view bytes);

/// The names in a folder, sorted.
std::vector<std::string> entries(const Path& folder);

/// The message of the InputError that `action` throws, or "no error".
std::string input_error(const std::function<void()>& action);

}  // namespace drover::test
