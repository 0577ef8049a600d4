#include "tests/support/files.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iterator>

namespace drover::test {

Scratch::Scratch() {
  std::string name = std::filesystem::temp_directory_path() / "drover-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) fail_on_file("make", name, errno);
  path_ = name;
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

Path Scratch::write(const Path& name, std::string_view bytes) const {
  write_file(path_ / name, bytes);
  return path_ / name;
}

std::string read_file(const Path& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) fail_on_file("read", path, errno);
  return {std::istreambuf_iterator<char>(file), {}};
}

void write_file(const Path& path, std::string_view bytes) { std::ofstream(path, std::ios::binary) << bytes; }

std::vector<std::string> entries(const Path& folder) {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    names.push_back(entry.path().filename());
  }
  std::ranges::sort(names);
  return names;
}

std::string input_error(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace drover::test
