#include <gmock/gmock.h>

#include <cstdlib>

// Exits with 77, which CTest shows as skipped, if a test was skipped and none failed.
int main(int count, char** words) {
  setenv("RC_PARAMS", "seed=1 max_success=200", 0);  // property tests repeat exactly
  testing::InitGoogleMock(&count, words);
  const int status = RUN_ALL_TESTS();
  return status == 0 && testing::UnitTest::GetInstance()->skipped_test_count() > 0 ? 77 : status;
}
