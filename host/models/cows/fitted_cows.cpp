#include "host/models/cows/fitted_cows.h"

#include <algorithm>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/population_type.h"
#include "kernels/rules/cows.h"

namespace drover {
namespace {

constexpr double kLeastRestDistance = 3;  // m; in a large herd, closer cows form knots

/// Adds the keys of a fit to the user's table, unless the user has given them.
class FitKeyFiller {
 public:
  explicit FitKeyFiller(Value cows) : given_(cows), cows_(std::move(cows)) {}

  bool is_open(std::string_view key) const { return given_.find(key) == nullptr; }

  void fill(std::string_view key, const Value& value) {
    if (is_open(key)) cows_.set(key, value);
  }

  void fill_common(const Value& parameters, double stretch) {
    for (const char* key : {"dt", "min_distance", "max_speed"}) fill(key, parameters[key]);
    if (is_open("grid_spacing")) fill("width", stretched(parameters["width"], stretch));
    fill("fence", stretched(parameters["fence"], stretch));
  }

  void fill_herd(const Value& parameters, double count) {
    const std::vector<Value>& fence = parameters["fence"].items;
    const double area =
        fence.size() == 4 ? (fence[2].number - fence[0].number) * (fence[3].number - fence[1].number) : 0;
    const double each = given_["area_per_animal"].is_number() ? given_["area_per_animal"].number : 100;
    const double stretch =
        area > 0 && std::isfinite(count * each) ? std::sqrt(std::max(1.0, count * each / area)) : 1;
    fill_common(parameters, stretch);
    const Value& law = parameters["class"];
    for (const char* key : {"damping", "attraction", "noise_covariance"}) fill(key, law[key]);
    Value repulsion = law["repulsion"];
    if (repulsion.is_number()) {
      repulsion = std::max(repulsion.number, kLeastRestDistance * law["attraction"].number);
    }
    fill("repulsion", repulsion);
    Value gaussians = law["gaussians"];
    for (Value& gaussian : gaussians.items) gaussian.set("centre", stretched(gaussian["centre"], stretch));
    fill("gaussians", gaussians);
  }

  void fill_individuals(const Value& parameters) {
    fill_common(parameters, 1);
    Value agents = Value::array();
    Value classes = Value::array();
    Value pairs = Value::array();
    for (std::size_t cow = 0; const Value& animal : parameters["individuals"].items) {
      agents.items.push_back(animal["start"]);
      Value& own = classes.items.emplace_back();
      for (const char* key : {"damping", "noise_covariance", "gaussians"}) {
        if (is_open(key)) own.set(key, animal[key]);
      }
      for (std::size_t other = 0; other < parameters["individuals"].items.size(); ++other) {
        Value pair = Value::table({{"cow", cow}, {"other", other}});
        for (const char* key : {"attraction", "repulsion"}) {
          if (is_open(key)) {
            pair.set(key, other < animal[key].items.size() ? animal[key].items[other] : Value());
          }
        }
        if (other != cow) pairs.items.push_back(std::move(pair));
      }
      ++cow;
    }
    fill("agents", agents);
    fill("classes", classes);
    fill("gaussians", Value::array());
    for (const char* key : {"attraction", "repulsion"}) fill(key, 0);
    fill("all_pairs", true);
    if (cows_["all_pairs"].integer != 0) fill("pairs", pairs);
  }

  const Value& result() const { return cows_; }

 private:
  static Value stretched(Value value, double stretch) {
    if (value.is_number()) {
      std::tie(value.kind, value.number) = std::pair(Value::Kind::kFloat, value.number * stretch);
    }
    for (Value& item : value.items) item = stretched(item, stretch);
    return value;
  }

  Value given_, cows_;
};

}  // namespace

Value with_fitted_cows(Value cows, const Value& parameters, std::optional<double> herd) {
  FitKeyFiller filler(std::move(cows));
  herd ? filler.fill_herd(parameters, *herd) : filler.fill_individuals(parameters);
  return filler.result();
}

std::optional<std::pair<std::string, Path>> expand_fitted_cows(Value& cows, const Names& populations,
                                                               const Path& folder) {
  const Value model = cows["model"];
  if (model.kind != Value::Kind::kString || lower_case(trim(model.text)) == "pasture") return std::nullopt;
  const Path file = locate_fit(model, folder, cows.key + ".model", "pasture");
  std::optional<double> herd;
  if (const Value* count = cows.find("count")) herd = count->number;
  if (cows.find("agents") != nullptr) {
    const Keys keys(cows, cows.key, find_population_type(Cows::kName)->keys);
    const Notify silent = [](const std::string& /*given when the agents are read again*/) {};
    herd = static_cast<double>(GivenAgents(keys, kRuleInfo<Cows>, populations, folder, silent).count());
  }
  cows.erase("model");
  cows = with_fitted_cows(std::move(cows), read_fit_parameters(file, Cows::kName, "individuals"), herd);
  set_places(cows, {std::make_shared<const std::string>(file.string())});
  return std::pair("model", file);
}

}  // namespace drover
