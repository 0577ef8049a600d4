// What lies behind the public Input and Options.
#pragma once

#include "drover/input.h"
#include "drover/options.h"
#include "host/engine/scenario/document.h"
#include "host/engine/stepping/processor.h"
#include "host/io/system/parallel.h"
#include "host/study/study.h"

namespace drover {

struct InputData {
  static const InputData& of(const Input& input) { return *input.data_; }
  static Input make(InputData data);

  /// Reads a file, or else a shipped example of that name. A folder gets the error "this is a folder, not a
  /// <what_it_is_not>".
  static Input find(const std::string& name, std::string_view what_it_is_not);

  /// Returns the document with the assignments applied. Throws InputError if it is a study.
  Document scenario() const;

  /// Returns the options of a study, without `progress`. An empty `folder` means the study's name under
  /// runs/.
  study::StudyOptions study_options(const Path& folder, bool force, const Options& options) const;

  Document document;
  std::string name;  ///< the name of its file or example; empty for text
  Names assignments{};
};

/// Makes the work of one call of the API on this thread follow its options.
struct CallScope {
  explicit CallScope(const Options& options) : interrupt(options.interrupt), threads(options.threads) {}

  InterruptScope interrupt;
  ThreadLimit threads;
};

/// Checks the options now, and returns a function that chooses the processor later.
std::function<Processor()> processor_choice(const Options& options);

/// Returns `options.notify`, or a function that does nothing if that is not set.
Notify notifier(const Options& options);

}  // namespace drover
