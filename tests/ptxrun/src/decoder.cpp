#include "decoder.h"

#include <cstddef>

#include "module.h"

namespace ptxrun {
namespace {

struct Opcodes {
  OpcodeTable general, floating = float_opcodes();
  Opcodes() {
    for (auto part :
         {integer_opcodes, bit_opcodes, move_opcodes, memory_opcodes, control_opcodes, warp_opcodes}) {
      general.merge(part());
    }
  }
};

void fail_unsupported(Warp& warp, const Instr& in, Mask lanes) {
  warp.fault(in, first_lane(lanes), "unsupported instruction: " + warp.frame->function->messages[in.target]);
}

// Time advances by a fixed step per reading: deterministic, and loops that wait on it end.
void read_clock(Warp& warp, const Instr& in, Mask lanes) {
  static u64 ticks = 0;
  warp.fill_row(in.op[0], ticks += 1000, lanes);
}

int row_bits(int bits) { return bits == 1 ? 1 : bits <= 32 ? 32 : 64; }
Ref frame_register(u64 number) { return {kFrameBank, u32(number)}; }

}  // namespace

void decode_function(const FunctionSyntax& syntax, Function& function) {
  Decoder(syntax, function).decode_all();
}

void Decoder::require(bool condition, const char* reason) {
  if (!condition) throw Unsupported{reason};
}

void Decoder::decode_all() {
  function.max_threads = syntax_.max_threads;
  function.required_block = syntax_.required_block;
  registers_.push_back({64, false});  // kFrameAddress
  constant(0);                        // what a default Ref reads
  declare_all();

  std::vector<u32> first_instr;  // by statement
  for (const Statement& statement : syntax_.statements) {
    first_instr.push_back(function.code.size());
    decode(statement);
  }
  first_instr.push_back(function.code.size());
  function.origins.push_back({"(end of function)"});
  Instr& end = function.code.emplace_back();
  end.flow = Flow::Return;
  end.origin = function.origins.size() - 1;

  for (Instr& in : function.code) {
    if (in.flow == Flow::Branch) in.target = first_instr[in.target];
  }
  for (auto& table : function.branch_tables) {
    for (u32& target : table) target = first_instr[target];
  }
  order_blocks(function);
  allocate_registers(function, registers_);
}

// A frame holds parameters first and local arrays last, so that overruns leave the frame.
void Decoder::declare_all() {
  symbols_.resize(syntax_.scopes.size());
  register_ranges_.resize(syntax_.scopes.size());
  u32 parameter_bytes = 0;
  for (const Declaration& parameter : syntax_.parameters) {
    if (parameter.space != Space::Param) fatal("register parameters are not supported, in " + function.name);
    if (syntax_.is_kernel) {
      const u32 offset = round_up(parameter_bytes, parameter.alignment);
      parameter_bytes = offset + parameter.bytes;
      symbols_[0][parameter.name] = {Space::Param, memory().parameters().begin + offset,
                                     u32(parameter.bytes)};
      function.parameters.push_back({offset, u32(parameter.bytes)});
    } else {
      const Symbol symbol = symbols_[0][parameter.name] = declare(parameter);
      function.parameters.push_back({u32(symbol.value), symbol.size});
    }
  }
  for (const Declaration& result : syntax_.results) {
    if (result.space != Space::Param) fatal("register results are not supported, in " + function.name);
    const Symbol symbol = symbols_[0][result.name] = declare(result);
    function.result = {u32(symbol.value), symbol.size};
  }
  for (const bool locals : {false, true}) {
    for (size_t scope = 0; scope < syntax_.scopes.size(); ++scope) {
      for (const Declaration& d : syntax_.scopes[scope].declarations) {
        if ((d.space == Space::Local) == locals) {
          (d.range_size ? register_ranges_ : symbols_)[scope][d.name] = declare(d);
        }
      }
    }
  }
}

Decoder::Symbol Decoder::declare(const Declaration& d) {
  if (d.space == Space::Register) {
    const Symbol symbol{Space::Register, registers_.size(), u32(d.range_size)};
    const int bits = std::max<int>(d.type.bits, 8 * d.bytes);
    registers_.resize(registers_.size() + std::max<size_t>(d.range_size, 1), {bits, false});
    return symbol;
  }
  if (d.space == Space::Shared) return declare_shared(d);
  if (d.space != Space::Local && d.space != Space::Param) {
    fatal("unsupported variable inside " + function.name);
  }
  const u32 offset = round_up(function.frame_bytes, d.alignment);
  function.frame_bytes = offset + d.bytes;
  if (d.space == Space::Local) function.local_bytes += d.bytes;
  return {d.space, offset, u32(d.bytes), true};
}

Decoder::Symbol Decoder::declare_shared(const Declaration& d) {
  const SharedVariable variable = function.unit->shared_variable(d);
  function.shared_variables.push_back(variable);
  return {Space::Shared, u64(variable.slot) << kSharedSlotShift, variable.size};
}

void Decoder::decode(const Statement& statement) {
  statement_ = &statement;
  modifiers_.clear();
  pending_.clear();
  traits_ = 0;
  for (std::string_view rest = statement.opcode; !rest.empty();) {
    const size_t dot = std::min(rest.find('.'), rest.size());
    modifiers_.push_back(rest.substr(0, dot));
    rest.remove_prefix(std::min(dot + 1, rest.size()));
  }
  opcode_ = modifiers_[0];
  modifiers_.erase(modifiers_.begin());
  prototype_ = {};
  prototype_.origin = function.origins.size();
  function.origins.push_back(statement.origin);

  const size_t first = function.code.size();
  try {
    dispatch();
  } catch (const Unsupported& error) {
    function.code.resize(first);
    traits_ = 0;
    emit(fail_unsupported, {}, {}).target = function.messages.size();
    function.messages.push_back(error.reason);
  }
  if (function.code.size() == first) emit(do_nothing, {}, {});
  function.code[first].counted = true;
  function.code[first].traits |= traits_;
}

void Decoder::dispatch() {
  if (const auto& guard = statement_->guard) {
    const Symbol symbol = register_named(guard->name);
    require(register_bits(symbol) == 1, "the guard is not a predicate");
    prototype_.guard = frame_register(symbol.value);
    prototype_.guard_flip = guard->negated ? kAllLanes : 0;
  }
  const Opcodes& opcodes = immortal<Opcodes>();
  const OpcodeTable& table =
      has_float_type() && opcodes.floating.contains(opcode_) ? opcodes.floating : opcodes.general;
  const auto entry = table.find(opcode_);
  if (entry == table.end()) throw Unsupported{"unknown opcode " + std::string(statement_->opcode)};
  entry->second(*this);
  if (!modifiers_.empty()) throw Unsupported{"unknown modifier ." + std::string(modifiers_[0])};
  for (const Pending& p : pending_) assign(p.destination, p.value, p.type);
}

bool Decoder::has(const char* modifier) const {
  return std::ranges::find(modifiers_, std::string_view(modifier)) != modifiers_.end();
}

[[gnu::noinline]] bool Decoder::take(const char* modifier) {
  const auto found = std::find(modifiers_.begin(), modifiers_.end(), std::string_view(modifier));
  return found != modifiers_.end() && (modifiers_.erase(found), true);
}

int Decoder::take_one_of(std::initializer_list<const char*> choices) {
  for (const char* const& choice : choices) {
    if (take(choice)) return &choice - choices.begin();
  }
  return -1;
}

int Decoder::require_one_of(std::initializer_list<const char*> choices) {
  const int index = take_one_of(choices);
  require(index >= 0);
  return index;
}

void Decoder::drop_with_prefix(std::string_view prefix) {
  std::erase_if(modifiers_, [&](std::string_view modifier) { return modifier.starts_with(prefix); });
}

Type Decoder::take_type() {
  for (auto modifier = modifiers_.begin(); modifier != modifiers_.end(); ++modifier) {
    if (const auto type = type_named(*modifier); type && type->kind != 'x' && type->bits <= 64) {
      return modifiers_.erase(modifier), *type;
    }
  }
  throw Unsupported{"its type is not implemented"};
}

bool Decoder::has_float_type() const {
  for (const std::string_view modifier : modifiers_) {
    if (type_named(modifier).value_or(Type{}).is_float()) return true;
  }
  return false;
}

const Operand& Decoder::operand(size_t index) const {
  require(index < operand_count(), "too few operands");
  return statement_->operands[index];
}

std::optional<Decoder::Symbol> Decoder::look_up(std::string_view name) {
  const size_t stem = name.find_last_not_of("0123456789") + 1;
  for (int scope = statement_->scope; scope >= 0; scope = syntax_.scopes[scope].parent) {
    if (const auto found = symbols_[scope].find(name); found != symbols_[scope].end()) return found->second;
    const auto range = register_ranges_[scope].find(name.substr(0, stem));
    if (range == register_ranges_[scope].end() || stem == name.size()) continue;
    const u64 index = std::strtoull(name.data() + stem, nullptr, 10);
    if (index < range->second.size) return Symbol{Space::Register, range->second.value + index};
  }
  const Declaration* d = function.unit->declaration(name);
  if (d && d->space == Space::Shared) return symbols_[0][name] = declare_shared(*d);
  if (const auto address = function.unit->address_of(name)) {
    return Symbol{d ? d->space : Space::Generic, *address};
  }
  return {};
}

Decoder::Symbol Decoder::register_named(std::string_view name) {
  const auto symbol = look_up(name);
  if (!symbol || symbol->space != Space::Register || register_bits(*symbol) > 64) {
    throw Unsupported{"'" + std::string(name) + "' is not a scalar register"};
  }
  return *symbol;
}

u32 Decoder::label(std::string_view name) const {
  for (int scope = statement_->scope; scope >= 0; scope = syntax_.scopes[scope].parent) {
    if (const auto& labels = syntax_.scopes[scope].labels; labels.contains(name)) return labels.at(name);
  }
  throw Unsupported{"unknown label"};
}

const std::vector<std::string_view>& Decoder::branch_table(std::string_view name) const {
  for (int scope = statement_->scope; scope >= 0; scope = syntax_.scopes[scope].parent) {
    if (const auto& tables = syntax_.scopes[scope].branch_tables; tables.contains(name)) {
      return tables.at(name);
    }
  }
  throw Unsupported{"unknown branch table"};
}

std::optional<Ref> Decoder::special_register(std::string_view name, Type type) {
  using S = SpecialRegisters;
  static constexpr std::pair<std::string_view, size_t> rows[] = {
      {"%tid", offsetof(S, tid)},
      {"%ntid", offsetof(S, ntid)},
      {"%ctaid", offsetof(S, ctaid)},
      {"%nctaid", offsetof(S, nctaid)},
      {"%laneid", offsetof(S, laneid)},
      {"%warpid", offsetof(S, warpid)},
      {"%smid", offsetof(S, smid)},
      {"%dynamic_smem_size", offsetof(S, dynamic_shared_size)},
      {"%lanemask_eq", offsetof(S, lanemask_eq)},
      {"%lanemask_lt", offsetof(S, lanemask_lt)},
      {"%lanemask_le", offsetof(S, lanemask_le)},
      {"%lanemask_gt", offsetof(S, lanemask_gt)},
      {"%lanemask_ge", offsetof(S, lanemask_ge)}};
  size_t axis = 0;
  if (name.ends_with(".x") || name.ends_with(".y") || name.ends_with(".z")) {
    axis = name.back() - 'x', name.remove_suffix(2);
  }
  for (const auto& [known, offset] : rows) {
    if (name != known) continue;
    const Ref row{kSpecialBank, u32(offset + axis * sizeof(Row))};
    return type.is_wide() ? widen(row, kU32) : row;
  }
  if (name == "WARP_SZ") return constant(kLanes, type.bits);
  if (name == "%nsmid") return constant(device::kMultiprocessors, type.bits);
  if (name == "%nwarpid") return constant(device::kThreadsPerMultiprocessor / kLanes, type.bits);
  if (name == "%reserved_smem_offset_1") return constant(kReservedSharedSlot << kSharedSlotShift, type.bits);
  if (name == "%envreg1" || name == "%envreg2") {
    return constant(0, type.bits);  // no cooperative-launch workspace
  }
  if (name == "%clock" || name == "%clock64" || name == "%globaltimer" || name == "%globaltimer_lo") {
    const Ref ticks = compute(read_clock, 64, {});
    return type.is_wide() ? ticks : narrow(ticks);
  }
  return {};
}

Ref Decoder::source(const Operand& operand, Type type) {
  require(operand.kind != Operand::Address && operand.kind != Operand::List, "unexpected kind of operand");
  if (operand.kind != Operand::Name) {
    return constant(type == kPred ? -u64(operand.value != 0) : operand.literal_as(type), type.bits);
  }
  const auto symbol = look_up(operand.name);
  if (!symbol) {
    if (const auto special = special_register(operand.name, type)) return *special;
    throw Unsupported{"unknown name " + std::string(operand.name)};
  }
  Ref value;
  int bits = 64;
  if (symbol->space == Space::Register) {
    value = frame_register(symbol->value);
    bits = register_bits(*symbol);
    require(!operand.value && bits <= 64 && (bits == 1) == (type == kPred) &&
                row_bits(bits) >= row_bits(type.bits),
            "operand of the wrong type");
    if (operand.negated) return invert_predicate(*this, value);
  } else if (symbol->in_frame) {
    value = add_values(*this, kU64, kFrameAddress, constant(symbol->value + operand.value, 64));
  } else {
    return constant(symbol->value + operand.value, type.bits);
  }
  return bits == 64 && !type.is_wide() ? narrow(value) : value;
}

Ref Decoder::extend(Ref value, Type type) {
  if (type.bits >= 32) return value;
  if (!type.is_signed()) {
    return apply([](u32 a, u32 mask) { return a & mask; }, value, constant((1u << type.bits) - 1));
  }
  return type.bits == 8 ? apply([](u32 a) -> s32 { return s8(a); }, value)
                        : apply([](u32 a) -> s32 { return s16(a); }, value);
}

Ref Decoder::widen(Ref value, Type type) {
  if (type.is_wide()) return value;
  value = extend(value, type);
  return type.is_signed() ? apply([](s32 a) -> s64 { return a; }, value)
                          : apply([](u32 a) -> u64 { return a; }, value);
}

Ref Decoder::narrow(Ref value) {
  return apply([](u64 a) { return u32(a); }, value);
}

Ref Decoder::constant(u64 value, int bits) {
  const bool wide = bits == 64;
  const auto [entry, is_new] = constants_.try_emplace({wide ? value : u32(value), wide});
  if (is_new) {
    auto& pool = function.constants;
    const size_t row = pool.size();
    entry->second = {kConstantBank, u32(row * sizeof(Row))};
    pool.resize(row + 1 + wide);
    if (wide) {
      std::fill_n(reinterpret_cast<u64*>(&pool[row]), kLanes, value);
    } else {
      std::fill_n(pool[row].lane, kLanes, u32(value));
    }
  }
  return entry->second;
}

Ref Decoder::carry_flag() {
  if (!carry_) carry_ = temporary(32), registers_.back().temporary = false;
  return *carry_;
}

Ref Decoder::temporary(int bits) {
  registers_.push_back({bits, true});
  return frame_register(registers_.size() - 1);
}

void Decoder::assign(const Operand& destination, Ref value, Type type) {
  require(destination.kind == Operand::Name, "unexpected kind of destination");
  if (destination.name == "_") return;
  const Symbol symbol = register_named(destination.name);
  const int bits = register_bits(symbol);
  require((bits == 1) == (type == kPred) && row_bits(bits) >= row_bits(type.bits),
          "destination of the wrong type");
  if (bits > type.bits) value = bits == 64 ? widen(value, type) : extend(value, type);
  // Let the instruction that has just computed the value write it directly.
  const bool just_computed = value.bank == kFrameBank && registers_[value.offset].temporary &&
                             last().outputs == 1 && last().op[0].offset == value.offset;
  if (!just_computed) copy_value(*this, value, bits);
  last().op[0] = frame_register(symbol.value);
}

Ref Decoder::output(const Operand& destination, Type type) {
  if (destination.name == "_") return temporary(type.bits);
  const Symbol symbol = register_named(destination.name);
  const int bits = register_bits(symbol);
  if (bits <= type.bits && row_bits(bits) == row_bits(type.bits)) return frame_register(symbol.value);
  pending_.push_back({destination, temporary(type.bits), type});
  return pending_.back().value;
}

Ref Decoder::second_output() {
  Operand second;
  second.name = operand(0).second.empty() ? "_" : operand(0).second;
  return output(second, kPred);
}

Instr& Decoder::emit(Handler run, const std::vector<Ref>& outputs, const std::vector<Ref>& inputs) {
  Instr& in = function.code.emplace_back(prototype_);
  in.run = run;
  in.outputs = outputs.size();
  std::copy(inputs.begin(), inputs.end(), std::copy(outputs.begin(), outputs.end(), in.op));
  return in;
}

[[gnu::noinline]] Ref Decoder::compute(Handler run, int result_bits, std::initializer_list<Ref> inputs) {
  return emit(run, {temporary(result_bits)}, inputs).op[0];
}

}  // namespace ptxrun
