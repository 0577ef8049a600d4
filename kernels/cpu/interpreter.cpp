// Interprets users' programs over tiles of agents. Compiled once for each SIMD level.
#include "kernels/cpu/pair_loop.h"
#include "kernels/cpu/partial_sums.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

constexpr std::uint32_t kTileVectors = kTile / kLanes < kMostTileVectors ? kTile / kLanes : kMostTileVectors;
static_assert(kRun % kLanes == 0);

/// Vectors of agents, which may belong to several replicas, and the registers that hold their values.
class Tile : Registers {
 public:
  static constexpr std::uint32_t kNoRow = ~0U;  ///< for the vector that stands for a replica

  Tile(const ProgramView& program, const StageView& stage, void* scratch)
      : Registers(program, scratch), loop_(program, scratch), stage_(stage), storage_(*stage.storage) {}

  /// Adds a vector with that many agents from `row` on. Returns whether the tile is full.
  bool add(std::uint32_t slot, std::uint32_t row, std::uint32_t agents) {
    vectors_[count_++] = {slot, row, agents};
    return count_ == kTileVectors;
  }
  bool has_one_replica() const { return count_ > 0 && vectors_[0].slot == vectors_[count_ - 1].slot; }

  /// Runs the code for all vectors, and empties the tile.
  void run(const BytecodeView& code) {
    const program::Reduction* reduction = stage_.reductions.list.data();
    for (const Step* step = code.steps; count_ > 0 && step != code.end; ++step) {
      if (is_pure(step->op)) {
        run_pure(*step, 0, step->uniform ? 1 : count_);
      } else if (step->op == Op::kLoop) {
        const Bytecode::Loop& loop = code.loops[step->k];
        for (std::uint32_t at = 0; at < count_; ++at) loop_.run(loop, step + 1, code.steps, vectors_[at], at);
        step = code.steps + loop.end - 1;
      } else if (is_reduction(step->op)) {
        reduce(*step, *reduction++);
      } else if (step->op >= Op::kStore) {
        write(*step);
      } else {
        read(*step);
      }
    }
    count_ = 0;
  }

 private:
  std::int64_t* sums(const Vector& vector) const {
    return program_.batch->sums + std::size_t{vector.slot} * program_.batch->words;
  }
  Word id(const Vector& vector) const {
    if (storage_.ids == nullptr) return lane_numbers() + (vector.row - storage_.slots[vector.slot].first_row);
    return as<Word>(Vectors::load(reinterpret_cast<const float*>(storage_.ids + vector.row)));
  }

  void read(const Step& step) const {
    Real* const result = scratch_ + step.result.first;
    const auto fill = [&](auto value_of) {
      for (std::uint32_t at = 0; at < (step.uniform ? 1 : count_); ++at) result[at] = value_of(vectors_[at]);
    };
    const std::uint32_t k = step.k;
    switch (step.op) {
      case Op::kConstant: return fill([&](const Vector&) { return broadcast(k); });
      case Op::kGlobal:
        return fill([&](const Vector& one) { return broadcast(program_.globals_of(one.slot)[k]); });
      case Op::kStep:
        return fill(
            [&](const Vector& one) { return broadcast(low_half(progress(one).clock.step >> 32 * k)); });
      case Op::kSumReaches:
        return fill([&](const Vector& one) {
          const std::uint32_t* limit = program_.globals_of(one.slot) + k;
          const auto wide = static_cast<std::int64_t>(std::uint64_t{limit[1]} << 32 | limit[0]);
          return broadcast(sums(one)[step.index] >= wide ? ~0U : 0U);
        });
      case Op::kId: return fill([&](const Vector& one) { return stored(id(one)); });
      case Op::kGather:
        for (std::uint32_t at = 0; at < (step.uniform ? 1 : count_); ++at) {
          gather(step, vectors_[at], operand(step.operands[0])[at], result[at]);
        }
        return;
      case Op::kRandom:
        for (std::uint32_t at = 0; at < count_; ++at) draw(step, vectors_[at], 0, at);
        return;
      default: break;
    }
    if (k - stage_.first_shared >= 2) {
      return fill(
          [column = storage_.column(k)](const Vector& one) { return Vectors::load(column + one.row); });
    }
    const Vec2<float>* pairs = storage_.copy(program_.batch->odd != (step.op == Op::kLoadMoved));
    fill([&](const Vector& one) {
      const Vec2<Real> pair = Vectors::load_pairs(pairs + one.row);
      return k == stage_.first_shared ? pair.x : pair.y;
    });
  }

  void write(const Step& step) const {
    const Operand a = operand(step.operands[0]);
    const auto for_vectors = [&](auto body) {
      for (std::uint32_t at = 0; at < count_; ++at) body(vectors_[at], a[at], at);
    };
    switch (step.op) {
      case Op::kStore:
        return for_vectors([column = storage_.column(step.k)](const Vector& one, Real value, std::uint32_t) {
          Vectors::store(value, column + one.row);
        });
      case Op::kMove:
        return for_vectors([&, y = operand(step.operands[1]), pairs = storage_.copy(!program_.batch->odd)](
                               const Vector& one, Real x, std::uint32_t at) {
          Vectors::store_pairs({lane::keep(active(one), x), lane::keep(active(one), y[at])}, pairs + one.row);
        });
      case Op::kCheck:
        return for_vectors([&](const Vector& one, Real fails, std::uint32_t) {
          if (any_bit(as<Word>(fails))) report(one, as<Mask>(fails) && active(one), step.k);
        });
      case Op::kSetGlobal:
        return for_vectors([&](const Vector& one, Real value, std::uint32_t) {
          program_.globals_of(one.slot)[step.k] = lane::to_bits(first_lane(value, active(one)));
        });
      default:
        return for_vectors([&](const Vector& one, Real value, std::uint32_t) {
          sums(one)[step.k] = to_ordered(first_lane(value, active(one)));
        });
    }
  }

  void report(const Vector& vector, Mask lanes, std::uint32_t check) const {
    const auto record = [&](std::uint32_t agent) {
      atomic_max(&progress(vector).fault, Fault::of_check(stage_.number, agent, check).pack());
    };
    lane::each(lanes, record, vector.row == kNoRow ? Word(0U) : id(vector));
  }

  /// A reduction over the population, for each run of vectors that belong to one replica.
  void reduce(const Step& step, const program::Reduction& reduction) const {
    const Operand terms = operand(step.operands[0]);
    const Operand conditions = operand(step.operands[1]);
    for (std::uint32_t first = 0, end = 0; first < count_; first = end) {
      const std::size_t slot = vectors_[first].slot;
      while (end < count_ && vectors_[end].slot == slot) ++end;
      std::uint64_t* words =
          program_.accumulators + slot * program_.accumulators_per_slot + reduction.first_word;
      const auto term = [&](std::uint32_t at) { return terms[first + at]; };
      const auto counts = [&](std::uint32_t at) {
        const Mask lanes = active(vectors_[first + at]);
        return step.operands[1].exists ? lanes && as<Mask>(conditions[first + at]) : lanes;
      };
      if (step.op == Op::kSum) {
        add_to_bins(words, end - first, term, counts);
      } else if (step.op == Op::kSumWhole) {
        add_whole(words, end - first, term, counts);
      } else {
        add_least(words, end - first, term, counts,
                  [&](std::uint32_t at) { return id(vectors_[first + at]); });
      }
    }
  }

  PairLoop loop_;
  const StageView& stage_;
  const Storage& storage_;
  Vector vectors_[kTileVectors];
  std::uint32_t count_ = 0;
};

void run_agents(const ProgramView& program, const StageView& stage, Chunk chunk, void* scratch) {
  const Storage& storage = *stage.storage;
  Tile tile(program, stage, scratch);
  const auto run = [&] { tile.run(tile.has_one_replica() ? stage.for_one_replica : stage.for_any_agents); };
  for (std::uint32_t index = chunk.slot;; ++index) {
    const Slot& slot = storage.slots[index];
    const Interval rows = rows_in(chunk, slot);
    if (stage.runs(program, index)) {
      for (std::uint32_t row = rows.begin; row < rows.end; row += kLanes) {
        if (tile.add(index, row, rows.end - row)) run();
      }
    } else if (stage.moves) {
      keep_positions(*program.batch, storage, rows);
    }
    if (slot.first_row + slot.capacity >= chunk.end) return run();
  }
}

void run_replicas(const ProgramView& program, const StageView& stage, Interval slots, void* scratch) {
  Tile tile(program, stage, scratch);
  for (std::uint32_t slot = slots.begin; slot < slots.end; ++slot) {
    if (!stage.runs(program, slot)) continue;
    std::uint64_t* words = program.accumulators + std::size_t{slot} * program.accumulators_per_slot;
    for (std::uint32_t at = 0; at < stage.reductions.count; ++at) {
      finish(stage.reductions.list[at], program.globals_of(slot), [&](std::uint32_t word) {
        const std::uint64_t value = words[word];
        words[word] = 0;
        return value;
      });
    }
    if (tile.add(slot, Tile::kNoRow, 1)) tile.run(stage.for_replica);
  }
  tile.run(stage.for_replica);
}

[[gnu::flatten]] void find_keys(const program::SearchGrid& grid, const Vec2<float>* positions, const float* z,
                                Interval rows, std::uint32_t* keys) {
  const auto axis = [&](int number) {
    return program::load_axis<Real>([words = &grid[number].origin](int word) { return Real(words[word]); });
  };
  const std::array axes{axis(0), axis(1), axis(2)};
  for (std::uint32_t row = rows.begin; row < rows.end; row += kLanes) {
    const Vec2<Real> xy = Vectors::load_pairs(positions + row);
    const Word key = program::cell_key<Real>(axes, {xy.x, xy.y, z != nullptr ? Vectors::load(z + row) : 0.0f},
                                             z != nullptr ? 3 : 2);
    Vectors::store(stored(key), reinterpret_cast<float*>(keys + row));
  }
}

}  // namespace

const Interpreter& interpreter() {
  static constexpr Interpreter kInterpreter{kLanes, kTileVectors, &run_agents, &run_replicas, &find_keys};
  return kInterpreter;
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
