// The paths that tests need: the drover program, the source tree and the public recordings.
#pragma once

namespace drover::test {

const char* program_path();
const char* source_path();

/// The folder whose data/ subfolder has the public recordings. It may not exist. A test that needs it must
/// have "Recordings" in its name, which tells CI that it may be skipped.
const char* shared_path();

}  // namespace drover::test
