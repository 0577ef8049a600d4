// A registered fatbin, or loaded PTX. Its functions are decoded, and its variables allocated, on first use.
#pragma once
#include "code.h"
#include "fatbin.h"
#include "memory.h"

namespace ptxrun {

class Module;

// One PTX file.
class Unit {
 public:
  Unit(Module& module, PtxImage image);

  // These look in this unit first, then in the units linked with it, and return null on failure.
  const Function* function(std::string_view name);
  const Declaration* declaration(std::string_view name);
  const Region* variable(std::string_view name);
  // The address of a global or constant variable, or of a function.
  std::optional<u64> address_of(std::string_view name);

  SharedVariable shared_variable(const Declaration& declaration);
  std::vector<const Function*> device_functions();
  std::string source_location(const Origin& origin) const;
  int architecture() const { return image_.architecture; }

 private:
  Unit* definer(std::string_view name);
  void initialise(const Declaration& declaration, char* storage);

  Module& module_;
  const PtxImage image_;
  const UnitIndex index_;
  std::map<std::string_view, Function> functions_;
  std::map<std::string_view, const Region*> variables_;
};

class Module {
 public:
  explicit Module(const void* fatbin_wrapper) : wrapper_(fatbin_wrapper) {}
  explicit Module(PtxImage image);  // PTX that the program loads while it runs
  bool has_kernel(const std::string& name);
  const Function& kernel(const std::string& name);
  const Region& variable(const std::string& name);
  bool unloaded = false;

 private:
  friend class Unit;
  Unit& first_unit(const std::string& needed_for);

  const void* wrapper_ = nullptr;
  std::vector<std::unique_ptr<Unit>> units_;
  std::map<const char*, u32> shared_slots_;  // by place of declaration
};

// The function that a device function pointer refers to, or null.
const Function* function_at(u64 address);

}  // namespace ptxrun
