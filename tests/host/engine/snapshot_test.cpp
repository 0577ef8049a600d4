#include "host/engine/snapshot/snapshot.h"

#include "host/engine/snapshot/layout.h"
#include "host/engine/snapshot/trajectory.h"
#include "tests/support/backends.h"
#include "tests/support/files.h"

namespace drover::test {

TEST(SnapshotFile, GivesBackWhatWasWritten) {
  const Scratch folder;
  const State state = start_state(scenario_of({"swarm.count=33"}));
  const Moment moment{{5'000'000'000, 4}, 0.1, Value::table({{"swarm.spread", 0.3}})};
  write_snapshot(folder / "s.h5", "# Näslund\n" + std::string(100'000, ' '), moment, state);

  const Snapshot read = read_snapshot(folder / "s.h5");
  EXPECT_EQ(read.scenario, "# Näslund\n" + std::string(100'000, ' '));
  EXPECT_EQ(read.moment.clock, moment.clock);
  EXPECT_EQ(read.moment.time, moment.time);
  EXPECT_TRUE(read.moment.metrics == moment.metrics);
  EXPECT_EQ(state_hash(read.state), state_hash(state));
  EXPECT_THAT(entries(folder.path()), testing::ElementsAre("s.h5"));
}

TEST(SnapshotFile, AFlippedBitOrACutAnywhereIsDetected) {
  const Scratch folder;
  write_snapshot(folder / "s.h5", "", {}, start_state(scenario_of({"swarm.count=33"})));
  const std::string whole = read_file(folder / "s.h5");
  for (std::size_t at = 0; at < whole.size(); at += 53) {
    std::string flipped = whole;
    flipped[at] = static_cast<char>(flipped[at] ^ 1 << at % 8);
    for (const std::string& damaged : {flipped, whole.substr(0, at)}) {
      EXPECT_THAT([&] { read_snapshot(folder.write("d.h5", damaged)); },
                  testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("damaged")));
    }
  }
}

TEST(TrajectoryFile, OfALaterFormatIsRefusedByName) {
  const Scratch folder;
  Hdf5File file = Hdf5File::create(folder / "t.h5");
  write_header(file, {"drover trajectory", 99}, "");
  file.close();
  EXPECT_THAT(input_error([&] { TrajectoryReader(folder / "t.h5"); }),
              testing::HasSubstr("format version 99"));
}

}  // namespace drover::test
