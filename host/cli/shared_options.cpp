#include "host/cli/shared_options.h"

#include <fmt/core.h>

#include <charconv>

#include "drover/error.h"
#include "host/scenario/examples.h"

namespace drover::cli {

std::function<Processor()> processor_choice(const Arguments& arguments) {
  constexpr int kMostThreads = 1024;
  const std::string backend = lower_case(arguments.last("backend", "auto"));
  if (backend != "auto" && backend != "cpu" && backend != "cuda") {
    throw InputError("--backend: must be auto, cpu or cuda, not " + in_quotes(backend));
  }
  int threads = 0;
  if (arguments.has("threads")) {
    const std::string text = arguments.last("threads");
    const char* end = text.data() + text.size();
    if (std::from_chars(text.data(), end, threads).ptr != end || threads < 1 || threads > kMostThreads) {
      throw InputError(fmt::format("--threads: must be a whole number from 1 to {}, not {}", kMostThreads,
                                   in_quotes(text)));
    }
  }
  return [=] { return choose_processor(backend, threads); };
}

Document find_scenario(const std::string& name) {
  std::error_code error;
  const auto status = std::filesystem::status(name, error);
  const bool is_folder = std::filesystem::is_directory(status);
  if (std::filesystem::exists(status) && !is_folder) return Document::read(name);
  if (const Example* example = find_example(name)) return {std::string(example->text), name};
  if (is_folder) {
    throw InputError(name +
                     ": this is a folder, not a scenario file; `drover resume` continues a run folder");
  }
  throw InputError(fmt::format("{}: there is no such file or example; {}`drover example` lists the examples",
                               name, suggestion(name, names_of(examples()))));
}

Document read_scenario(const Arguments& arguments) {
  Document document = find_scenario(arguments.operand);
  for (const std::string& assignment : arguments.all("set")) document.set(assignment);
  return document;
}

}  // namespace drover::cli
