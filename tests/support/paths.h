#pragma once

namespace drover::test {

const char* program_path();
const char* source_path();

/// The folder with data/ and ptxrun/. It may not exist.
const char* shared_path();

}  // namespace drover::test
