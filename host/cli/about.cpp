// The commands that describe drover itself: example, keys and info.
#include "drover/error.h"
#include "drover/keys.h"
#include "host/cli/console.h"
#include "host/cli/shared_options.h"

namespace drover::cli {
namespace {

int show_example(const Arguments& arguments) {
  print_answer(arguments, describe_examples(arguments.operand));
  return 0;
}

int show_keys(const Arguments& arguments) {
  if (arguments.options.size() > 1) throw InputError("give only one of --json, --schema and --markdown");
  print(describe_keys(arguments.operand, arguments.has("json")       ? KeyFormat::kJson
                                         : arguments.has("schema")   ? KeyFormat::kSchema
                                         : arguments.has("markdown") ? KeyFormat::kMarkdown
                                                                     : KeyFormat::kText));
  return 0;
}

int show_info(const Arguments& arguments) {
  print_answer(arguments, describe_machine());
  return 0;
}

}  // namespace

Command keys_command() {
  return {"keys",
          "[RULE]",
          "Describe every key of scenarios, studies and fits",
          "Gives each key's type, unit, default, range and meaning, and each rule's columns and metrics. In "
          "place\n"
          "of a built-in rule, RULE may be a shipped rule or a rule's file,\n"
          "another table such as stop, or study or fits.\n\n"
          "Examples:\n"
          "  drover keys swarm\n"
          "  drover keys --schema > drover.schema.json\n",
          {kJson,
           {"schema", nullptr, "Print a JSON Schema, with which editors complete and check a scenario"},
           {"markdown", nullptr, "Print tables in Markdown, as the manual has them"}},
          &show_keys};
}

Command example_command() {
  return {"example",
          "[NAME]",
          "List the shipped scenarios, studies and rules, or print one",
          "Examples:\n"
          "  drover example swarm > my.toml\n"
          "  drover example vicsek.rule > my.rule\n",
          {kJson},
          &show_example};
}

Command info_command() {
  return {"info",
          "",
          "Show the version, the GPUs and the SIMD level",
          "DROVER_SIMD=scalar|avx2|avx512|neon forces a SIMD level, and CUDA_VISIBLE_DEVICES picks a GPU.\n",
          {kJson},
          &show_info};
}

}  // namespace drover::cli
