// What a command declares, and what it receives. Only command.cpp knows the option parser.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "host/api/program.h"

namespace drover::cli {

class Arguments {
 public:
  std::string operand;  ///< the first of `operands`, or empty
  Names operands;
  std::map<std::string, Names, std::less<>> options;

  bool has(std::string_view name) const { return options.contains(name); }
  Names all(std::string_view name) const { return has(name) ? options.find(name)->second : Names(); }
  std::string last(std::string_view name, const char* preset = "") const {
    return has(name) ? all(name).back() : preset;
  }
};

struct Command {
  const char* name;
  const char* operand;  ///< "DIR", "[NAME]" if it may be left out, "FILE..." for several, or ""
  const char* summary;
  std::string details;  ///< follows the options in the help
  std::vector<CommandOption> options;
  int (*run)(const Arguments&);
};

/// `words` start with the command's name. Returns the exit status; throws InputError for bad usage.
int execute(const Command& command, std::span<const char* const> words);

Command run_command();
Command resume_command();
Command study_command();
Command fit_command();
Command score_command();
Command export_command();
Command report_command();
Command render_command();
Command check_command();
Command verify_command();
Command selftest_command();
Command bench_command();
Command example_command();
Command keys_command();
Command info_command();

}  // namespace drover::cli
