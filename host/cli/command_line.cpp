// The drover program: finds the command, runs it, and turns exceptions into messages and an exit status.
#include <fmt/format.h>

#include <algorithm>
#include <csignal>

#include "drover/error.h"
#include "drover/run.h"
#include "drover/version.h"
#include "host/cli/command.h"
#include "host/cli/console.h"
#include "host/io/text/file.h"

namespace drover::cli {
namespace {

std::string overview(const std::vector<Command>& commands) {
  std::string text =
      "drover steps very large swarms, with the same bits on a GPU and on any CPU.\n\nUsage:\n";
  for (const Command& command : commands) {
    text += fmt::format("  drover {:<19}{}\n", fmt::format("{} {}", command.name, command.operand),
                        command.summary);
  }
  return text +
         "\n`drover COMMAND --help` explains a command. To begin: drover run swarm\n"
         "Exit status: 0 done, 1 failed while running, 2 bad usage or input, 128 + signal when "
         "interrupted.\n";
}

int dispatch_command(std::vector<const char*> words) {
  const std::vector<Command> commands{
      run_command(),      resume_command(), study_command(),   fit_command(),   score_command(),
      export_command(),   report_command(), render_command(),  check_command(), verify_command(),
      selftest_command(), bench_command(),  example_command(), keys_command(),  info_command()};
  if (words.empty()) throw InputError("a command is missing\n\n" + overview(commands));
  if (words.size() == 2 && words[0] == std::string_view("help")) words = {words[1], "--help"};
  const std::string_view name = words[0];
  if (name == "--help" || name == "-h" || name == "help" || name == "--version") {
    print(name == "--version" ? fmt::format("drover {}\n", version()) : overview(commands));
    return 0;
  }
  const auto command = std::ranges::find(commands, name, &Command::name);
  if (command == commands.end()) {
    throw InputError(fmt::format("unknown command {}; {}`drover --help` lists the commands", in_quotes(name),
                                 suggestion(name, names_of(commands))));
  }
  return execute(*command, words);
}

}  // namespace
}  // namespace drover::cli

int drover::command_line(const std::vector<std::string>& arguments) {
  using cli::tell;
  std::vector<const char*> words(arguments.size());
  std::ranges::transform(arguments, words.begin(), &std::string::c_str);
  reserve_standard_streams();
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size is then an error like a full disk
  try {
    return cli::dispatch_command(words);
  } catch (const InputError& error) {
    tell(std::string("error: ") + error.what());
    return 2;
  } catch (const std::bad_alloc&) {
    tell("error: this machine is out of memory");
  } catch (const std::exception& error) {
    tell(std::string("error: ") + error.what());
  }
  return 1;
}
