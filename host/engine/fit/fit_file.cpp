#include "host/engine/fit/fit_file.h"

#include <fmt/format.h>

#include <algorithm>
#include "drover/error.h"
#include "drover/version.h"
#include "host/engine/scenario/given_agents.h"
#include "host/io/text/format_version.h"
#include "host/io/text/line_reader.h"

namespace drover {

Value fit_file(const char* model, const Value& members) {
  Value file =
      Value::table({{"format_version", kFitFormat}, {"drover_version", version()}, {"model", model}});
  file.items.insert(file.items.end(), members.items.begin(), members.items.end());
  return file;
}

Path locate_fit(const Value& model, const Path& folder, std::string_view key, std::string_view allowed) {
  Path file = locate_file(model, folder);
  std::error_code error;
  if (std::filesystem::is_directory(file, error)) file /= kFitFile;
  if (!std::filesystem::is_regular_file(file, error)) {
    throw InputError(fmt::format("{}: {}: must be \"{}\" or the path of a fit.json, but there is no file {}",
                                 model.place.describe(), key, allowed, in_quotes(file.string())));
  }
  return file;
}

Value read_fit_parameters(const Path& path, std::string_view model, std::string_view needed) {
  // Both limits exceed what the largest fit, with the most animals and Gaussians, writes.
  constexpr std::size_t kMostBytes = 50'000'000;
  constexpr std::ptrdiff_t kMostCommas = 1'000'000;
  LineReader lines(path, kMostBytes);
  std::string text;
  for (auto line = lines.next(); line && text.size() <= kMostBytes; line = lines.next()) {
    (text += *line) += '\n';
  }
  if (text.size() > kMostBytes || std::ranges::count(text, ',') > kMostCommas) {
    throw InputError(path.string() + ": a fit.json has at most 50 MB and 1,000,000 values");
  }
  Value fit = parse_json(text, path.string());
  if (const std::int64_t found = fit["format_version"].integer; found > kFitFormat) {
    refuse_format_version(path.string(), found, fit["drover_version"].text, kFitFormat);
  }
  if (fit["model"].text != model || fit["parameters"][needed].items.empty()) {
    throw InputError(
        fmt::format("{}: this is not a complete fit.json of `drover fit {}`", path.string(), model));
  }
  Value parameters = std::move(*fit.find("parameters"));
  set_places(parameters, {std::make_shared<const std::string>(path.string())});
  return parameters;
}

}  // namespace drover
