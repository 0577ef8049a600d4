#include "host/engine/scenario/document.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "drover/error.h"
#include "host/io/text/line_reader.h"
#include "host/io/text/words.h"

namespace drover {
namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kAlternatives{
    {{"count", "agents"}, {"agents", "count"}, {"steps", "duration"}, {"duration", "steps"}}};

void replace_places(Value& value, const Place& place) {
  value.place = place;
  for (Value& item : value.items) replace_places(item, place);
}

Value parse_option_value(std::string_view text, const Place& place) {
  Value value = std::string(text);
  try {
    const Value table = parse_toml(fmt::format("value = {}", text), "");
    if (table.items.size() == 1 && table.items[0].kind != Value::Kind::kDate) value = table.items[0];
  } catch (const InputError&) {
    if (text.starts_with('[') || text.starts_with('{')) {
      throw InputError(
          fmt::format("{}: the value is not valid TOML, as [0, 1] and {{ normal = [0.1, 0.05] }} are, "
                      "or it nests deeper than {} levels",
                      place.describe(), kMaxNesting));
    }
  }
  replace_places(value, place);
  return value;
}

/// Turns the differences between two trees into edits of the first one's text.
class Editor {
 public:
  explicit Editor(std::string_view text) : text_(text) {}

  void compare(const Value& before, const Value& after, bool top) {
    for (const Value& old : before.items) {
      const Value* now = after.find(old.key);
      if (now == nullptr) {
        edits_.push_back({line_start(old.place.begin), next_line(old.place.end), ""});
      } else if (top && old.is_table() && now->is_table()) {
        compare(old, *now, false);
      } else if (old != *now) {
        edits_.push_back({old.place.begin, old.place.end, to_inline_toml(*now)});
      }
    }
    for (const Value& added : after.items) {
      if (before.find(added.key) != nullptr) continue;
      std::size_t at = top ? 0 : next_line(before.place.begin);
      if (top && !before.items.empty()) at = line_start(before.items[0].place.begin);
      if (top && added.is_table()) at = text_.size();
      const std::string line = added.key + " = " + to_inline_toml(added) + '\n';
      edits_.push_back({at, at, top ? to_toml(Value::table({{added.key, added}})) : line});
    }
  }

  std::string result() {
    std::ranges::stable_sort(edits_, {}, [](const Edit& edit) { return std::pair(edit.begin, edit.end); });
    std::string out;
    std::size_t at = 0;
    for (const Edit& edit : edits_) {
      if (edit.begin > at) out += text_.substr(at, edit.begin - at);
      out += edit.text;
      at = std::max(at, edit.end);
    }
    return out += text_.substr(at);
  }

 private:
  struct Edit {
    std::size_t begin, end;
    std::string text;
  };

  std::size_t line_start(std::size_t at) const { return text_.substr(0, at).rfind('\n') + 1; }
  std::size_t next_line(std::size_t at) const { return std::min(text_.find('\n', at), text_.size() - 1) + 1; }

  std::string_view text_;
  std::vector<Edit> edits_;
};

/// A key such as swarm.count would add a population where the user most likely means one with that rule.
void refuse_rule_as_name(const Value& root, std::string_view name, const Place& place) {
  Names populations;
  for (const Value& table : root.items) {
    const Value* rule = table.is_table() ? table.find("rule") : nullptr;
    if (rule != nullptr && lower_case(trim(rule->text)) == name) populations.push_back(table.key);
  }
  if (populations.empty()) return;
  throw InputError(
      fmt::format("{0}: there is no population \"{1}\", which is the rule of {2}; use the population's name, "
                  "or add a table [{1}] to the scenario",
                  place.describe(), name, list_of(populations, "and")));
}

}  // namespace

Document::Document(std::string text, const std::string& name, Path folder)
    : text_(std::move(text)),
      folder_(std::move(folder)),
      written_(parse_toml(text_, name)),
      root_(written_) {}

Document Document::of_table(Value root, Path folder) {
  Document document("", "", std::move(folder));
  document.root_ = std::move(root);
  return document;
}

Document Document::read(const Path& path, std::size_t max_bytes) {
  LineReader lines(path, max_bytes);
  std::string text;
  while (const auto line = lines.next()) {
    (text += *line) += '\n';
    if (text.size() > max_bytes) {
      lines.fail(lines.number(), fmt::format("a scenario may have at most {}; put many agents in a CSV file",
                                             byte_size(static_cast<double>(max_bytes))));
    }
  }
  return {std::move(text), path.string(), path.parent_path()};
}

void Document::set(std::string_view assignment) {
  const Place place{std::make_shared<const std::string>("--set " + excerpt(assignment))};
  const std::size_t equals = assignment.find('=');
  const std::string key = key_of(assignment);
  if (equals == std::string_view::npos || ("." + key + ".").find("..") != std::string::npos ||
      std::ranges::count(key, '.') >= kMaxNesting) {
    throw InputError(place.describe() + ": must be KEY=VALUE, such as steps=1000");
  }
  set(key, parse_option_value(trim(assignment.substr(equals + 1)), place));
}

void Document::set(std::string_view dotted_key, Value value) {
  if (std::ranges::count(dotted_key, '.') >= kMaxNesting) {
    throw InputError(
        fmt::format("{}: {} has too many dots to be a key", value.place.describe(), in_quotes(dotted_key)));
  }
  Value* table = &root_;
  std::string_view name = dotted_key;
  for (std::size_t dot = name.find('.'); dot != std::string_view::npos; dot = name.find('.')) {
    Value* inner = table->find(name.substr(0, dot));
    if (inner == nullptr && table == &root_ && name.substr(dot + 1) != "rule") {
      refuse_rule_as_name(root_, name.substr(0, dot), value.place);
    }
    if (inner == nullptr || !inner->is_table()) {
      inner = &table->set(name.substr(0, dot), {});
      inner->place = value.place;
    }
    table = inner;
    name.remove_prefix(dot + 1);
  }
  if (const std::string other = alternative_to(name); !other.empty()) table->erase(other);
  table->set(name, std::move(value));
}

std::string Document::key_of(std::string_view assignment) {
  return lower_case(trim(assignment.substr(0, assignment.find('='))));
}

std::string Document::alternative_to(std::string_view key) {
  const std::size_t last = key.rfind('.') + 1;
  for (const auto& [one, other] : kAlternatives) {
    if (key.substr(last) == one) return std::string(key.substr(0, last)).append(other);
  }
  return {};
}

std::string Document::text() const {
  if (written_ == root_) return text_;
  if (text_.empty()) return to_toml(root_);
  Editor editor(text_);
  editor.compare(written_, root_, true);
  std::string edited = editor.result();
  try {
    if (parse_toml(edited, "") == root_) return edited;
  } catch (const InputError&) {
    // The edits assume [table] headers; dotted keys and inline tables end up here.
  }
  return to_toml(root_);
}

}  // namespace drover
