// What lies behind the public Input and Options.
#pragma once

#include "drover/input.h"
#include "drover/options.h"
#include "host/engine/scenario/document.h"
#include "host/engine/stepping/processor.h"
#include "host/study/study.h"

namespace drover {

struct InputData {
  static const InputData& of(const Input& input) { return *input.data_; }
  static Input make(InputData data);

  /// A file, or else a shipped example of that name. `what_it_is_not` is said of a folder.
  static Input find(const std::string& name, std::string_view what_it_is_not);

  /// With the assignments applied. Throws InputError for a study.
  Document scenario() const;

  /// All but `progress`, for a study into `folder` or else under runs/.
  study::StudyOptions study_options(const Path& folder, bool force, const Options& options) const;

  Document document;
  std::string name;  ///< of its file or example; empty for text
  Names assignments{};
};

/// Checks the options now, and returns the function that makes the choice.
std::function<Processor()> processor_choice(const Options& options);

/// Never null.
Notify notifier(const Options& options);

}  // namespace drover
