#include "module.h"

#include "decoder.h"

namespace ptxrun {
namespace {

constexpr u64 kFunctionAddressBase = u64(0xF00C) << 48;
using FunctionTable = std::vector<std::pair<Unit*, std::string_view>>;

}  // namespace

const Function* function_at(u64 address) {
  const auto& table = immortal<FunctionTable>();
  const u64 offset = address - kFunctionAddressBase, index = offset / 16;
  return offset % 16 == 0 && index < table.size() ? table[index].first->function(table[index].second)
                                                  : nullptr;
}

Unit::Unit(Module& module, PtxImage image)
    : module_(module), image_(std::move(image)), index_(index_unit(image_.text.c_str())) {}

Unit* Unit::definer(std::string_view name) {
  auto defines = [&](const Unit& unit) {
    const auto variable = unit.index_.variables.find(name);
    return variable != unit.index_.variables.end() ? !variable->second.external
                                                   : unit.index_.functions.contains(name);
  };
  if (defines(*this)) return this;
  for (const auto& unit : module_.units_) {
    if (defines(*unit)) return unit.get();
  }
  return nullptr;
}

const Function* Unit::function(std::string_view name) {
  if (Unit* owner = definer(name); owner != this) return owner ? owner->function(name) : nullptr;
  const auto definition = index_.functions.find(name);
  if (definition == index_.functions.end()) return nullptr;
  const auto [entry, is_new] = functions_.try_emplace(definition->first);
  Function& function = entry->second;
  if (is_new) {
    function.unit = this;
    function.name = demangle(name);
    decode_function(parse_function(definition->second.start), function);
  }
  return &function;
}

const Declaration* Unit::declaration(std::string_view name) {
  const Unit* owner = definer(name);
  const auto& variables = (owner ? owner : this)->index_.variables;
  const auto found = variables.find(name);
  return found == variables.end() ? nullptr : &found->second;
}

const Region* Unit::variable(std::string_view name) {
  if (Unit* owner = definer(name); owner != this) return owner ? owner->variable(name) : nullptr;
  const Declaration* d = declaration(name);
  if (!d || d->space == Space::Shared) return nullptr;
  if (const auto known = variables_.find(name); known != variables_.end()) return known->second;
  const RegionKind kind = d->managed                 ? RegionKind::Managed
                          : d->space == Space::Const ? RegionKind::Constant
                                                     : RegionKind::Variable;
  Region* region = memory().allocate(std::max<size_t>(d->bytes, 1), kind, d->alignment);
  if (!region) fatal("no memory for device variable " + demangle(name));
  region->name = demangle(name);
  variables_[d->name] = region;
  std::memset(region->storage, 0, region->size);
  if (d->initializer.at) initialise(*d, region->storage);
  return region;
}

void Unit::initialise(const Declaration& declaration, char* storage) {
  const size_t width = declaration.type.bits / 8;
  const auto elements = parse_initializer(declaration.initializer);
  if (width > 8 || elements.size() * width > declaration.bytes) {
    fatal("unsupported initializer for " + demangle(declaration.name));
  }
  for (const InitialValue& element : elements) {
    u64 bits;
    if (element.value.kind != Operand::Name) {
      bits = element.value.literal_as(declaration.type);
    } else if (const auto address = address_of(element.value.name)) {
      bits = *address + element.value.value;
    } else if (element.value.name == "__cxa_pure_virtual") {
      bits = 0;
    } else {
      fatal("undefined symbol " + demangle(element.value.name) + " in the initializer of " +
            demangle(declaration.name));
    }
    bits >>= element.shift;
    std::memcpy(storage, &bits, width);
    storage += width;
  }
}

std::optional<u64> Unit::address_of(std::string_view name) {
  if (const Region* region = variable(name)) return region->begin;
  Unit* owner = definer(name);
  if (!owner || !owner->index_.functions.contains(name)) return {};
  auto& table = immortal<FunctionTable>();
  const size_t index = std::ranges::find(table, std::pair(owner, name)) - table.begin();
  if (index == table.size()) table.emplace_back(owner, name);
  return kFunctionAddressBase + 16 * index;
}

SharedVariable Unit::shared_variable(const Declaration& d) {
  if (d.external) return {kDynamicSharedSlot, 0, u32(d.alignment), d.name};
  auto& slots = module_.shared_slots_;
  const u32 slot = slots.try_emplace(d.name.data(), kFirstStaticSharedSlot + slots.size()).first->second;
  if (u64(slot) << kSharedSlotShift >= Memory::kWindowSize) fatal("too many shared variables in one module");
  return {slot, u32(d.bytes), u32(d.alignment), d.name};
}

std::vector<const Function*> Unit::device_functions() {
  std::vector<const Function*> all;
  for (const auto& [name, definition] : index_.functions) {
    if (!definition.is_kernel) all.push_back(function(name));
  }
  return all;
}

std::string Unit::source_location(const Origin& origin) const {
  const auto file = index_.source_files.find(origin.source_file);
  return file == index_.source_files.end()
             ? ""
             : std::string(file->second) + ":" + std::to_string(origin.source_line);
}

Module::Module(PtxImage image) { units_.push_back(std::make_unique<Unit>(*this, std::move(image))); }

bool Module::has_kernel(const std::string& name) { return first_unit(name).function(name) != nullptr; }

Unit& Module::first_unit(const std::string& needed_for) {
  if (units_.empty()) {
    for (PtxImage& image : extract_ptx(wrapper_)) {
      units_.push_back(std::make_unique<Unit>(*this, std::move(image)));
    }
  }
  if (units_.empty()) {
    fatal("no PTX for compute capability 8.6 or lower holds " + demangle(needed_for) +
          "\n  build with, for example, CMAKE_CUDA_ARCHITECTURES=80-virtual or nvcc -arch=compute_80");
  }
  return *units_[0];
}

const Function& Module::kernel(const std::string& name) {
  const Function* function = first_unit(name).function(name);
  if (!function) fatal("the embedded PTX has no kernel " + demangle(name));
  return *function;
}

const Region& Module::variable(const std::string& name) {
  const Region* region = first_unit(name).variable(name);
  if (!region) fatal("the embedded PTX has no variable " + demangle(name));
  return *region;
}

}  // namespace ptxrun
