#pragma once

namespace drover::test {

const char* program_path();
const char* source_path();

/// The folder with the public recordings, in data/. It may not exist. A test that needs it has "Recordings"
/// in its name, by which CI knows that it may be skipped.
const char* shared_path();

}  // namespace drover::test
