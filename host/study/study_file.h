// A study as the user wrote it: a design and its scenario.
#pragma once

#include "host/engine/scenario/scenario.h"
#include "host/study/design.h"

namespace drover::study {

class StudyFile {
 public:
  /// `assignments` are KEY=VALUE, of the scenario or of the study. Throws InputError.
  StudyFile(Document document, const Names& assignments);

  const Document& document() const { return document_; }
  const Document& scenario() const { return scenario_; }
  const Design& design() const { return design_; }

  /// Loads the scenario of a case, without a replicate's seed. Throws an InputError that names the case.
  Scenario load(Case at, const Notify& notify) const { return load(design_, at, notify); }

  /// Where a key of a table gets its value in that case: in the scenario, or in the sweep.
  Place place_of(Case at, std::string_view table, std::string_view key) const;

 private:
  Scenario load(const Design& design, Case at, const Notify& notify, bool as_floats = false) const;

  Document document_, scenario_;
  Design design_;
};

/// The ending of the file that a scenario key may name, such as ".csv"; empty if it names none.
std::string file_ending_of(std::string_view dotted_key);

/// Whether a file is a study, not a scenario.
bool is_study(const Document& document);

}  // namespace drover::study
