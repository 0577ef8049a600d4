// Pictures and tables from the folder of a run or a study, as `drover render` and `drover export` make them.
// For bad input, all functions throw InputError before they write anything.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>
#include <vector>

#include "drover/export.h"
#include "drover/options.h"

namespace drover {

/// What to draw. Each member is the option of `drover render` with that name, and has its default if it is
/// left empty.
struct Picture {
  std::optional<std::int64_t> step{};
  bool paths = false;
  std::vector<std::string> metrics{};
  bool log = false;
  std::optional<std::array<double, 4>> view{};  ///< the lower left and upper right corners
  std::string crowds{};
  std::optional<std::string> title{};
  bool dark = false;
  std::optional<std::int64_t> width{}, fps{}, frames{};
  std::string plot{}, x_key{}, y_key{};
  std::vector<std::string> where{};

  /// If set, this is called with the number of a film's frames that are done, and their total.
  std::function<void(std::size_t, std::size_t)> progress{};

  std::string along{}, colour{};
};

/// The ending of `file` chooses the format: .png, .svg, .gif or .mp4. The file appears whole or not at all.
DROVER_API void render(const std::filesystem::path& folder, const std::filesystem::path& file,
                       const Picture& picture = {}, const Options& options = {});

/// Which rows `export_csv` writes.
struct ExportRows {
  std::string population{};  ///< the name of one population, or empty for all
  bool final = false;        ///< the last state with every column, in place of the frames
};

DROVER_API void export_csv(const std::filesystem::path& folder, const std::filesystem::path& file,
                           const ExportRows& rows = {}, const Options& options = {});

/// Like the function above, but hands the text to `write` in pieces instead of writing a file.
DROVER_API void export_csv(const std::filesystem::path& folder,
                           const std::function<void(std::string_view)>& write, const ExportRows& rows = {},
                           const Options& options = {});

}  // namespace drover
