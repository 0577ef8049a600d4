#include "host/cli/shared_options.h"

#include <fmt/core.h>

#include <charconv>

#include "drover/error.h"
#include "host/cli/console.h"
#include "host/cli/signals.h"

namespace drover::cli {
Options options_of(const Arguments& arguments) {
  int threads = 0;
  if (arguments.has("threads")) {
    const std::string text = arguments.last("threads");
    const char* end = text.data() + text.size();
    if (std::from_chars(text.data(), end, threads).ptr != end || threads < 1 || threads > kMostThreads) {
      throw InputError(fmt::format("--threads: must be a whole number from 1 to {}, not {}", kMostThreads,
                                   in_quotes(text)));
    }
  }
  Options options{arguments.last("backend", "auto"), threads, tell, &caught_signal()};
  processor_choice(options);  // checks them
  return options;
}

Processor processor_for_watching(const Arguments& arguments) {
  Options options = options_of(arguments);
  if (lower_case(options.backend) == "auto") options.backend = "cpu";
  return processor_choice(options)();
}

Input scenario_input(const std::string& name, const Names& assignments) {
  InputData data =
      InputData::of(InputData::find(name, "scenario file; `drover resume` continues a run folder"));
  data.assignments = assignments;
  return InputData::make(std::move(data));
}

Document read_scenario(const std::string& name, const Names& assignments) {
  return InputData::of(scenario_input(name, assignments)).scenario();
}

}  // namespace drover::cli
