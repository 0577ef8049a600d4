#include "host/api/inputs.h"

#include <fmt/format.h>

#include "drover/error.h"
#include "host/api/program.h"
#include "host/engine/scenario/examples.h"
#include "host/study/study_folder.h"

namespace drover {

Input InputData::make(InputData data) {
  Input input;
  input.data_ = std::make_shared<const InputData>(std::move(data));
  return input;
}

Input InputData::find(const std::string& name, std::string_view what_it_is_not) {
  std::error_code error;
  const auto status = std::filesystem::status(name, error);
  const bool is_folder = std::filesystem::is_directory(status);
  try {
    if (std::filesystem::exists(status) && !is_folder) return make({Document::read(name), name});
  } catch (const InputError&) {
    if (Path(name).extension() != ".rule") throw;
    throw InputError(
        fmt::format("{}: this is a rule, not a scenario; name it in a scenario, or try it in an example, as "
                    "in `drover check vicsek --set birds.rule={}`",
                    printable(name), shell_word(printable(name))));
  }
  if (const Example* example = find_example(name)) return make({{std::string(example->text), name}, name});
  if (is_folder) throw InputError(fmt::format("{}: this is a folder, not a {}", name, what_it_is_not));
  throw InputError(fmt::format("{}: there is no such file or example; {}`drover example` lists the examples",
                               name, suggestion(name, example_names())));
}

Document InputData::scenario() const {
  if (study::is_study(document)) {
    throw InputError(name.empty()
                         ? "this is a study, not a scenario"
                         : fmt::format("{}: this is a study, not a scenario; `drover study {}` runs it", name,
                                       shell_word(name)));
  }
  Document changed = document;
  for (const std::string& assignment : assignments) changed.set(assignment);
  return changed;
}

study::StudyOptions InputData::study_options(const Path& folder, bool force, const Options& options) const {
  const std::string stem = name.empty() ? "study" : Path(name).stem().string();
  study::StudyOptions chosen{.folder = folder.empty() ? Path("runs") / stem : folder,
                             .name = stem,
                             .force = force,
                             .processor = processor_choice(options),
                             .threads_given = options.threads > 0,
                             .notify = notifier(options),
                             .interrupt = options.interrupt};
  chosen.command =
      "drover study " + shell_word(name.empty() ? (chosen.folder / study::kStudyFile).string() : name);
  for (const std::string& assignment : assignments) chosen.command += " --set " + shell_word(assignment);
  chosen.command += " --out " + shell_word(chosen.folder.string());
  return chosen;
}

Input::Input() : data_(std::make_shared<const InputData>(InputData{Document("", "<empty>"), ""})) {}

Input Input::load(const std::filesystem::path& file) {
  return InputData::find(file.string(), "scenario or a study");
}

Input Input::parse(std::string text, const std::string& name) {
  return InputData::make({Document(std::move(text), name), ""});
}

Input& Input::set(std::string_view key, std::string_view value) {
  InputData changed = *data_;
  Document("", "").set(
      changed.assignments.emplace_back(fmt::format("{}={}", key, value)));  // checks its form
  return *this = InputData::make(std::move(changed));
}

Input& Input::set_number(std::string_view key, double value) { return set(key, to_inline_toml(value)); }

std::function<Processor()> processor_choice(const Options& options) {
  const std::string backend = lower_case(options.backend);
  if (backend != "auto" && backend != "cpu" && backend != "cuda") {
    throw InputError("--backend: must be auto, cpu or cuda, not " + in_quotes(backend));
  }
  if (options.threads < 0 || options.threads > kMostThreads) {
    throw InputError(
        fmt::format("--threads: must be a whole number from 1 to {}, not {}", kMostThreads, options.threads));
  }
  return [backend, threads = options.threads] { return choose_processor(backend, threads); };
}

Input scenario_input(const std::string& name, const Names& assignments) {
  InputData data =
      InputData::of(InputData::find(name, "scenario file; `drover resume` continues a run folder"));
  data.assignments = assignments;
  return InputData::make(std::move(data));
}

void check_options(const Options& options) { processor_choice(options); }

Notify notifier(const Options& options) {
  return options.notify ? options.notify : [](const std::string& /*unheard*/) {};
}

}  // namespace drover
