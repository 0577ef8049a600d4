#include "host/viz/view/slice.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "drover/error.h"
#include "host/engine/scenario/document.h"
#include "host/engine/scenario/keys.h"
#include "host/viz/view/findings.h"

namespace drover {

Slice::Slice(const study::Results& results, const Names& where)
    : design_(results.design), keys_(design_.keys()) {
  for (const study::Group& group : results.groups) groups_.push_back(&group);
  for (const std::string& condition : where) {
    const std::size_t equals = condition.find('=');
    if (equals == std::string::npos) {
      throw InputError("--where: must be KEY=VALUE, not " + in_quotes(condition));
    }
    const std::size_t key = find_key("--where", condition.substr(0, equals));
    Document parsed("", "");
    parsed.set("value" + condition.substr(equals));
    const Names wanted{lower_case(study::cell_of(study::canonical(parsed.root()["value"]))),
                       lower_case(condition.substr(equals + 1))};
    Names known;
    for (const Value& value : levels(key)) {
      if (known.size() < 30) known.push_back(excerpt(study::cell_of(value)));
    }
    std::erase_if(groups_, [&](const study::Group* group) {
      return std::ranges::find(wanted, lower_case(study::cell_of(level(*group, key)))) == wanted.end();
    });
    if (groups_.empty()) {
      throw InputError(
          fmt::format("--where {}: the values are {}", excerpt(condition), list_of(known, "and")));
    }
  }
}

std::size_t Slice::find_key(std::string_view option, std::string_view name) const {
  const auto found = std::ranges::find(keys_, lower_case(trim(name)));
  if (found != keys_.end()) return found - keys_.begin();
  throw InputError(
      fmt::format("{}: the study does not vary {}; {}", option, in_quotes(name),
                  keys_.empty() ? "it varies no key"
                                : hint_and_choices(suggestion(name, keys_), "keys that it varies", keys_)));
}

Value Slice::level(const study::Group& group, std::size_t key) const {
  if (key == design_.factors.size()) return design_.search->level(group.at.probe);
  return design_.factors[key].levels[design_.level_index(group.at.combination, key)];
}

std::vector<Value> Slice::levels(std::size_t key) const {
  std::map<std::size_t, const study::Group*> seen;
  for (const study::Group* group : groups_) {
    seen[key == design_.factors.size() ? group->at.probe : design_.level_index(group->at.combination, key)] =
        group;
  }
  std::vector<Value> all;
  all.reserve(seen.size());
  for (const auto& [index, group] : seen) all.push_back(level(*group, key));
  if (std::ranges::all_of(all, &Value::is_number)) std::ranges::sort(all, {}, &Value::number);
  return all;
}

std::vector<std::size_t> Slice::varying() const {
  std::map<std::tuple<bool, bool, bool, std::size_t, std::size_t>, std::size_t, std::greater<>> ranked;
  for (std::size_t key = 0; key < keys_.size(); ++key) {
    const std::vector<Value> all = levels(key);
    if (all.size() < 2) continue;
    ranked[{key == design_.factors.size(), key == design_.count_factor(),
            std::ranges::all_of(all, &Value::is_number), all.size(), key}] = key;
  }
  std::vector<std::size_t> keys;
  keys.reserve(ranked.size());
  for (const auto& [rank, key] : ranked) keys.push_back(key);
  return keys;
}

std::vector<Slice::Part> Slice::split(const std::vector<std::size_t>& by) const {
  std::vector<Part> parts;
  std::map<Names, std::size_t> places;
  for (const study::Group* group : groups_) {
    Names cells;
    for (const std::size_t key : by) cells.push_back(study::cell_of(level(*group, key)));
    const auto [place, is_new] = places.emplace(cells, parts.size());
    if (is_new) {
      std::string label;
      for (const std::size_t key : by) label += (label.empty() ? "" : "; ") + level_label(level(*group, key));
      parts.push_back({label});
    }
    parts[place->second].groups.push_back(group);
  }
  return parts;
}

}  // namespace drover
