// Converts between JSON text and Value trees (see value.h), using the nlohmann/json library.
#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <optional>
#include <utility>

#include "drover/error.h"
#include "host/io/text/value.h"
#include "host/io/text/words.h"

namespace drover {
namespace {

using Json = nlohmann::ordered_json;

Json from_value(const Value& value) {
  switch (value.kind) {
    case Value::Kind::kInteger: return value.integer;
    case Value::Kind::kFloat: return value.number;
    case Value::Kind::kBoolean: return value.integer != 0;
    case Value::Kind::kArray:
    case Value::Kind::kTable: break;
    default: return value.text;
  }
  Json json = value.is_table() ? Json::object() : Json::array();
  for (const Value& item : value.items) {
    (value.is_table() ? json[item.key] : json.emplace_back()) = from_value(item);
  }
  return json;
}

/// Builds the tree as the text is parsed, and gives up where it nests too deeply.
class Builder final : public Json::json_sax_t {
 public:
  bool null() override { return add({}); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(std::int64_t value) override { return add(value); }
  bool number_unsigned(std::uint64_t value) override {
    return value > INT64_MAX ? add(static_cast<double>(value)) : add(static_cast<std::int64_t>(value));
  }
  bool number_float(double value, const std::string& /*text*/) override { return add(value); }
  bool string(std::string& value) override { return add(std::move(value)); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return open({}); }
  bool start_array(std::size_t /*size*/) override { return open(Value::array()); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }
  bool key(std::string& name) override {
    key_ = std::move(name);
    return true;
  }
  bool parse_error(std::size_t at, const std::string& /*token*/, const Json::exception& /*error*/) override {
    fault = at;
    return false;
  }

  std::optional<std::size_t> fault;  ///< number of bytes read up to a syntax error

  Value take() { return std::move(open_.front().items.front()); }

 private:
  bool add(Value value) {
    value.key = std::exchange(key_, {});
    open_.back().items.push_back(std::move(value));
    return true;
  }
  bool open(Value value) {
    value.key = std::exchange(key_, {});
    open_.push_back(std::move(value));
    return open_.size() <= kMaxNesting + 1;
  }
  bool close() {
    Value done = std::move(open_.back());
    open_.pop_back();
    open_.back().items.push_back(std::move(done));
    return true;
  }

  std::vector<Value> open_ = std::vector<Value>(1);  ///< open containers; the first holds the root
  std::string key_;
};

}  // namespace

Value parse_json(std::string_view text, const std::string& source) {
  Builder builder;
  if (Json::sax_parse(text, &builder)) return builder.take();
  if (source.empty()) return {};
  if (!builder.fault) throw InputError(fmt::format("{}: nests deeper than {} levels", source, kMaxNesting));
  const std::string_view read =
      text.substr(0, std::min(*builder.fault, text.size()) - (text.empty() ? 0 : 1));
  const std::string_view line = text.substr(read.rfind('\n') + 1);
  throw InputError(
      fmt::format("{}:{}: {}", source, std::ranges::count(read, '\n') + 1,
                  *builder.fault > text.size()
                      ? "the file ends before its JSON does"
                      : in_quotes(trim(line.substr(0, line.find('\n')))) + " is not valid JSON here"));
}

// File names need not be UTF-8, so invalid bytes are replaced rather than refused.
std::string to_json(const Value& value) {
  return from_value(value).dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string to_inline_json(const Value& value) {
  return from_value(value).dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace drover
