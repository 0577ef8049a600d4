#include "host/models/walkers/route_model.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace drover::walking {
namespace {

constexpr std::array kSplineValues{&Spline::start_along, &Spline::start_across, &Spline::end_along,
                                   &Spline::end_across};

bool holds_numbers(const Value& list, Range range) {
  return list.kind == Value::Kind::kArray && std::ranges::all_of(list.items, [&](const Value& item) {
           return item.is_number() && range.holds(item.number);
         });
}

std::vector<double> read_list(const Keys& keys, const char* key, Range range) {
  if (!holds_numbers(*keys.find(key), range)) keys.expect(key, "a list of numbers " + range.describe());
  std::vector<double> numbers;
  for (const Value& item : keys.find(key)->items) numbers.push_back(item.number);
  return numbers;
}

}  // namespace

Normal normal_of(std::span<const double> values, double preset) {
  if (values.empty()) return {preset, 0};
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return {mean, std::sqrt(squares / count)};
}

LayerNormals normals_of(const Layer& layer) {
  LayerNormals normals{normal_of(layer.counts), normal_of(layer.places, 0.5)};
  for (std::size_t at = 2; const auto part : kSplineValues) {
    std::vector<double> values(layer.splines.size());
    std::ranges::transform(layer.splines, values.begin(), std::mem_fn(part));
    normals.at(at++) = normal_of(values, Spline().*part);
  }
  return normals;
}

RouteModel::RouteModel()
    : normals{{{{0.08, 0.30}, {0.45, 0.34}, {1.26, 0.77}, {0.41, 0.45}, {1.49, 0.72}, {-0.55, 0.42}}},
              {{{7.93, 3.75}, {0.50, 0.27}, {1.29, 0.77}, {0.27, 0.27}, {1.61, 0.81}, {-0.37, 0.30}}},
              {{{1.26, 1.04}, {0.48, 0.17}, {1.76, 0.96}, {0.05, 0.14}, {1.73, 0.94}, {-0.06, 0.15}}}} {}

RouteModel::RouteModel(std::vector<Layer> fitted) : layers(std::move(fitted)) {
  for (const Layer& layer : layers) normals.push_back(normals_of(layer));
}

Value layers_value(const std::vector<Layer>& layers) {
  Value depths = Value::array();
  for (const Layer& layer : layers) {
    Value splines = Value::array();
    for (const auto& [a, b, c, d] : layer.splines) {
      splines.items.push_back(Value::array(std::array{a, b, c, d}));
    }
    depths.items.push_back(Value::table({{"counts", Value::array(layer.counts)},
                                         {"places", Value::array(layer.places)},
                                         {"splines", splines}}));
  }
  return Value::table({{"depths", depths}});
}

std::vector<Layer> read_layers(const Value& fitted, const std::string& name) {
  const auto list = [](const char* key, const char* meaning) {
    return Key::other(key, "a list", R"({"type": "array"})", meaning);
  };
  const KeyList lists{list("counts", "The numbers of crossings."), list("places", "Where they lie."),
                      list("splines", "The splines between them.")};
  const KeyList declared{Key::tables("depths", lists,
                                     "{ counts = [0], places = [0.5], splines = [[1, 0.4, 1, -0.4]] }",
                                     "The fitted values of each depth.")};
  const Keys model(fitted, name, declared);
  std::vector<Layer> layers;
  for (const Keys& keys : model.tables("depths")) {
    keys.require(names_of(lists));
    Layer& layer =
        layers.emplace_back(Layer{read_list(keys, "counts", {0, 10'000}), read_list(keys, "places", {0, 1})});
    const Range along{Spline::kLeastAlong, Spline::kMostAlong};
    const auto is_spline = [&](const Value& item) {
      return holds_numbers(item, {-1e6, 1e6}) && item.items.size() == 4 &&
             along.holds(item.items[0].number) && along.holds(item.items[2].number);
    };
    const Value& splines = *keys.find("splines");
    if (splines.kind != Value::Kind::kArray || !std::ranges::all_of(splines.items, is_spline)) {
      keys.expect("splines",
                  "a list of [start_along, start_across, end_along, end_across], with the first and third " +
                      along.describe());
    }
    for (const Value& item : splines.items) {
      layer.splines.push_back(
          {item.items[0].number, item.items[1].number, item.items[2].number, item.items[3].number});
    }
  }
  if (layers.empty() || layers.size() > kMostDepth) {
    model.fail("depths", fmt::format("there must be 1 to {}", kMostDepth));
  }
  return layers;
}

}  // namespace drover::walking
