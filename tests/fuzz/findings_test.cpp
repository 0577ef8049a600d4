// Regression tests for the inputs with which libFuzzer has found bugs.
#include <gtest/gtest.h>

#include "tests/fuzz/readers.h"
#include "tests/support/files.h"
#include "tests/support/paths.h"

namespace drover::test {

TEST(Fuzzing, EachFindingIsReadOrRefusedAsBadInput) {
  const Path findings = Path(source_path()) / "tests/fuzz/findings";
  for (const std::string& reader : entries(findings)) {
    for (const std::string& name : entries(findings / reader)) {
      EXPECT_NO_THROW(feed(reader, read_file(findings / reader / name))) << reader << '/' << name;
    }
  }
}

}  // namespace drover::test
