// PTX text to syntax trees. All views point into the text, which must end with a NUL.
#pragma once
#include "common.h"

namespace ptxrun {

enum class Space : u8 { Generic, Global, Shared, Local, Const, Param, Register };

struct Type {
  char kind = 'b';  // b(its), u(nsigned), s(igned), f(loat) or p(redicate)
  int bits = 0;
  bool is_signed() const { return kind == 's'; }
  bool is_float() const { return kind == 'f'; }
  bool is_wide() const { return bits == 64; }
  bool operator==(const Type&) const = default;
};
constexpr Type kPred{'p', 1}, kU32{'u', 32}, kU64{'u', 64}, kF16{'f', 16}, kF32{'f', 32}, kF64{'f', 64};
std::optional<Type> type_named(std::string_view name);

struct Operand {
  enum Kind { Name, Integer, Float32, Float64, Address, List } kind = Name;
  std::string_view name;       // Name; the base of an Address
  u64 value = 0;               // bits of a literal; offset of a Name or an Address
  bool negated = false;        // !p
  std::string_view second;     // q in p|q
  std::vector<Operand> items;  // {a, b} or (a, b)
  u64 literal_as(Type type) const;
};

// A place in the PTX text.
struct Cursor {
  const char* at = nullptr;
  int line = 1;
};

struct Declaration {
  Space space = Space::Register;
  Type type;
  std::string_view name;
  size_t bytes = 0, alignment = 1;
  size_t range_size = 0;  // N in %r<N>
  bool external = false, managed = false;
  Cursor initializer;
};

// One element of an initializer: a literal or an address, perhaps only one byte of it.
struct InitialValue {
  Operand value;
  int shift = 0;
};

// Where an instruction came from, for messages.
struct Origin {
  std::string_view text;
  int line = 0, source_file = 0, source_line = 0;
};

struct Statement {
  std::string_view opcode;
  std::optional<Operand> guard;
  std::vector<Operand> operands;
  int scope = 0;
  Origin origin;
};

struct Scope {
  int parent = -1;
  std::vector<Declaration> declarations;
  std::map<std::string_view, u32> labels;  // to statement index
  std::map<std::string_view, std::vector<std::string_view>> branch_tables;
};

struct FunctionSyntax {
  bool is_kernel = false;
  std::vector<Declaration> results, parameters;
  u32 max_threads = 0;
  std::vector<u32> required_block;
  std::vector<Scope> scopes;
  std::vector<Statement> statements;
};

// The top level of a PTX file; function bodies and initializers are skipped until needed.
struct UnitIndex {
  struct Definition {
    Cursor start;
    bool is_kernel;
  };
  std::map<std::string_view, Definition> functions;
  std::map<std::string_view, Declaration> variables;
  std::map<int, std::string_view> source_files;
};

UnitIndex index_unit(const char* text);
FunctionSyntax parse_function(Cursor start);
std::vector<InitialValue> parse_initializer(Cursor start);

}  // namespace ptxrun
