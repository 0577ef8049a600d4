// Each of drover's readers behind one entry, for libFuzzer and for the inputs that it has found.
#pragma once

#include <string>
#include <string_view>

namespace drover::test {

/// Reads `bytes` as a file, and uses the result a little. Returns the message of an InputError, or nothing.
/// Any other end is a fault. The readers are scenario (studies too), agents, tracks, game, area, fit and
/// folder.
std::string feed(const std::string& reader, std::string_view bytes);

}  // namespace drover::test
