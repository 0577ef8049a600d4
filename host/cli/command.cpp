#include "host/cli/command.h"

#include <fmt/format.h>

#define CXXOPTS_NO_REGEX  // std::regex is slow to compile, and overflows the stack on long words
#include <cxxopts.hpp>

#include "drover/error.h"
#include "host/cli/console.h"

namespace drover::cli {
namespace {

std::string long_name(const CommandOption& option) {
  const std::string_view names = option.names;
  return std::string(names.substr(names.find(',') + 1));
}

[[noreturn]] void fail(const Command& command, const std::string& cause) {
  throw InputError(fmt::format("{}`drover {} --help` shows how to use it", cause, command.name));
}

Names long_names(const Command& command) {
  Names names;
  for (const CommandOption& option : command.options) names.push_back("--" + long_name(option));
  return names;
}

cxxopts::ParseResult parse(const Command& command, cxxopts::Options& parser,
                           std::span<const char* const> words) {
  try {
    return parser.parse(static_cast<int>(words.size()), words.data());
  } catch (const cxxopts::exceptions::missing_argument&) {
    fail(command, excerpt(words.back()) + " needs a value; ");
  } catch (const cxxopts::exceptions::exception& error) {
    fail(command, fmt::format("{}; ", error.what()));
  }
}

}  // namespace

int execute(const Command& command, std::span<const char* const> words) {
  cxxopts::Options parser(fmt::format("drover {}", command.name), fmt::format("{}.\n", command.summary));
  parser.custom_help(std::string(trim(fmt::format("{} [OPTION...]", command.operand))))
      .set_width(100)
      .allow_unrecognised_options();
  for (const CommandOption& option : command.options) {
    if (option.value == nullptr) {
      parser.add_options()(option.names, option.help);
    } else {
      parser.add_options()(option.names, option.help, cxxopts::value<std::string>(), option.value);
    }
  }
  parser.add_options()("h,help", "Show this help");

  const cxxopts::ParseResult result = parse(command, parser, words);
  if (result.count("help") > 0) {
    print(fmt::format("{}\n{}", parser.help(), command.details));
    return 0;
  }

  Arguments arguments;
  for (const cxxopts::KeyValue& given : result.arguments()) {
    arguments.options[given.key()].push_back(given.value());
  }
  for (const CommandOption& option : command.options) {
    const std::string name = long_name(option);
    if (!arguments.has(name)) continue;
    if (option.value == nullptr && !result[name].as<bool>()) {
      arguments.options.erase(name);  // as in --force=false
    }
    if (option.value != nullptr && (arguments.last(name).empty() || arguments.last(name).starts_with("--"))) {
      fail(command, fmt::format("--{} needs a value; ", name));
    }
  }
  for (const std::string& word : result.unmatched()) {
    if (word.size() > 1 && word[0] == '-') {
      fail(command, fmt::format("unknown option {}; {}", excerpt(word),
                                suggestion(word.substr(0, word.find('=')), long_names(command))));
    }
    if (*command.operand == 0 ||
        (!arguments.operands.empty() && !std::string_view(command.operand).ends_with("..."))) {
      fail(command, fmt::format("unexpected argument {}; ", in_quotes(word)));
    }
    arguments.operands.push_back(word);
    arguments.operand = arguments.operands.front();
  }
  if (arguments.operand.empty() && *command.operand != 0 && *command.operand != '[') {
    fail(command, fmt::format("{} is missing; ", command.operand));
  }
  return command.run(arguments);
}

}  // namespace drover::cli
