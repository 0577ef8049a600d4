// One entry point to all of drover's file readers, for libFuzzer and for the tests of its findings.
#pragma once

#include <string>
#include <string_view>

namespace drover::test {

/// Passes `bytes` to a reader as a file, and briefly uses the result. Returns the message of an InputError,
/// or an empty string. Any other exception or a crash is a bug. `reader` is one of scenario (which also reads
/// studies), agents, tracks, game, area, fit and folder.
std::string feed(const std::string& reader, std::string_view bytes);

}  // namespace drover::test
