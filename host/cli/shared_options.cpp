#include "host/cli/shared_options.h"

#include <fmt/core.h>

#include <charconv>

#include "drover/error.h"
#include "host/scenario/examples.h"
#include "host/study/study_file.h"

namespace drover::cli {
namespace {

Document find_document(const std::string& name, std::string_view what_it_is_not) {
  std::error_code error;
  const auto status = std::filesystem::status(name, error);
  const bool is_folder = std::filesystem::is_directory(status);
  if (std::filesystem::exists(status) && !is_folder) return Document::read(name);
  if (const Example* example = find_example(name)) return {std::string(example->text), name};
  if (is_folder) throw InputError(fmt::format("{}: this is a folder, not a {}", name, what_it_is_not));
  throw InputError(fmt::format("{}: there is no such file or example; {}`drover example` lists the examples",
                               name, suggestion(name, example_names())));
}

}  // namespace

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

Processor processor_for_watching(const Arguments& arguments) {
  Arguments changed = arguments;
  if (lower_case(arguments.last("backend", "auto")) == "auto") changed.options["backend"] = {"cpu"};
  return processor_choice(changed)();
}

Document find_scenario(const std::string& name) {
  Document document = find_document(name, "scenario file; `drover resume` continues a run folder");
  if (study::is_study(document)) {
    throw InputError(fmt::format("{}: this is a study, not a scenario; `drover study {}` runs it", name,
                                 shell_word(name)));
  }
  return document;
}

Document find_study(const std::string& name) {
  return find_document(name, "study file; to continue a study, give its file again, and the folder as --out");
}

Document read_scenario(const Arguments& arguments) {
  Document document = find_scenario(arguments.operand);
  for (const std::string& assignment : arguments.all("set")) document.set(assignment);
  return document;
}

}  // namespace drover::cli
