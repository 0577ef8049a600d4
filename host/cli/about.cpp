// drover example and drover info
#include <fmt/core.h>

#include "drover/error.h"
#include "drover/version.h"
#include "host/cli/console.h"
#include "host/cli/shared_options.h"
#include "host/engine/scenario/examples.h"
#include "host/io/system/memory.h"
#include "host/study/ranks.h"

namespace drover::cli {
namespace {

int show_example(const Arguments& arguments) {
  const Names names = example_names();
  const Example* chosen = find_example(Path(arguments.operand).stem().string());
  if (chosen == nullptr && !arguments.operand.empty()) {
    throw InputError(fmt::format("there is no example {}; {}`drover example` lists {}",
                                 in_quotes(arguments.operand), suggestion(arguments.operand, names),
                                 list_of(names, "and")));
  }
  std::string text;
  const auto list = [&](std::span<const Example> kind, const char* member, const char* heading) {
    Value entries = Value::array();
    if (chosen == nullptr) text += heading;
    for (const Example& example : kind) {
      if (chosen != nullptr && chosen != &example) continue;
      entries.items.push_back(Value::table({{"name", example.name},
                                            {"summary", std::string(example.summary())},
                                            {member, std::string(example.text)}}));
      text += chosen != nullptr ? example.text : fmt::format("{:<20}{}\n", example.name, example.summary());
    }
    return entries;
  };
  const Value all = Value::table({{"examples", list(examples(), "scenario", "")},
                                  {"studies", list(example_studies(), "study", "\nFor drover study:\n")}});
  print(arguments.has("json") ? to_json(all) : text);
  return 0;
}

int show_info(const Arguments& arguments) {
  Names present;
  Names absent;
  for (const cpu::SimdLevel& target : cpu::targets()) {
    (target.present() ? present : absent).emplace_back(target.name);
  }
  const cuda::Devices gpus = cuda::find_devices();
  const char* backend = gpus.usable.empty() ? "cpu" : "cuda";
  const double memory = available_memory();

  std::string text =
      fmt::format("drover {}\ncpu:     {} on {} threads; has {}; lacks {}\nmemory:  {} available\n",
                  version(), simd_level().name, cpu::default_threads(), list_of(present, "and"),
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
  if (gpus.usable.empty()) text += fmt::format("cuda:    not used, since {}\n", gpus.why_none);
  text +=
      fmt::format("mpi:     {}\n", study::built_with_mpi() ? "ranks can share a study" : "not in this build");
  text += fmt::format("default: {}\n", backend);

  Value info = Value::table({{"version", version()},
                             {"backend", backend},
                             {"simd", simd_level().name},
                             {"simd_present", Value::array(present)},
                             {"simd_absent", Value::array(absent)},
                             {"threads", cpu::default_threads()},
                             {"available_bytes", memory},
                             {"cuda_built", gpus.built},
                             {"mpi_built", study::built_with_mpi()},
                             {"devices", devices}});
  if (gpus.usable.empty()) info.set("why_no_gpu", gpus.why_none);
  print(arguments.has("json") ? to_json(info) : text);
  return 0;
}

}  // namespace

Command example_command() {
  return {"example",
          "[NAME]",
          "List the shipped scenarios and studies, or print one",
          "Example:\n"
          "  drover example swarm > my.toml\n",
          {kJson},
          &show_example};
}

Command info_command() {
  return {"info",
          "",
          "Show the version, the GPUs and the SIMD target",
          "DROVER_SIMD=scalar|avx2|avx512|neon forces a SIMD target, and CUDA_VISIBLE_DEVICES picks a GPU.\n",
          {kJson},
          &show_info};
}

}  // namespace drover::cli
