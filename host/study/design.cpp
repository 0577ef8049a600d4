#include "host/study/design.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/io/text/checksum.h"
#include "host/io/text/file.h"
#include "host/io/text/number.h"
#include "kernels/math/random.h"

namespace drover::study {

std::uint32_t Search::last() const {
  return static_cast<std::uint32_t>(std::ceil((high - low) / step - 1e-6));
}

Value Search::level(std::uint32_t probe) const {
  const double value = probe == last() ? high : low + probe * step;
  Value level = canonical(std::abs(value) < step * 1e-9 ? 0 : to_digits(value, 13));
  level.place = place;
  return level;
}

void Design::find_types(Value scenario, const Path& folder) {
  Document first = Document::of_table(std::move(scenario), {});
  for (const Factor& factor : factors) first.set(factor.key, factor.levels.front());
  for (const Value& metric : first.root()["metrics"].items) own_metrics.insert(metric.key);
  for (const auto& [name, type] : population_tables(with_rule_texts(first.root(), folder))) {
    types[name] = type;
  }

  std::set<std::string> varied;
  for (const std::string& key : keys()) varied.insert(key.substr(0, key.find('.')));
  affected = {varied.begin(), varied.end()};
  for (const Value& table : first.root().items) {
    for (const Value& member : table.items) {
      const std::string other = lower_case(trim(member.text));
      if (member.key == "rule" || !types.contains(other)) continue;
      if (varied.contains(table.key)) affected.insert(other);
      if (varied.contains(other)) affected.insert(table.key);
    }
  }
}

const PopulationType* Design::type_of(std::string_view dotted) const {
  const auto found = types.find(dotted.substr(0, dotted.find('.')));
  return found == types.end() ? nullptr : found->second;
}

bool Design::is_metric(std::string_view quantity) const {
  if (own_metrics.contains(quantity)) return true;
  const PopulationType* type = type_of(quantity);
  return type != nullptr &&
         std::ranges::count(type->rule->metrics, quantity.substr(quantity.find('.') + 1), &Metric::name) > 0;
}

const char* Design::unit_of(std::string_view quantity) const {
  const PopulationType* type = type_of(quantity);
  if (type == nullptr) return nullptr;
  const std::string_view name = quantity.substr(quantity.find('.') + 1);
  for (const Metric& metric : type->rule->metrics) {
    if (metric.name == name) return metric.unit;
  }
  for (const PopulationType::FinalResult& result : type->results) {
    if (result.name == name) return result.unit;
  }
  return nullptr;
}

std::size_t Design::combinations() const {
  return factors.empty() ? 1 : stride(0) * factors[0].levels.size();
}

Names Design::keys() const {
  Names keys;
  for (const Factor& factor : factors) keys.push_back(factor.key);
  if (search) keys.push_back(search->key);
  return keys;
}

std::vector<Value> Design::levels(Case at) const {
  std::vector<Value> levels;
  for (std::size_t index = 0; index < factors.size(); ++index) {
    levels.push_back(factors[index].levels[level_index(at.combination, index)]);
  }
  if (search) levels.push_back(search->level(at.probe));
  return levels;
}

std::size_t Design::level_index(std::size_t combination, std::size_t factor) const {
  return combination / stride(factor) % factors[factor].levels.size();
}

std::size_t Design::stride(std::size_t factor) const {
  std::size_t product = 1;
  while (++factor < factors.size()) product *= factors[factor].levels.size();
  return product;
}

std::optional<std::size_t> Design::count_factor() const {
  std::optional<std::size_t> found;
  for (std::size_t index = 0; index < factors.size(); ++index) {
    const auto& [key, levels] = factors[index];
    const bool serves_others = type_of(key) != nullptr && type_of(key)->serves_others;
    if (key.ends_with(".count") && levels.size() > 1 && (!found || !serves_others)) found = index;
  }
  return found;
}

std::uint64_t Design::id(Case at) const {
  Names lines = keys();
  for (std::size_t index = 0; const Value& level : levels(at)) lines[index++] += '=' + cell_of(level) + '\n';
  std::ranges::sort(lines);
  Checksum hash;
  for (const std::string& line : lines) hash.add(bytes_of(line));
  return hash.value();
}

std::uint64_t Design::seed_of(Case at, std::uint32_t replicate) const {
  std::uint64_t key = seed;
  for (std::size_t index = 0; index < factors.size(); ++index) {
    if (factors[index].key == "seed") key = factors[index].levels[level_index(at.combination, index)].integer;
  }
  const RandomBits bits = draw(key, replicate, 0, stream_id("study.seed"));
  return (std::uint64_t{bits[0]} << 32 | bits[1]) >> 15;
}

std::string Design::describe(Case at, std::initializer_list<std::size_t> omitted) const {
  const Names names = keys();
  const std::vector<Value> values = levels(at);
  std::string text;
  for (std::size_t index = 0; index < names.size(); ++index) {
    if (std::ranges::find(omitted, index) != omitted.end()) continue;
    text += fmt::format("{}{} = {}", text.empty() ? "" : ", ", names[index], excerpt(cell_of(values[index])));
  }
  return text;
}

std::string cell_of(const Value& level) {
  return level.kind == Value::Kind::kString ? level.text : to_inline_toml(level);
}

Value canonical(Value value) {
  if (value.kind == Value::Kind::kFloat && std::abs(value.number) <= 0x1p53 &&
      value.number == std::trunc(value.number)) {
    value.kind = Value::Kind::kInteger;
    value.integer = static_cast<std::int64_t>(value.number);
  }
  for (Value& item : value.items) item = canonical(std::move(item));
  return value;
}

double to_digits(double value, int digits) {
  return parse_number(fmt::format("{:.{}g}", value, digits)).value_or(Number{value}).value;
}

}  // namespace drover::study
