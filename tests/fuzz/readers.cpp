#include "tests/fuzz/readers.h"

#include <fmt/format.h>

#include <map>

#include "drover/error.h"
#include "host/engine/run/metrics_file.h"
#include "host/engine/stepping/batch.h"
#include "host/io/geometry/wkt.h"
#include "host/io/text/checksum.h"
#include "host/io/tracks/tracks.h"
#include "host/models/herding/game.h"
#include "host/study/journal.h"
#include "host/study/results.h"
#include "host/study/study_file.h"
#include "host/study/study_folder.h"
#include "host/viz/view/curves.h"
#include "host/viz/view/recording.h"
#include "tests/support/files.h"
#include "tests/support/paths.h"

namespace drover::test {
namespace {

void ignore(const std::string& /*warning*/) {}

const Scratch& scratch() {
  static const Scratch folder;
  return folder;
}

void insist(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

/// Steps a scenario only if it is small, so that each fuzzing iteration stays fast.
void step_briefly(const Scenario& scenario) {
  std::size_t work = 0;
  for (const Population& population : scenario.populations) {
    work += population.count * (population.name == "walkers" ? 50 : 1) + population.history;
  }
  if (work > 400) return;
  Processor processor;
  processor.simd = &simd_level();
  State state = start_state(scenario);
  Batch batch = Batch::of_one(processor, scenario, state, schedule_for(scenario));
  batch.step({.steps = 2});
  batch.read(0, state);
}

void run_text(std::string_view text) {
  step_briefly(load_scenario(Document::read(scratch().write("scenario.toml", text)), ignore));
}

void read_scenario(std::string_view bytes) {
  const Document document = Document::read(scratch().write("scenario.toml", bytes));
  const std::string written = to_toml(document.root());
  insist(parse_toml(written, "written") == document.root() || written.find("nan") != std::string::npos,
         "TOML does not read back");
  if (study::is_study(document)) {
    const study::StudyFile study(document, {});
  } else {
    step_briefly(load_scenario(document, ignore));
  }
}

/// Reads an agents file. The length of the input selects the rule.
void read_agents(std::string_view bytes) {
  scratch().write("agents.csv", bytes);
  const std::string type = rule_names().at(bytes.size() % rule_names().size());
  run_text(type + ".agents = 'agents.csv'" + (type == "herders" ? "\ntargets.count = 2" : ""));
}

/// Reads a rule beside a second one, in a world that the length of the input selects.
void read_rule(std::string_view bytes) {
  scratch().write("own.rule", bytes);
  constexpr std::array kWorlds{"min = [0, 0], max = [9, 9]", "min = [0, 0], max = [9, 9], edges = 'periodic'",
                               "min = [0, 0, 0], max = [9, 9, 9], edges = 'open'"};
  const Scenario scenario =
      load_scenario(Document::read(scratch().write(
                        "scenario.toml", "dt = 0.5\nzone.radius = 2\nworld = { " +
                                             std::string(kWorlds.at(bytes.size() % kWorlds.size())) + R"( }
sheep = { rule = "own.rule", count = 140 }
dogs = { rule = "dog = link(peers)\ndef step(self): pass", count = 3 })")),
                    ignore);
  cuda::program_ptx(scenario.model());
  step_briefly(scenario);
}

void read_track_file(std::string_view bytes) {
  const char* name = bytes.starts_with("<") ? "a.gpx" : bytes.starts_with("#") ? "a.txt" : "a.csv";
  for (const Individual& individual : read_tracks({scratch().write(name, bytes)}, {}).individuals) {
    double last = -1;
    for (const Fix& fix : individual.fixes) {
      insist(fix.t > last && std::isfinite(fix.t + fix.x + fix.y), "a fix is out of order, or not finite");
      last = fix.t;
    }
  }
}

void read_game_log(std::string_view bytes) {
  static const GameSetup game_setup(
      load_scenario(Document("herders.count = 1\ntargets.count = 3", "game"), ignore));
  read_game(scratch().write("trial_1.csv", bytes), game_setup, ignore).measured_route();
}

void read_area(std::string_view bytes) {
  const std::string written = to_wkt(read_polygons(scratch().write("area.wkt", bytes)));
  insist(!parse_polygons(written, {}).empty(), "WKT does not read back");
  run_text("walkers = { count = 2, area = 'area.wkt' }");
}

void read_fit(std::string_view bytes) {
  scratch().write("fit.json", bytes);
  if (bytes.find("walkers") != std::string_view::npos) {
    return run_text("walkers = { count = 2, model = 'fit.json' }");
  }
  run_text(bytes.size() % 2 == 0 ? "cows = { model = 'fit.json' }"
                                 : "cows = { model = 'fit.json', count = 40 }");
}

Path copy_of(const char* sample) {
  std::filesystem::copy(Path(source_path()) / "tests/samples" / sample, scratch() / sample,
                        std::filesystem::copy_options::recursive);
  return scratch() / sample;
}

/// Reads a study's journal. Each line gets a valid checksum first, since it would not be parsed otherwise.
void read_journal(std::string_view lines) {
  static const Path folder = copy_of("study_v1");
  static const study::Design design = study::read_stored_study(folder).design;
  std::string text;
  for (std::size_t end = 0; (end = lines.find('\n')) != std::string_view::npos;
       lines.remove_prefix(end + 1)) {
    Checksum sum;
    sum.add(bytes_of(lines.substr(0, end)));
    text += fmt::format("{}\t{}\n", sum.hex(), lines.substr(0, end));
  }
  write_file(folder / "journal" / entries(folder / "journal").front(), text);
  study::Journal journal(folder / "journal");
  journal.update(ignore);
  const study::Results results(design, journal);
}

/// Reads a file that drover appends to: metrics.csv if the input starts with "step", or else a journal.
void read_folder(std::string_view bytes) {
  if (!bytes.starts_with("step")) return read_journal(bytes);
  static const Recording recording(copy_of("run_v1"), ignore);
  write_file(recording.folder() / "metrics.csv", bytes);
  if (bytes.size() % 2 == 0) {
    read_curves(recording, recording.steps());
  } else {
    MetricsFile(recording.folder() / "metrics.csv", recording.scenario(), {.clock = {.step = 10}}, ignore)
        .rewind();
  }
}

}  // namespace

std::string feed(const std::string& reader, std::string_view bytes) {
  static const std::map<std::string, void (*)(std::string_view)> readers{
      {"scenario", read_scenario}, {"agents", read_agents}, {"tracks", read_track_file},
      {"game", read_game_log},     {"area", read_area},     {"fit", read_fit},
      {"folder", read_folder},     {"rule", read_rule}};
  try {
    readers.at(reader)(bytes);
    return {};
  } catch (const InputError& error) {
    return error.what();
  }
}

}  // namespace drover::test
