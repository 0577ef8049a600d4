// What a command declares, and what it receives. Only command.cpp knows the option parser.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "host/engine/scenario/document.h"
#include "host/engine/stepping/processor.h"
#include "host/io/text/words.h"

namespace drover::cli {

struct Option {
  const char* names;  ///< "out", or "o,out" with a short form
  const char* value;  ///< as the help shows it; null for a flag
  const char* help;
};

class Arguments {
 public:
  std::string operand;  ///< the first
  Names operands;
  std::map<std::string, Names, std::less<>> options;

  bool has(std::string_view name) const { return options.contains(name); }
  Names all(std::string_view name) const { return has(name) ? options.find(name)->second : Names(); }
  /// The parts between commas, of all that are given.
  Names listed(std::string_view name) const;

  std::string last(std::string_view name, const char* preset = "") const {
    return has(name) ? all(name).back() : preset;
  }
};

struct Command {
  const char* name;
  const char* operand;  ///< "DIR", "[NAME]" if it may be left out, "FILE..." for several, or ""
  const char* summary;
  const char* details;  ///< follows the options in the help
  std::vector<Option> options;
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
Command verify_command();
Command bench_command();
Command example_command();
Command info_command();

}  // namespace drover::cli
