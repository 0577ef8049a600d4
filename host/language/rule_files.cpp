#include "host/language/rule_files.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/scenario/given_agents.h"
#include "host/io/text/line_reader.h"
#include "host/language/source.h"

namespace drover::language {

std::span<const Example> shipped_rules() {
  static constexpr std::array kRules{
#include "rules.inc"
  };
  return kRules;
}

std::optional<Path> insert_rule_text(Value& rule, const Path& folder) {
  const auto replace = [&](std::string text, const std::string& name) {
    rule.text = std::move(text);
    rule.place = {std::make_shared<const std::string>(name), 1};
  };
  const auto shipped = std::ranges::find(shipped_rules(), lower_case(trim(rule.text)), &Example::name);
  if (shipped != shipped_rules().end()) {
    replace(std::string(shipped->text), shipped->name + std::string(".rule"));
    return std::nullopt;
  }
  const Path file = locate_file(rule, folder);
  if (std::error_code error; !std::filesystem::is_regular_file(file, error)) return std::nullopt;
  LineReader reader(file, kMostBytes);
  std::string text;
  while (const std::optional<std::string_view> line = reader.next()) {
    text.append(*line) += '\n';
    if (text.size() > kMostBytes) {
      reader.fail(reader.number(), fmt::format("a rule may have {} bytes", grouped(kMostBytes)));
    }
  }
  replace(text.empty() ? "\n" : text, file.string());
  return file;
}

}  // namespace drover::language
