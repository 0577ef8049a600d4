#include "host/cli/shared_options.h"

#include <fmt/format.h>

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
  check_options(options);
  return options;
}

void print_answer(const Arguments& arguments, const Answer& answer) {
  print(arguments.has("json") ? answer.json : answer.text);
}

}  // namespace drover::cli
