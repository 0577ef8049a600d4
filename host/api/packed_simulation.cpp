#include "host/api/packed_simulation.h"

#include <fmt/format.h>

#include "drover/error.h"
#include "drover/version.h"
#include "host/engine/snapshot/layout.h"
#include "host/engine/snapshot/temporary_snapshot.h"
#include "host/io/text/format_version.h"

namespace drover {
namespace {

constexpr const char* kPackedFormat = "drover simulation";
constexpr std::int64_t kPackedVersion = 1;

}  // namespace

// Columns and the fault go by name, since a later release may number them otherwise.
std::string pack_simulation(const Scenario& scenario, const Moment& moment, const State& state,
                            std::span<const ColumnSet> given) {
  Value header = Value::table(
      {{"format", kPackedFormat}, {"format_version", kPackedVersion}, {"drover_version", version()}});
  Value names = Value::array();
  for (std::size_t index = 0; index < state.size(); ++index) {
    for (std::size_t column = 0; column < state[index].columns(); ++column) {
      if (contains(given[index], column)) names.items.emplace_back(dataset_name(state[index], column));
    }
  }
  header.set("given", names);
  if (moment.clock.fault != 0) {
    const Fault fault = Fault::unpack(moment.clock.fault);
    if (fault.is_check()) {
      header.set("failed_check", fault.column);
    } else {
      header.set("failed_column", dataset_name(state.at(fault.population), fault.column));
    }
    header.set("failed_agent", std::size_t{fault.agent});
  }

  const TemporarySnapshot temporary;
  write_snapshot(temporary.path(), to_toml(scenario.resolved), moment, state);
  File file(temporary.path(), File::Mode::kRead);
  std::string bytes = to_inline_json(header) + '\n';
  const std::size_t start = bytes.size();
  bytes.resize(start + file.size());
  file.read(std::as_writable_bytes(std::span(bytes).subspan(start)));
  return bytes;
}

std::pair<SavedRun, std::vector<ColumnSet>> unpack_simulation(std::string_view bytes) {
  const std::size_t end = bytes.find('\n');
  const Value header =
      end == std::string_view::npos ? Value() : parse_json(std::string(bytes.substr(0, end)));
  if (header["format"].text != kPackedFormat) {
    throw InputError("these bytes are not those of a drover simulation");
  }
  if (const std::int64_t found = header["format_version"].integer; found > kPackedVersion) {
    refuse_format_version("the stored simulation", found, header["drover_version"].text, kPackedVersion);
  }
  const TemporarySnapshot temporary;
  File(temporary.path(), File::Mode::kWrite).write_at(0, bytes_of(bytes.substr(end + 1)));
  SavedRun run = load_lone_snapshot(temporary.path());

  const auto failed_agent = static_cast<std::uint32_t>(header["failed_agent"].integer);
  if (const Value* check = header.find("failed_check")) {
    run.moment.clock.fault =
        Fault::of_check(0, failed_agent, static_cast<std::uint32_t>(check->integer)).pack();
  }
  std::vector<ColumnSet> given;
  for (const Population& population : run.scenario.populations) {
    ColumnSet& columns = given.emplace_back();
    for (std::size_t column = 0; column < population.rule->columns.size(); ++column) {
      const std::string name = dataset_name(population.name, population.rule->columns[column]);
      if (std::ranges::count(header["given"].items, name, &Value::text) > 0) {
        columns |= ColumnSet{1} << column;
      }
      if (header["failed_column"].text != name) continue;
      run.moment.clock.fault = Fault{static_cast<std::uint32_t>(run.scenario.index_of(population)),
                                     failed_agent, static_cast<int>(column)}
                                   .pack();
    }
  }
  return {std::move(run), std::move(given)};
}

}  // namespace drover
