#include "kernels/core/interrupt.h"

#include <utility>

namespace drover {
namespace {

thread_local InterruptScope* active_scope = nullptr;

}  // namespace

InterruptScope::InterruptScope(const std::atomic<int>* flag) : InterruptScope(this, flag) {}

InterruptScope::InterruptScope(InterruptScope* active, const std::atomic<int>* flag)
    : outer_(std::exchange(active_scope, active)), flag_(flag) {}

InterruptScope::~InterruptScope() { active_scope = outer_; }

InterruptScope* InterruptScope::current() { return active_scope; }

void check_interrupt() {
  constexpr std::chrono::milliseconds kGrace(250);
  InterruptScope* scope = active_scope;
  if (scope == nullptr || scope->flag_ == nullptr || *scope->flag_ == 0) return;
  const InterruptScope::Time now = std::chrono::steady_clock::now();
  InterruptScope::Time noticed = InterruptScope::Time::max();
  if (!scope->noticed_.compare_exchange_strong(noticed, now) && now - noticed > kGrace) throw Interrupted();
}

}  // namespace drover
