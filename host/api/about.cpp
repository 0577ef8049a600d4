// Describes the shipped examples and this machine.
#include <fmt/format.h>

#include "drover/error.h"
#include "drover/version.h"
#include "host/api/program.h"
#include "host/engine/scenario/examples.h"
#include "host/engine/scenario/population_type.h"
#include "host/engine/stepping/processor.h"
#include "host/io/system/memory.h"
#include "host/io/system/parallel.h"
#include "host/io/text/value.h"
#include "host/study/ranks.h"

namespace drover {

Answer describe_examples(const std::string& name) {
  const std::span<const Example> rules = rule_language().shipped;
  Names names = example_names();
  const std::string stem = Path(name).stem().string();
  const Example* chosen = name.ends_with(".rule") ? nullptr : find_example(stem);
  for (const Example& rule : rules) {
    names.push_back(rule.name + std::string(".rule"));
    if (chosen == nullptr && stem == rule.name) chosen = &rule;
  }
  if (chosen == nullptr && !name.empty()) {
    throw InputError(fmt::format("there is no example {}; {}`drover example` lists {}", in_quotes(name),
                                 suggestion(name, names), list_of(names, "and")));
  }
  std::string text;
  const auto list = [&](std::span<const Example> kind, const char* member, const char* heading,
                        const char* ending = "") {
    Value entries = Value::array();
    if (chosen == nullptr) text += heading;
    for (const Example& example : kind) {
      if (chosen != nullptr && chosen != &example) continue;
      entries.items.push_back(Value::table({{"name", example.name},
                                            {"summary", std::string(example.summary())},
                                            {member, std::string(example.text)}}));
      text += chosen != nullptr
                  ? example.text
                  : fmt::format("{:<20}{}\n", example.name + std::string(ending), example.summary());
    }
    return entries;
  };
  const Value all =
      Value::table({{"examples", list(examples(), "scenario", "")},
                    {"studies", list(example_studies(), "study", "\nFor drover study:\n")},
                    {"rules", list(rules, "rule", "\nRules, to name in a scenario or to copy:\n", ".rule")}});
  return {text, to_json(all)};
}

Answer describe_machine() {
  Names present;
  Names absent;
  for (const cpu::SimdLevel& level : cpu::simd_levels()) {
    (level.present() ? present : absent).emplace_back(level.name);
  }
  const cuda::Devices gpus = cuda::find_devices();
  Processor usual = choose_processor("auto", 0);
  usual.confirm_gpu();
  const char* backend = usual.backend();
  const double memory = available_memory();

  std::string text =
      fmt::format("drover {}\ncpu:     {} on {} threads; has {}; lacks {}\nmemory:  {} available\n",
                  version(), simd_level().name, default_threads(), list_of(present, "and"),
                  list_of(absent, "and"), byte_size(memory));
  Value devices = Value::array();
  for (const cuda::Device& gpu : gpus.usable) {
    const std::string capability = fmt::format("{}.{}", gpu.major, gpu.minor);
    devices.items.push_back(Value::table({{"index", gpu.index},
                                          {"name", gpu.name},
                                          {"compute_capability", capability},
                                          {"bytes", gpu.bytes}}));
    text += fmt::format("cuda:    device {}, {}, compute capability {}, {}\n", gpu.index, gpu.name,
                        capability, byte_size(static_cast<double>(gpu.bytes)));
  }
  if (!usual.gpu) text += fmt::format("cuda:    not used, since {}\n", usual.why_no_gpu);
  text +=
      fmt::format("mpi:     {}\n", study::built_with_mpi() ? "ranks can share a study" : "not in this build");
  text += fmt::format("default: {}\n", backend);

  Value info = Value::table({{"version", version()},
                             {"backend", backend},
                             {"simd", simd_level().name},
                             {"simd_present", Value::array(present)},
                             {"simd_absent", Value::array(absent)},
                             {"threads", default_threads()},
                             {"available_bytes", memory},
                             {"cuda_built", gpus.built},
                             {"mpi_built", study::built_with_mpi()},
                             {"devices", devices}});
  if (!usual.gpu) info.set("why_no_gpu", usual.why_no_gpu);
  return {text, to_json(info)};
}

}  // namespace drover
