#include "tests/support/program.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <thread>
#include <utility>

namespace drover::test {
namespace {

std::vector<char*> pointers_to(Names& words) {
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

Value Finished::operator[](std::string_view key) const {
  const Value json = parse_json(out);
  if (json.find(key) == nullptr) throw std::runtime_error("no " + std::string(key) + " in: " + out + err);
  return *json.find(key);
}

Program::Program(const Path& working_folder, const Names& arguments, const Setting& setting) {
  Names words = setting.launcher;
  words.emplace_back(program_path());
  words.insert(words.end(), arguments.begin(), arguments.end());
  Names environment = setting.environment;  // if a name occurs twice, the first one wins
  // ThreadSanitizer maps a temporary file if it can make one, and crashes if the limit has cut it short.
  if (setting.file_bytes != RLIM_INFINITY) environment.emplace_back("TMPDIR=/dev/null");
  for (char** variable = environ; *variable != nullptr; ++variable) environment.emplace_back(*variable);
  const std::vector<char*> word_pointers = pointers_to(words);
  const std::vector<char*> variable_pointers = pointers_to(environment);
  const Path out = streams_.write("out", "");
  const Path err = streams_.write("err", "");

  process_ = fork();
  if (process_ < 0) fail_on_file("start", program_path(), errno);
  if (process_ > 0) return;
  dup2(open(out.c_str(), O_WRONLY), STDOUT_FILENO);
  dup2(open(err.c_str(), O_WRONLY), STDERR_FILENO);
  if (const rlimit limit{setting.file_bytes, setting.file_bytes}; setting.file_bytes != RLIM_INFINITY) {
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  if (chdir(working_folder.c_str()) == 0) {
    execvpe(word_pointers[0], word_pointers.data(), variable_pointers.data());
  }
  _exit(127);
}

Program::~Program() {
  if (process_ <= 0) return;
  signal(SIGKILL);
  waitpid(process_, nullptr, 0);
}

void Program::signal(int number) const { kill(process_, number); }

Finished Program::wait() {
  int status = 0;
  waitpid(std::exchange(process_, 0), &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), read_file(streams_ / "out"),
          read_file(streams_ / "err")};
}

void wait_until(const std::function<bool()>& done) {
  for (int tries = 0; !done(); ++tries) {
    if (tries == 60'000) throw std::runtime_error("waited in vain");
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

testing::AssertionResult same_run(const Path& a, const Path& b) {
  for (const char* name : {"metrics.csv", "trajectory.h5"}) {
    if (read_file(a / name) != read_file(b / name)) return testing::AssertionFailure() << name << " differs";
  }
  const Value first = parse_json(read_file(a / "summary.json"));
  for (const std::string& key : differences(first, parse_json(read_file(b / "summary.json")))) {
    if (key != "backend" && key != "device" && key != "agent_steps_per_second") {
      return testing::AssertionFailure() << key << " differs";
    }
  }
  return testing::AssertionSuccess();
}

}  // namespace drover::test
