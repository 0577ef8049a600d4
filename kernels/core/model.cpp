#include "kernels/core/model.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "kernels/math/random.h"

namespace drover {
namespace {

class StepPlanner {
 public:
  explicit StepPlanner(const Model& model) : model_(model.populations), program_(model.program.get()) {}

  StepPlan run() {
    if (model_.empty()) throw ModelError(0, "a model needs a population");
    plan_.populations.resize(model_.size());
    for (std::size_t index = 0; index < model_.size(); ++index) {
      check_rule(index);
      check_roles(index);
      const bool runs_passes = program_ == nullptr || !program_->at_start;
      if (runs_passes && !model_[index].rule->is_programmed()) add_passes(index);
      plan_.populations[index].sort_every = model_[index].rule->requirements.sort_every;
      plan_.populations[index].first_word = plan_.words;
      plan_.words += model_[index].rule->requirements.words;
    }
    for (const StepPlan::Pass& pass : plan_.passes) check_peers(pass);
    sort_passes();
    if (program_ != nullptr) add_program();
    return std::move(plan_);
  }

 private:
  static void require(bool holds, std::size_t population, const std::string& cause) {
    if (!holds) throw ModelError(population, cause);
  }

  std::string describe(const StepPlan::Pass& pass) const {
    return model_[pass.owner()].name + '.' + pass.info->name;
  }

  void require(bool holds, const StepPlan::Pass& pass, const char* cause) const {
    if (!holds) throw ModelError(pass.owner(), "the pass " + describe(pass) + ' ' + cause);
  }

  void check_rule(std::size_t index) const {
    const RuleInfo& rule = *model_[index].rule;
    const auto require_at_most = [&](std::size_t count, std::size_t most, const char* what) {
      if (count <= most) return;
      throw ModelError(index, "its rule has " + std::to_string(count) + ' ' + what + ", but the limit is " +
                                  std::to_string(most));
    };
    require_at_most(rule.columns.size(), kMaxColumns, "columns");
    if (!rule.is_programmed()) require_at_most(rule.requirements.words, kMaxSumWords, "sums for its metrics");
    require_at_most(rule.requirements.buffers, kMaxColumns, "scatter buffers");
    require_at_most(rule.roles.size(), kMaxRoles - 1, "roles");
    if (rule.columns.size() < 2 ||
        rule.columns_of(ColumnKind::kShared) != set_of(rule.first_shared(), rule.first_shared() + 1)) {
      throw ModelError(index, "its rule must have two shared columns, which come first or follow x and y");
    }
    for (std::size_t other = 0; other < index; ++other) {
      if (stream_id(model_[other].name.c_str()) != stream_id(model_[index].name.c_str())) continue;
      throw ModelError(index, "it would draw the same random numbers as " + model_[other].name +
                                  "; give one of them another name");
    }
  }

  void check_roles(std::size_t index) const {
    for (int role = 1; const Role& declared : model_[index].rule->roles) {
      const int bound = model_[index].roles.at(role++);
      if (bound == kNoPopulation) continue;
      const auto fail = [&](const std::string& cause) {
        throw ModelError(index, std::string("its role ") + declared.name + ' ' + cause);
      };
      if (bound < 0 || static_cast<std::size_t>(bound) >= model_.size()) fail("names no population");
      const PopulationInfo& other = model_[bound];
      if (declared.rule != nullptr && std::strcmp(declared.rule, other.rule->name) != 0) {
        fail(std::string("needs the rule ") + declared.rule + ", which " + other.name + " does not have");
      }
      if (other.rule->derived()) fail("needs positions, which a step of " + other.name + " does not have");
    }
  }

  void add_passes(std::size_t index) {
    const PopulationInfo& population = model_[index];
    const RuleInfo& rule = *population.rule;
    const ColumnSet writable = rule.columns_of(ColumnKind::kPrivate) |
                               rule.columns_of(ColumnKind::kInternal) |
                               rule.columns_of(ColumnKind::kRemainder);
    bool moved = false;
    for (const PassInfo* info : rule.passes) {
      if (!contains(info->variants, population.variant)) continue;
      StepPlan::Pass pass{info, population.roles};
      pass.roles[kOwner] = static_cast<int>(index);
      require(!moved, pass, "follows the pass that moves the agents");
      require(!info->moves || info->timing != Timing::kOnlyIfDue, pass, "moves the agents, but skips steps");
      require((info->writes & ~writable) == 0, pass, "writes a column that is constant, shared or missing");
      require(info->over == kOwner || ((info->reads | info->writes | info->takes) == 0 && !info->moves &&
                                       !info->measures && !info->history),
              pass, "runs over another population, of whose agents it may only read ids and positions");
      moved = info->moves;
      if (pass.roles.at(info->over) == kNoPopulation) continue;
      if (!info->fused) plan_.populations[pass.over()].fused_only = false;
      if (info->over != kOwner) plan_.populations[pass.over()].found_by_id = true;
      plan_.passes.push_back(pass);
    }
    require(moved, index, "no pass of its rule moves the agents");
  }

  void add_program() {
    plan_.words += program_->own_sums;
    for (StepPlan::Population& population : plan_.populations) population.fused_only = false;
    for (const program::Index& index : program_->indices) {
      if (index.searches_itself) plan_.populations[index.population].in_grid_order = true;
    }
    // Agents that search only other populations are kept near their neighbours too, so that lanes search
    // together.
    constexpr int kSortEvery = 64;
    for (const program::Stage& stage : program_->before) {
      StepPlan::Population& population = plan_.populations[stage.population];
      for (const program::Loop& loop : stage.for_agent.loops) {
        const bool searches = program_->indices[loop.index].key == program::Index::Key::kCell;
        if (searches && !population.in_grid_order) population.sort_every = kSortEvery;
      }
    }
  }

  /// Calls `visit(access, population)` for each role of a pass that has a population.
  template <class Visit>
  static void for_each_peer(const StepPlan::Pass& pass, Visit visit) {
    for (const PeerAccess& access : pass.info->peers) {
      if (access.role < 0 || pass.roles.at(access.role) == kNoPopulation) continue;
      visit(access, static_cast<std::size_t>(pass.roles.at(access.role)));
    }
  }

  /// Everything that a pass does with other agents of one population, in whichever roles.
  static PeerAccess access_of(const StepPlan::Pass& pass, std::size_t population) {
    PeerAccess all;
    for_each_peer(pass, [&](const PeerAccess& access, std::size_t bound) {
      if (bound != population) return;
      all.reads |= access.reads;
      all.scatters |= access.scatters;
      all.inspects |= access.inspects;
    });
    return all;
  }

  void check_peers(const StepPlan::Pass& pass) {
    for_each_peer(pass, [&](const PeerAccess& access, std::size_t population) {
      const RuleInfo& rule = *model_[population].rule;
      const PeerAccess all = access_of(pass, population);
      const bool own = population == pass.owner();
      BitSet taken = 0;
      for (const StepPlan::Pass& other : plan_.passes) {
        if (other.owner() == population) taken |= other.info->takes;
      }
      require(all.reads >> rule.columns.size() == 0, pass, "reads a column that does not exist");
      require((all.scatters | all.inspects) >> rule.requirements.buffers == 0, pass,
              "uses a scatter buffer that does not exist");
      require(!own || (all.reads & pass.info->writes) == 0, pass,
              "reads a column of other agents while they write it; write it in an earlier pass");
      require((all.scatters & all.inspects) == 0 &&
                  (!own || ((all.scatters | all.inspects) & pass.info->takes) == 0),
              pass, "reads a scatter buffer while other agents change it; read it in a later pass");
      require((all.scatters & ~taken) == 0, pass, "writes to a scatter buffer that no pass empties");
      plan_.populations[population].found_by_id = true;
      if (!access.searches) return;
      plan_.populations[population].grid = true;
      plan_.populations[population].fused_only = false;
    });
  }

  /// Whether the data that the two passes share needs `first` to run before `second`.
  static bool must_precede(const StepPlan::Pass& first, const StepPlan::Pass& second) {
    const PeerAccess to_second = access_of(first, second.owner());
    bool needed = ((to_second.scatters | to_second.inspects) & second.info->takes) != 0 ||
                  (second.info->moves && (to_second.reads & second.info->writes) != 0) ||
                  (!first.info->moves && (access_of(second, first.owner()).reads & first.info->writes) != 0);
    for_each_peer(first, [&](const PeerAccess& access, std::size_t population) {
      needed = needed || (access.scatters & access_of(second, population).inspects) != 0;
    });
    return needed;
  }

  /// A topological sort that keeps the order of the model where it is free to.
  void sort_passes() {
    std::vector<StepPlan::Pass> waiting = std::exchange(plan_.passes, {});
    while (!waiting.empty()) {
      const auto ready = std::ranges::find_if(waiting, [&](const StepPlan::Pass& pass) {
        return std::ranges::none_of(waiting, [&](const StepPlan::Pass& other) {
          return &other != &pass &&
                 ((other.owner() == pass.owner() && &other < &pass) || must_precede(other, pass));
        });
      });
      if (ready == waiting.end()) {
        std::string names;
        for (const StepPlan::Pass& pass : waiting) {
          names += (names.empty() ? "" : ", ") + describe(pass);
        }
        throw ModelError(waiting.front().owner(), "each of these passes waits for another of them: " + names);
      }
      plan_.passes.push_back(*ready);
      waiting.erase(ready);
    }
  }

  const std::vector<PopulationInfo>& model_;
  const program::Program* program_;
  StepPlan plan_;
};

}  // namespace

StepPlan plan(const Model& model) { return StepPlanner(model).run(); }

}  // namespace drover
