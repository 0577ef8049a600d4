// Tests the reading of agents files, in the forms in which people save them.
#include "host/io/text/number.h"
#include "tests/support/backends.h"
#include "tests/support/files.h"

namespace drover::test {
namespace {

constexpr const char* kClean =
    "x,y,speed,target_a,target_b\n0.25,0.5,1.5,1,2\n0.125,1,0.75,2,0\n0,0.0625,2,0,1\n";

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// Encodes ASCII text as UTF-16 (`width` 2) or UTF-32 (`width` 4).
std::string widened(std::string_view text, std::size_t width, bool big_endian) {
  std::string wide(text.size() * width, 0);
  for (std::size_t i = 0; i < text.size(); ++i) wide[i * width + (big_endian ? width - 1 : 0)] = text[i];
  return wide;
}

class AgentsFile : public testing::Test {
 protected:
  State start_from(std::string_view csv, std::string_view toml = "[swarm]\nagents = 'a.csv'\n") {
    folder_.write("a.csv", csv);
    const auto note = [&](const std::string& line) { warnings_.push_back(line); };
    return start_state(load_scenario(Document::read(folder_.write("s.toml", toml)), note));
  }

  std::string error_from(std::string_view csv) {
    return replaced(input_error([&] { start_from(csv); }), folder_.path().string() + '/', "");
  }

  Scratch folder_;
  Names warnings_;
};

}  // namespace

TEST_F(AgentsFile, GivesItsColumnsAndTheKeysGiveTheRest) {
  const State state = start_from(kClean, "[swarm]\nagents = 'a.csv'\nspeed = 9\nperception_radius = 0.5\n");
  EXPECT_THAT(state[0].floats(Swarm::kX), testing::ElementsAre(0.25, 0.125, 0));
  EXPECT_THAT(state[0].floats(Swarm::kY), testing::ElementsAre(0.5, 1, 0.0625));
  EXPECT_THAT(state[0].floats(Swarm::kSpeed), testing::ElementsAre(1.5, 0.75, 2));
  EXPECT_THAT(state[0].integers(Swarm::kTargetB), testing::ElementsAre(2, 0, 1));
  EXPECT_THAT(state[0].floats(Swarm::kRadius), testing::Each(0.5));
  EXPECT_THAT(state[0].floats(Swarm::kMemoryAY), testing::Each(testing::FloatNear(0.5, 0.25)));
}

TEST_F(AgentsFile, ReadsAlikeHoweverItWasSaved) {
  const std::string expected = state_hash(start_from(kClean));
  const std::string clean = kClean;
  const std::string rows = clean.substr(clean.find('\n'));
  const std::string semicolons = replaced(replaced(clean, ",", ";"), ".", ",");
  for (const std::string& variant :
       Names{"\xef\xbb\xbf" + clean,
             "\xff\xfe" + widened(replaced(clean, ",", "\t"), 2, false),
             "\xfe\xff" + widened(clean, 2, true),
             widened(clean, 2, false),
             widened(clean, 4, true),
             replaced(clean, "\n", "\r\n"),
             replaced(clean, "\n", "\r"),
             clean.substr(0, clean.size() - 1),
             clean + "\x1a",
             semicolons,
             "sep=;\r\n" + semicolons,
             "Start f\xfcr M\xe4rz;;;;\n;;;;\n" + semicolons + ";;;;\n",
             "Agents, speed, 2025\n\n" + clean,
             "2025 run\n" + clean,
             "# x,y are in metres\n" + replaced(clean, "\n", "\n# x\n"),
             "# " + replaced(clean, ",", " "),
             replaced(clean, "\n", "\n\n,,,,\n"),
             replaced(clean, "\n", ",\n"),
             replaced(clean, ",", " ,\u00a0"),
             replaced(clean, ",", "|"),
             '"' + replaced(replaced(replaced(clean, ",", "\",\""), "\n", "\"\n\""), ".", ",") + '"',
             "X,Y,SPEED,Target A,TargetB" + rows,
             "x (m),y [m],Speed (m/s),target-a,target_b" + rows,
             replaced(clean, "\n0,", "\nx,y,speed,target_a,target_b\n0,"),
             ",x,y,speed,target_a,target_b,#note\n0,+.25,5E-01,1.5,1.0,2,\"a, "
             "\"\"b\"\"\"\n1,.125,1.,.75,2e0,0,\n2,0,0.0625,2,0,1,c\n",
             "id,x,y,speed,target_a,target_b\n2,0,0.0625,2,0,1\n0,0.25,0.5,1.5,1,2\n1,0.125,1,0.75,2,0\n"}) {
    EXPECT_EQ(state_hash(start_from(variant)), expected) << variant;
  }
  EXPECT_THAT(warnings_, testing::IsEmpty());
}

TEST_F(AgentsFile, ReadsAlikeAcrossTheBlocksOfALongFile) {
  std::string text = "x,y\r\n";
  for (int row = 0; row < 60'000; ++row) text += "0." + std::to_string(row) + ",0.5\r\n";
  const State state = start_from(widened(text, 2, false));
  ASSERT_EQ(state[0].rows(), 60'000);
  for (int row = 0; row < 60'000; ++row) {
    ASSERT_EQ(state[0].floats(Swarm::kX)[row], std::stof("0." + std::to_string(row)));
  }
  EXPECT_THAT(error_from(text + "0.5,-\r\n"), testing::StartsWith("a.csv:60002: y: "));
}

TEST_F(AgentsFile, TheScenarioReadsAlikeHoweverItWasSaved) {
  const std::string toml = "seed = 7\n[swarm]\nagents = 'a.csv'\n";
  const std::string expected = state_hash(start_from(kClean, toml));
  for (const std::string& variant :
       Names{"\xef\xbb\xbf" + toml, "\xff\xfe" + widened(replaced(toml, "\n", "\r\n"), 2, false),
             "# N\xe4slund\n" + toml, replaced(toml, "a.csv", ".\\a.csv")}) {
    EXPECT_EQ(state_hash(start_from(kClean, variant)), expected) << variant;
  }
}

TEST_F(AgentsFile, IdsThatAreNoRowNumbersAreSetAsideWithAWarning) {
  EXPECT_THAT(start_from("id,x\n7,0.5\n3,0.25\n9,1\n")[0].floats(Swarm::kX),
              testing::ElementsAre(0.5, 0.25, 1));
  EXPECT_THAT(warnings_, testing::ElementsAre(testing::HasSubstr("a.csv:2: id: ")));
}

TEST_F(AgentsFile, AColumnOfRemarksIsSkippedWithAWarning) {
  const State state =
      start_from("x,remarks\n0.5,5\" tall\n0.25,\"two\n0.75,lines\"\n#0.3,left out\n1,7\" tall\n");
  EXPECT_THAT(state[0].floats(Swarm::kX), testing::ElementsAre(0.5, 0.25, 1));
  EXPECT_THAT(warnings_,
              testing::ElementsAre(testing::HasSubstr("a.csv:1: the column \"remarks\" is skipped")));
}

TEST_F(AgentsFile, ErrorsNameLineColumnAndCause) {
  const std::string clean = kClean;
  for (const auto& [text, start] : std::vector<std::array<std::string, 2>>{
           {"", "a.csv:1: the file is empty"},
           {"x,y\n", "s.toml:2: swarm.agents: there are 0 agents, but [swarm] needs at least 3"},
           {"0.1,0.2\n0.3,0.4\n", "a.csv:1: there is no header row"},
           {"x,y,sped\n", "a.csv:1: unknown column \"sped\"; did you mean \"speed\"?"},
           {"x,goal\n", "a.csv:1: unknown column \"goal\""},
           {"x,type\n0,swarm\n0,swam\n",
            "a.csv:3: type: must be swarm, herders, targets, cows, followers or walkers, not \"swam\""},
           {"x,y\n#N/A,0\n", "a.csv:2: x: must be a number, not \"#N/A\""},
           {"x;y\n0;0\n#DIV/0!;0\n", "a.csv:3: x: must be a number"},
           {"x,y,X\n", "a.csv:1: the column \"x\" is given twice"},
           {"x (km),y\n", "a.csv:1: x: the unit must be m, not \"km\""},
           {"x,y,\n0,0,1\n", "a.csv:2: column 3 has the value \"1\", but no name"},
           {clean + "\n0,nan,1,0,1", "a.csv:6: y: must be a number, not \"nan\""},
           {clean + "0,,1,0,1", "a.csv:5: y: must be a number, not empty"},
           {clean + "0,0,1,0", "a.csv:5: target_b: must be a number, not empty"},
           {clean + "0,5,0,5,1,0,1",
            "a.csv:5: the row has 7 values, but the header names 5 columns; decimal commas"},
           {clean + "\"0,0,1,0,1", "a.csv:5: a quote is not closed"},
           {clean + "0,0,-1,0,1", "a.csv:5: speed: must be a number from 0 to 1e+08, not -1"},
           {clean + "1.5,0,1,0,1", "a.csv:5: x: must be in the world, from 0 to 1, not 1.5"},
           {clean + "0,0,1,4,1", "a.csv:5: target_a: there is no agent 4; they count from 0 to 3"},
           {clean + "0,0,1,0,-1", "a.csv:5: target_b: there is no agent -1"},
           {clean + "0,0,1,0.5,1", "a.csv:5: target_a: there is no agent 0.5"},
           {clean + "0,0,\"1,500\",0,1", "a.csv:5: speed: \"1,500\" is ambiguous"},
           {"x;target_a;target_b\n0,5;1.000;2\n", "a.csv:2: target_a: \"1.000\" is ambiguous"},
           {"x,target_a\n0,1\n0,2\n0,0\n", "a.csv:2: give both target_a and target_b"},
           {"id,target_a,target_b\n1,2,3\n2,1,3\n3,1,2\n",
            "a.csv:4: id: the ids are not the numbers 0 to 2, each used once"},
           {"step,x\n0,0\n1,0\n", "a.csv:3: step: the file holds more than one step"},
           {"x,y\n" + std::string(100'000, '1'), "a.csv:2: the line is longer than the limit of 64 kB"},
           {"PK\3\4", "a.csv:1: this is a workbook"},
           {clean + std::string(5, 0), "a.csv:5: this is not a text file"},
           {widened(clean, 2, false) + "0", "a.csv:5: the file begins as UTF-16"}}) {
    EXPECT_THAT(error_from(text), testing::StartsWith(start));
  }
}

TEST(AgentsInScenario, ErrorsNameTheAgent) {
  const auto error = [](const std::string& agents) {
    return input_error([&] { load_scenario(Document("[swarm]\nagents = " + agents, "s.toml"), {}); });
  };
  EXPECT_THAT(error("[{x=0},\n{x=0},\n{x=0, y=1}]"),
              testing::StartsWith("s.toml:4: swarm.agents[2].y: give this key for every"));
  EXPECT_THAT(error("[{x=0},\n{x=nan}]"), testing::StartsWith("s.toml:3: x: must be a number"));
  EXPECT_THAT(error("'none.csv'"), testing::StartsWith("s.toml:2: swarm.agents: there is no file none.csv"));
}

TEST(Numbers, AreReadAsPeopleSpellThem) {
  for (const auto& [text, value] : std::vector<std::pair<std::string, double>>{{"1,5", 1.5},
                                                                               {"\u22122,5E-1", -0.25},
                                                                               {"+3", 3},
                                                                               {"1,234.5", 1234.5},
                                                                               {"1.234,5", 1234.5},
                                                                               {"1.234.567", 1234567},
                                                                               {"12\u00a0345", 12345},
                                                                               {"1'000.25", 1000.25},
                                                                               {"Inf", kInfinity},
                                                                               {"\u221e", kInfinity}}) {
    EXPECT_EQ(parse_number(text).value_or(Number{}).value, value) << text;
  }
  for (const char* text :
       {"", "-", "NaN", "1 2", "1.2.3", "12,34.5", "0x10", "5%", "--1", "+-1", "1e", "1e999"}) {
    EXPECT_FALSE(parse_number(text)) << text;
  }
  // Rounding this number to double and then to float would give the wrong one of the two nearest floats.
  EXPECT_EQ(parse_number("7.038531e-26")->single, 7.038531e-26f);
}

}  // namespace drover::test
