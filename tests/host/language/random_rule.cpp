#include "tests/host/language/random_rule.h"

#include <regex>

namespace drover::test {
namespace {

constexpr double kRounding = 2.5e-7;

Estimate rounded(double value, double error) { return {value, error + kRounding * std::abs(value)}; }

/// Whether a < b, as 1 or 0.
Estimate is_below(Estimate a, Estimate b) {
  return {a.value < b.value ? 1.0 : 0.0,
          std::abs(a.value - b.value) <= a.error + b.error && a.error + b.error > 0 ? kInfinity : 0};
}

Estimate distance_between(const Viewpoint& view) {
  return rounded(plain_length(plain_offset(view.scenario, view.agents, view.self, view.agents, view.other)),
                 3e-6);
}

class RuleMaker {
 public:
  explicit RuleMaker(std::uint64_t seed) : random_(seed), dimensions_(2 + below(2)) {}

  RandomRule make() {
    RandomRule rule;
    const bool solid = dimensions_ == 3;
    rule.keys = {fmt::format("world={{min=[-4,-3{}], max=[5,4{}], edges='{}'}}", solid ? ",0" : "",
                             solid ? ",4" : "", pick({"walls", "periodic", "open"})),
                 fmt::format("a.count={}", pick({"1", "23", "140", "190"})),
                 fmt::format("seed={}", below(1000))};
    std::string step;
    for (int column = 0; column < 3; ++column) {
      const Formula condition = truth(1);
      const Formula yes = number(3);
      const Formula no = number(3);
      step +=
          fmt::format("    x = {2}\n    if {1}:\n        self.c{0} = x\n    else:\n        self.c{0} = {3}\n",
                      column, condition.text, yes.text, no.text);
      rule.results.push_back(choice(condition, yes, no));
    }
    rule.text =
        "gain = parameter(0.75)\nu = column(uniform(-2, 2))\nn = column(random_integer(-9, 9), "
        "whole=True)\nto = link(peers)\n"
        "c0 = column(0)\nc1 = column(0)\nc2 = column(0)\n"
        "def start(self):\n    self.to = peers[random_integer(0, count(peers))]\n"
        "def step(self):\n" +
        step +
        "    self.u = 2 * tanh(self.c0 + self.c1) + normal(0, 0.1)\n    self.position += sin(self.c2) * "
        "random_direction()\n"
        "total = metric(sum(o.c0 * length(o.moved) for o in peers))";
    return rule;
  }

 private:
  int below(int end) { return static_cast<int>(random_() % end); }
  std::string pick(const Names& names) { return names[below(static_cast<int>(names.size()))]; }

  static Formula choice(const Formula& condition, const Formula& yes, const Formula& no) {
    return {fmt::format("({} if {} else {})", yes.text, condition.text, no.text), [=](const Viewpoint& view) {
              const Estimate holds = condition.at(view);
              const Estimate chosen = holds.value != 0 ? yes.at(view) : no.at(view);
              return Estimate{chosen.value, chosen.error + holds.error};
            }};
  }

  Formula leaf() {
    const bool of_other = in_reduction_ && (below(4) > 0 || !uses_self_);
    const std::string who = of_other ? "o" : "self";
    const auto row = [of_other](const Viewpoint& view) { return of_other ? view.other : view.self; };
    const std::size_t u = dimensions_;
    const std::size_t axis = below(dimensions_);
    const int divisor = below(2) == 0 ? 4 : -3;
    switch (below(of_other && uses_self_ ? 9 : 7)) {
      case 0: return {"gain", [](const Viewpoint&) { return Estimate{0.75}; }};
      case 1:
        return {fmt::format("({} / 8)", divisor), [=](const Viewpoint&) { return Estimate{divisor / 8.0}; }};
      case 2:
        return {who + ".position." + "xyz"[axis],
                [=](const Viewpoint& view) { return Estimate{view.agents.floats(axis)[row(view)]}; }};
      case 3:
        return {fmt::format("({0}.n // {1} + {0}.n % {1})", who, divisor), [=](const Viewpoint& view) {
                  const double n = view.agents.integers(u + 1)[row(view)];
                  return Estimate{std::floor(n / divisor) + n - divisor * std::floor(n / divisor)};
                }};
      case 4:
        return {who + ".to.u", [=](const Viewpoint& view) {
                  return Estimate{view.agents.floats(u)[view.agents.integers(u + 2)[row(view)]]};
                }};
      case 7: return {"o.distance", &distance_between};
      case 8:
        return {std::string("abs(o.offset.") + "xyz"[axis] + ')', [=](const Viewpoint& view) {
                  return Estimate{std::abs(plain_offset(view.scenario, view.agents, view.self, view.agents,
                                                        view.other)[axis]),
                                  2e-6};
                }};
      default:
        return {who + ".u",
                [=](const Viewpoint& view) { return Estimate{view.agents.floats(u)[row(view)]}; }};
    }
  }

  Formula function_of(const Formula& x) {
    struct Function {
      const char* text;
      double (*value)(double);
      double slope;  ///< the greatest
    };
    const std::array<Function, 8> functions{
        {{"sin({})", [](double v) { return std::sin(v); }, 1},
         {"cos({})", [](double v) { return std::cos(v); }, 1},
         {"tanh({})", [](double v) { return std::tanh(v); }, 1},
         {"exp(-abs({}))", [](double v) { return std::exp(-std::abs(v)); }, 1},
         {"log(1 + abs({}))", [](double v) { return std::log1p(std::abs(v)); }, 1},
         {"sqrt(1 + abs({}))", [](double v) { return std::sqrt(1 + std::abs(v)); }, 1},
         {"atan2({}, 2)", [](double v) { return std::atan2(v, 2); }, 1},
         {"(2 + abs({})) ** -1.5", [](double v) { return std::pow(2 + std::abs(v), -1.5); }, 1}}};
    const Function function = functions.at(below(functions.size()));
    return {fmt::format(fmt::runtime(function.text), x.text), [=](const Viewpoint& view) {
              const Estimate given = x.at(view);
              return rounded(function.value(given.value), function.slope * given.error + 5e-7);
            }};
  }

  Formula operation(const Formula& a, const Formula& b) {
    const int kind = below(5);
    constexpr std::array kTexts{"({} + {})", "({} - {})", "({} * {})", "({} / (1 + abs({})))", "max({}, {})"};
    return {fmt::format(fmt::runtime(kTexts.at(kind)), a.text, b.text), [=](const Viewpoint& view) {
              const auto [x, dx] = a.at(view);
              const auto [y, dy] = b.at(view);
              if (!std::isfinite(dx + dy)) return Estimate{0, kInfinity};
              const std::array values{x + y, x - y, x * y, x / (1 + std::abs(y)), std::max(x, y)};
              return rounded(values.at(kind), kind == 2 || kind == 3
                                                  ? dx * (1 + std::abs(y) + dy) + dy * std::abs(x)
                                                  : dx + dy);
            }};
  }

  Formula truth(int depth) {
    const Formula a = number(depth);
    const Formula b = number(depth);
    Formula less{fmt::format("({} < {} + 0.0625)", a.text, b.text), [=](const Viewpoint& view) {
                   return is_below(a.at(view), rounded(b.at(view).value + 0.0625, b.at(view).error));
                 }};
    if (depth == 0 || below(2) == 0) return less;
    const Formula second = truth(depth - 1);
    const bool both = below(2) == 0;
    return {
        fmt::format("({} {} not {})", less.text, both ? "and" : "or", second.text),
        [=](const Viewpoint& view) {
          const Estimate x = less.at(view);
          const Estimate y = second.at(view);
          return Estimate{both ? x.value * (1 - y.value) : std::max(x.value, 1 - y.value), x.error + y.error};
        }};
  }

  /// The text of a set of agents, and whether each agent is in it.
  std::pair<std::string, std::function<Estimate(const Viewpoint&)>> agents() {
    const double radius = 0.5 + below(6) / 2.0;
    const std::size_t k = 1 + below(9);
    switch (uses_self_ ? below(5) : 0) {
      case 0: return {"peers", [](const Viewpoint&) { return Estimate{1}; }};
      case 1:
        return {
            "linking(peers.to)", [link = dimensions_ + 2](const Viewpoint& view) {
              return Estimate{std::cmp_equal(view.agents.integers(link)[view.other], view.self) ? 1.0 : 0.0};
            }};
      case 2:
        return {
            fmt::format("nearest(peers, {})", k), [k](const Viewpoint& view) {
              if (view.other == view.self) return Estimate{0};
              const Estimate own = distance_between(view);
              std::size_t nearer = 0;
              std::size_t in_doubt = 0;
              for (Viewpoint rival{view.scenario, view.agents, view.self};
                   rival.other < view.agents.rows() && nearer < k; ++rival.other) {
                if (rival.other == view.self || rival.other == view.other) continue;
                const Estimate beats = is_below(distance_between(rival), own);
                beats.error > 0 ? ++in_doubt : nearer += static_cast<std::size_t>(beats.value);
              }
              return Estimate{nearer < k ? 1.0 : 0.0, nearer < k && nearer + in_doubt >= k ? kInfinity : 0};
            }};
      default:
        return {fmt::format("near(peers, {})", radius), [radius](const Viewpoint& view) {
                  return view.other == view.self ? Estimate{0} : is_below(distance_between(view), {radius});
                }};
    }
  }

  Formula reduction(int depth) {
    in_reduction_ = true;
    uses_self_ = below(4) > 0;
    const auto set = agents();
    const Formula term = number(depth);
    const Formula filter =
        below(2) == 0 ? truth(0) : Formula{"True", [](const Viewpoint&) { return Estimate{1}; }};
    in_reduction_ = false;
    const int kind = below(4);
    const std::string generator = fmt::format("({} for o in {} if {})", term.text, set.first, filter.text);
    const std::array<std::string, 4> texts{"sum" + generator, "mean" + generator,
                                           "min(9, min" + generator + ')',
                                           "(argmax" + generator + " or self).u"};
    // Rounded terms that are equal in float64 may differ in float32, unless they are the same for all agents.
    const bool same_for_all = !std::regex_search(term.text, std::regex(R"(\bo\.)"));
    return {texts.at(kind), [=, u = dimensions_](const Viewpoint& outer) {
              Estimate sum{0};
              Estimate least{9};
              Estimate best{-kInfinity};
              std::size_t best_id = outer.self;
              double count = 0;
              double doubt = 0;
              double doubt_of_best = 0;
              for (Viewpoint view{outer.scenario, outer.agents, outer.self}; view.other < view.agents.rows();
                   ++view.other) {
                const Estimate member = set.second(view);
                const Estimate passes = member.value != 0 ? filter.at(view) : Estimate{0};
                doubt += member.error + passes.error;
                if (passes.value == 0) continue;
                const Estimate value = term.at(view);
                ++count;
                sum = rounded(sum.value + value.value, sum.error + value.error);
                least = {std::min(least.value, value.value), std::max(least.error, value.error)};
                const Estimate wins = is_below(best, value);
                doubt_of_best += same_for_all && std::isfinite(value.error) ? 0 : wins.error;
                if (wins.value != 0) std::tie(best, best_id) = std::pair(value, view.other);
              }
              const std::array<Estimate, 4> results{sum, rounded(sum.value / std::max(count, 1.0), sum.error),
                                                    least,
                                                    Estimate{outer.agents.floats(u)[best_id], doubt_of_best}};
              return Estimate{results.at(kind).value, results.at(kind).error + doubt};
            }};
  }

  Formula number(int depth) {
    if (depth == 0) return leaf();
    const int kind = below(in_reduction_ ? 4 : 6);
    if (kind >= 4) return reduction(std::min(depth, 2));
    const Formula first = number(depth - 1);
    if (kind == 0) return function_of(first);
    const Formula second = number(depth - 1);
    return kind == 1 ? choice(truth(0), first, second) : operation(first, second);
  }

  std::mt19937_64 random_;
  int dimensions_;
  bool in_reduction_ = false, uses_self_ = true;
};

}  // namespace

RandomRule make_random_rule(std::uint64_t seed) { return RuleMaker(seed).make(); }

}  // namespace drover::test
