// The checks of a checking build: a pass that does what it has not declared ends the program with a message.
// In any other build these functions are empty.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "kernels/core/schema.h"
#include "kernels/math/accumulator.h"

namespace drover {

#if defined(DROVER_CHECK_ACCESS)
static constexpr bool kCheckAccess = true;
#else
static constexpr bool kCheckAccess = false;
#endif

template <class Pass, bool kChecked>
class AccessCheck {
 public:
  DROVER_HOST_DEVICE static void read(int column) {
    require(is_own(column, kReads | kWrites), "reads its own column", column);
  }
  DROVER_HOST_DEVICE static void write(int column) {
    require(is_own(column, kWrites), "writes its own column", column);
  }
  DROVER_HOST_DEVICE static void move() { require(kMoves, "moves the agents of role", kOwner); }
  DROVER_HOST_DEVICE static void timing() { require(kMayAskIfDue, "uses the period of role", kOwner); }
  DROVER_HOST_DEVICE static void take(int buffer) {
    require(contains(kTakes, buffer), "takes the scatter buffer", buffer);
  }
  DROVER_HOST_DEVICE static void measure(int word, bool as_maximum) {
    require(kMeasures && word < kWords && (word == kMaxWord) == as_maximum, "changes the sum", word);
  }

  template <int kRole>
  DROVER_HOST_DEVICE static void positions() {
    constexpr bool kDeclared = Pass::kInfo.access_to(kRole).positions;
    require(kDeclared, "reads the positions of role", kRole);
  }
  template <int kRole>
  DROVER_HOST_DEVICE static void search() {
    constexpr bool kDeclared = Pass::kInfo.access_to(kRole).searches;
    require(kDeclared, "searches role", kRole);
  }
  template <int kRole>
  DROVER_HOST_DEVICE static void peer_read(int column) {
    constexpr ColumnSet kDeclared = Pass::kInfo.access_to(kRole).reads;
    require(contains(kDeclared, column), "reads another agent's column", column);
  }
  template <int kRole>
  DROVER_HOST_DEVICE static void scatter(int buffer) {
    constexpr BitSet kDeclared = Pass::kInfo.access_to(kRole).scatters;
    require(contains(kDeclared, buffer), "writes to the scatter buffer", buffer);
  }
  template <int kRole>
  DROVER_HOST_DEVICE static void inspect(int buffer) {
    constexpr BitSet kDeclared = Pass::kInfo.access_to(kRole).inspects;
    require(contains(kDeclared, buffer), "inspects the scatter buffer", buffer);
  }

  /// A term of a fixed-point sum that is too large would wrap around without any other sign.
  template <Lane Real>
  DROVER_HOST_DEVICE static void term(lane::Mask<Real> lanes, Real value) {
    if constexpr (kChecked) {
      require(!lane::any(lanes && !(lane::abs(value) <= 0x1p22f)), "sums a term above 2 to the power", 22);
    }
  }
  template <Lane Real, std::size_t kCount>
  DROVER_HOST_DEVICE static const std::array<Product<Real>, kCount>& terms(
      lane::Mask<Real> lanes, const std::array<Product<Real>, kCount>& products) {
    if constexpr (kChecked) {
      for (const Product<Real>& product : products) term(lanes, product.a * product.b);
    }
    return products;
  }

 private:
  // Device code can use constants of these types, but not the structs that they come from.
  static constexpr ColumnSet kReads = Pass::kInfo.reads, kWrites = Pass::kInfo.writes;
  static constexpr BitSet kTakes = Pass::kInfo.takes;
  static constexpr bool kMoves = Pass::kInfo.moves, kMeasures = Pass::kInfo.measures;
  static constexpr bool kHistory = Pass::kInfo.history;
  static constexpr bool kMayAskIfDue = Pass::kInfo.timing != Timing::kEveryStep;
  static constexpr int kColumns = Pass::Rule::kColumns.size();
  static constexpr int kWords = std::min(Pass::Rule::kRequirements.words, Pass::kInfo.sum_words),
                       kMaxWord = Pass::Rule::kRequirements.max_word;

  DROVER_HOST_DEVICE static bool is_own(int column, ColumnSet declared) {
    return column < kColumns ? contains(declared, column) : kHistory;
  }

  DROVER_HOST_DEVICE static void require([[maybe_unused]] bool declared, [[maybe_unused]] const char* action,
                                         [[maybe_unused]] int number) {
    if constexpr (kChecked) {
      if (declared) return;
#if defined(__CUDA_ARCH__)
      __trap();  // running the same scenario on the CPU gives the message
#else
      std::fprintf(stderr, "The pass %s of %s %s %d, which its declaration does not allow.\n",
                   Pass::kInfo.name, Pass::Rule::kName, action, number);
      std::abort();
#endif
    }
  }
};

}  // namespace drover
