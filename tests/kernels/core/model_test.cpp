// Checks that the plan of a step follows from the rules' declarations, and that conflicts are refused.
#include "kernels/core/model.h"

#include <gmock/gmock.h>

#include "kernels/rules/swarm.h"
#include "kernels/rules/targets.h"

namespace drover::test {
namespace {

using testing::HasSubstr;

enum { kX, kY, kMood, kSize };
constexpr int kOther = 1;
constexpr std::array kPlainColumns{
    Column{"x", "m", ColumnKind::kShared, ""}, Column{"y", "m", ColumnKind::kShared, ""},
    Column{"mood", "1", ColumnKind::kPrivate, ""}, Column{"size", "1", ColumnKind::kConstant, ""}};
constexpr std::array kOneRole{Role{"other"}};
constexpr PassInfo kMove{.name = "move", .moves = true};

/// A rule that exists only as declarations.
struct DeclaredRule {
  explicit DeclaredRule(std::vector<PassInfo> declared, Requirements needs = {.buffers = 1})
      : passes(std::move(declared)) {
    for (const PassInfo& pass : passes) list.push_back(&pass);
    info = {"declared", kPlainColumns, kWordsOf<CommonParameters>, {}, kOneRole, list, needs};
  }

  std::vector<PassInfo> passes;
  std::vector<const PassInfo*> list;
  RuleInfo info{};
};

RoleBindings bound_to(int other, int second = kNoPopulation) { return {kNoPopulation, other, second}; }

/// Returns the names of the passes in their planned order, or the error message if there is no plan.
std::string planned(const std::vector<PopulationInfo>& model) {
  try {
    std::string order;
    for (const StepPlan::Pass& pass : plan({model}).passes) {
      order += model[pass.owner()].name + '.' + pass.info->name + ' ';
    }
    return order;
  } catch (const ModelError& error) {
    return error.what();
  }
}

std::string planned_alone(const DeclaredRule& rule) { return planned({{"a", &rule.info}}); }

}  // namespace

TEST(Plan, AHerdMovesAfterItsHerdersChooseAndBeforeTheySteer) {
  const PopulationInfo team{"team", &kRuleInfo<Herders>, Herders::kFleeingHerd, bound_to(1)};
  const std::vector<PopulationInfo> model{
      team, {"herd", &kRuleInfo<Targets>, 0, bound_to(0, 0)}, {"birds", &kRuleInfo<Swarm>}};
  EXPECT_EQ(planned(model),
            "team.rank_animals team.rank_collinear team.choose_target herd.move team.steer birds.step ");
  const StepPlan found = plan({model});
  EXPECT_THAT((std::array{found.populations[0].grid, found.populations[1].grid, found.populations[2].grid}),
              testing::ElementsAre(true, false, false));
  EXPECT_TRUE(found.populations[2].fused_only);
}

TEST(Plan, AColumnIsReadAfterThePassThatRenewsItAndBeforeThePassThatMovesItsAgent) {
  const DeclaredRule reader(
      {{.name = "read", .peers = {PeerAccess{.role = kOther, .reads = set_of(kMood)}}, .moves = true}});
  const DeclaredRule writer(
      {{.name = "renew", .writes = set_of(kMood)}, {.name = "move", .writes = set_of(kMood), .moves = true}});
  EXPECT_EQ(planned({{"a", &reader.info, 0, bound_to(1)}, {"b", &writer.info}}), "b.renew a.read b.move ");
}

TEST(Plan, TwoPopulationsCannotEachReadWhatTheOtherWritesAsItMoves) {
  const DeclaredRule rule({{.name = "move",
                            .writes = set_of(kMood),
                            .peers = {PeerAccess{.role = kOther, .reads = set_of(kMood)}},
                            .moves = true}});
  EXPECT_EQ(planned({{"a", &rule.info, 0, bound_to(1)}, {"b", &rule.info, 0, bound_to(0)}}),
            "each of these passes waits for another of them: a.move, b.move");
}

TEST(Plan, RacesWithinAPopulationAreRefused) {
  const PeerAccess scatters{.role = kOwner, .scatters = set_of(0)};
  const std::vector<std::pair<std::vector<PassInfo>, std::string>> cases{
      {{{.name = "p", .writes = set_of(kMood), .peers = {PeerAccess{.role = kOwner, .reads = set_of(kMood)}}},
        kMove},
       "a.p reads a column of other agents while they write it"},
      {{{.name = "p", .takes = set_of(0), .peers = {scatters}}, kMove},
       "a.p reads a scatter buffer while other agents change it"},
      {{{.name = "p", .peers = {scatters}}, kMove}, "a.p writes to a scatter buffer that no pass empties"},
      {{{.name = "p", .writes = set_of(kSize)}, kMove}, "a.p writes a column that is constant"},
      {{{.name = "p", .peers = {PeerAccess{.role = kOwner, .reads = set_of(9)}}}, kMove},
       "a.p reads a column that does not exist"},
      {{{.name = "p", .over = kOther, .writes = set_of(kMood)}, kMove}, "a.p runs over another population"},
      {{kMove, {.name = "p"}}, "a.p follows the pass that moves"},
      {{{.name = "p"}}, "no pass of its rule moves"}};
  for (const auto& [passes, cause] : cases) {
    EXPECT_THAT(planned_alone(DeclaredRule(passes)), HasSubstr(cause));
  }
}

TEST(Plan, LimitsAreRefusedByName) {
  EXPECT_EQ(planned_alone(DeclaredRule({kMove}, {.words = kMaxSumWords})), "a.move ");
  EXPECT_THAT(planned_alone(DeclaredRule({kMove}, {.words = kMaxSumWords + 1})),
              HasSubstr("sums for its metrics, but the limit is"));
  DeclaredRule wide({kMove});
  std::vector<Column> columns(kPlainColumns.begin(), kPlainColumns.end());
  columns.resize(kMaxColumns + 1, kPlainColumns[kSize]);
  wide.info.columns = columns;
  EXPECT_EQ(planned_alone(wide), "its rule has 32 columns, but the limit is 31");
}

// These two names have the same FNV-1a hash.
TEST(Plan, NamesThatWouldShareTheirRandomNumbersAreRefused) {
  EXPECT_THAT(planned({{"costarring", &kRuleInfo<Swarm>}, {"liquid", &kRuleInfo<Swarm>}}),
              HasSubstr("the same random numbers as costarring"));
}

}  // namespace drover::test
