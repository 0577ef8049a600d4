// Passes over a decoded function: block ordering and register allocation.
#include <queue>

#include "code.h"

namespace ptxrun {
namespace {

template <class Visit>
void for_each_target(Function& function, Instr& in, Visit visit) {
  if (in.flow == Flow::Branch) visit(in.target);
  if (in.flow == Flow::IndexedBranch) {
    for (u32& target : function.branch_tables[in.target]) visit(target);
  }
}

bool ends_block(const Instr& in) {
  return in.flow == Flow::Branch || in.flow == Flow::IndexedBranch || in.flow == Flow::Return ||
         in.flow == Flow::Exit;
}

// Warps run their lowest pending address first. That reconverges them at the earliest point
// if blocks are in topological order, with every loop contiguous and closed by one back edge.
class BlockOrderer {
 public:
  explicit BlockOrderer(Function& function) : function_(function) {}

  void run() {
    find_blocks();
    place({0}, 0);
    rewrite();
  }

 private:
  static constexpr u32 kNone = ~0u;
  struct BasicBlock {
    u32 begin = 0, end = 0;
    u32 next = kNone;  // the block it falls through to
    u32 group = 0, visit = 0, low = 0, address = 0;
  };

  // From here until rewrite(), branch targets are block numbers.
  void find_blocks() {
    auto& code = function_.code;
    std::vector<u32> starts(code.size() + 1), block_at(code.size());
    starts[0] = true;
    for (u32 i = 0; i < code.size(); ++i) {
      starts[i + 1] |= ends_block(code[i]);
      for_each_target(function_, code[i], [&](u32 target) { starts[target] = true; });
    }
    for (u32 i = 0; i < code.size(); ++i) {
      if (starts[i]) blocks_.push_back({i});
      block_at[i] = blocks_.size() - 1;
      blocks_.back().end = i + 1;
      blocks_.back().next = !ends_block(code[i]) || code[i].is_guarded() ? blocks_.size() : kNone;
    }
    for (Instr& in : code) for_each_target(function_, in, [&](u32& target) { target = block_at[target]; });
  }

  template <class Visit>
  void for_each_successor(u32 b, Visit visit) {
    if (blocks_[b].begin != blocks_[b].end) {
      for_each_target(function_, function_.code[blocks_[b].end - 1], visit);
    }
    if (blocks_[b].next != kNone) visit(blocks_[b].next);
  }

  // Tarjan's algorithm within one group. A finished component leaves the group.
  void find_components(u32 b, u32 group, std::vector<std::vector<u32>>& components) {
    const size_t depth = stack_.size();
    stack_.push_back(b);
    blocks_[b].visit = blocks_[b].low = ++visits_;
    for_each_successor(b, [&](u32 s) {
      if (blocks_[s].group == group && !blocks_[s].visit) find_components(s, group, components);
      if (blocks_[s].group == group) blocks_[b].low = std::min(blocks_[b].low, blocks_[s].low);
    });
    if (blocks_[b].low != blocks_[b].visit) return;
    components.emplace_back(stack_.begin() + depth, stack_.end());
    stack_.resize(depth);
    ++groups_;
    for (u32 member : components.back()) blocks_[member].group = groups_, blocks_[member].visit = 0;
  }

  void place(const std::vector<u32>& roots, u32 group) {
    std::vector<std::vector<u32>> components;
    for (u32 root : roots) {
      if (blocks_[root].group == group) find_components(root, group, components);
    }
    // NOLINTNEXTLINE(modernize-loop-convert): clang 14 cannot parse std::views
    for (auto component = components.rbegin(); component != components.rend(); ++component) {
      const u32 header = component->front(), body = blocks_[header].group;
      order_.push_back(header);
      if (component->size() == 1) continue;
      blocks_[header].group = kNone;
      const u32 latch = blocks_.size();
      blocks_.push_back({.next = header, .group = kNone});
      for (u32 member : *component) for_each_successor(member, [&](u32& s) { s = s == header ? latch : s; });
      std::vector<u32> entries;
      for_each_successor(header, [&](u32 s) { entries.push_back(s); });
      place(entries, body);
      order_.push_back(latch);
    }
  }

  void rewrite() {
    std::vector<Instr> code;
    for (size_t i = 0; i < order_.size(); ++i) {
      BasicBlock& block = blocks_[order_[i]];
      block.address = code.size();
      code.insert(code.end(), function_.code.begin() + block.begin, function_.code.begin() + block.end);
      if (block.next == kNone || (i + 1 < order_.size() && order_[i + 1] == block.next)) continue;
      Instr jump;
      jump.flow = Flow::Branch;
      jump.target = block.next;
      jump.origin = code.back().origin;
      code.push_back(jump);
    }
    for (Instr& in : code) {
      for_each_target(function_, in, [&](u32& target) { target = blocks_[target].address; });
    }
    function_.code = std::move(code);
  }

  Function& function_;
  std::vector<BasicBlock> blocks_;
  std::vector<u32> order_, stack_;
  u32 visits_ = 0, groups_ = 0;
};

struct Interval {
  u32 first = ~0u, last = 0;
  bool starts_with_write = false;
};

// The stretch of code over which each register may hold a value.
std::vector<Interval> live_intervals(Function& function, const std::vector<VirtualRegister>& registers) {
  auto& code = function.code;
  std::vector<Interval> intervals(registers.size()), loops;
  std::vector<u32> joins_up_to(code.size());
  for (u32 i = 0; i < code.size(); ++i) {
    Instr& in = code[i];
    auto touch = [&](Ref ref, bool write) {
      if (ref.bank != kFrameBank) return;
      Interval& interval = intervals[ref.offset];
      if (interval.first > i) interval = {i, i, write};
      interval.last = i;
    };
    touch(in.guard, false);
    for (int k = std::size(in.op) - 1; k >= 0; --k) touch(in.op[k], k < in.outputs && !in.is_guarded());
    for_each_target(function, in, [&](u32 target) {
      joins_up_to[target] = 1;
      if (target > i) return;
      for (; !loops.empty() && loops.back().last >= target; loops.pop_back()) {
        target = std::min(target, loops.back().first);
      }
      loops.push_back({target, i});
    });
  }
  for (u32 i = 1; i < code.size(); ++i) joins_up_to[i] += joins_up_to[i - 1];
  for (u32 r = 0; r < registers.size(); ++r) {
    Interval& interval = intervals[r];
    if (interval.first > interval.last || registers[r].temporary) continue;
    if (interval.starts_with_write && joins_up_to[interval.first] == joins_up_to[interval.last]) continue;
    for (const Interval& loop : loops) {
      if (loop.first <= interval.last && interval.first <= loop.last) {
        interval.first = std::min(interval.first, loop.first),
        interval.last = std::max(interval.last, loop.last);
      }
    }
  }
  return intervals;
}

}  // namespace

void order_blocks(Function& function) { BlockOrderer(function).run(); }

// Linear scan. PTX names thousands of registers; sharing their storage keeps a warp in cache.
void allocate_registers(Function& function, const std::vector<VirtualRegister>& registers) {
  const std::vector<Interval> intervals = live_intervals(function, registers);
  std::vector<std::pair<u32, u32>> by_start;
  for (u32 r = 1; r < registers.size(); ++r) {
    if (intervals[r].first <= intervals[r].last) by_start.emplace_back(intervals[r].first, r);
  }
  std::sort(by_start.begin(), by_start.end());

  auto size_class = [&](u32 r) { return registers[r].bits == 1 ? 0 : registers[r].bits <= 32 ? 1 : 2; };
  std::vector<u32> offsets(registers.size()), unused[3];
  std::priority_queue<std::pair<u32, u32>, std::vector<std::pair<u32, u32>>, std::greater<>> by_end;
  u32 rows = 2;  // kFrameAddress
  for (const auto& [start, r] : by_start) {
    for (; !by_end.empty() && by_end.top().first < start; by_end.pop()) {
      unused[size_class(by_end.top().second)].push_back(offsets[by_end.top().second]);
    }
    const int size = size_class(r);
    if (unused[size].empty()) {
      for (int k = 0; k < (size == 0 ? kLanes : 1); ++k) {
        unused[size].push_back(rows * sizeof(Row) + k * sizeof(Mask));
      }
      rows += size == 2 ? 2 : 1;
    }
    offsets[r] = unused[size].back();
    unused[size].pop_back();
    by_end.emplace(intervals[r].last, r);
  }
  function.register_rows = rows;
  for (Instr& in : function.code) {
    for (Ref& ref : in.op) {
      if (ref.bank == kFrameBank) ref.offset = offsets[ref.offset];
    }
    if (in.is_guarded()) in.guard.offset = offsets[in.guard.offset];
  }
}

}  // namespace ptxrun
