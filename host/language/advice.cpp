#include "host/language/advice.h"

#include <initializer_list>

namespace drover::language {
namespace {

struct Advice {
  std::initializer_list<std::string_view> on;
  std::string_view text;
};

template <class Matches>
std::string_view find_advice(std::initializer_list<Advice> list, Matches matches) {
  for (const Advice& advice : list) {
    for (const std::string_view word : advice.on) {
      if (matches(word)) return advice.text;
    }
  }
  return {};
}

}  // namespace

std::string_view advice_on_symbol(std::string_view text) {
  if (text.starts_with("!=")) return {};
  return find_advice({{{"^"}, "write ** for a power, as in x ** 2"},
                      {{"&"}, "write `and` in place of & or &&"},
                      {{"|"}, "write `or` in place of | or ||"},
                      {{"!", "~"}, "write `not` in place of ! or ~"},
                      {{"@"}, "rules have no decorators or matrices; for a scalar product, write dot(a, b)"},
                      {{"?"}, "write a choice as `a if condition else b`"},
                      {{":="}, "rules have no :=; assign on a line of its own"},
                      {{"\u201c", "\u201d", "\u2018", "\u2019"}, "use straight quotes, not curly ones"},
                      {{"\u2212", "\u2013"}, "use a plain - as the minus sign"},
                      {{"\u00d7", "\u00b7"}, "write * to multiply"},
                      {{"\u00a0"}, "this is a no-break space; type the line's spaces again"}},
                     [&](std::string_view symbol) { return text.starts_with(symbol); });
}

std::string_view advice_on_keyword(std::string_view keyword) {
  return find_advice(
      {{{"for", "while", "break", "continue"},
        "rules have no loops; write a reduction, such as sum(other.offset for other in near(peers, radius))"},
       {{"import", "from"},
        "rules import nothing; remove this line, since sqrt, sin, pi, uniform and the others are always "
        "there"},
       {{"class"},
        "rules have no classes; write `def step(self):` at the top level, and declare state as `energy = "
        "column(0)`"},
       {{"lambda"},
        "rules have no lambda; define a helper with def, or write argmin(other.distance for other in peers)"},
       {{"global", "nonlocal"},
        "agents share no variables; keep state in a column, as in `total = column(0)` and `self.total += 1`"},
       {{"try", "except", "finally", "raise", "assert"},
        "rules have no exceptions; test the condition with `if`"},
       {{"with", "del", "yield", "async", "await"},
        "rules lack this statement; they have assignments, `if` and `return`"},
       {{"in"},
        "rules have no `in` outside a reduction; write x == 1 or x == 2, zone.contains(point), or any(a == b "
        "for a in agents)"}},
      [&](std::string_view word) { return word == keyword; });
}

std::string_view advice_on_name(std::string_view name) {
  return find_advice(
      {{{"np", "numpy", "math", "scipy", "jnp", "torch"},
        "rules have no modules; leave out the prefix, and write sqrt(x), pi, vec(x, y) or length(v)"},
       {{"random", "rand", "randn", "gauss", "randint", "choice"},
        "random numbers come from uniform(low, high), normal(mean, sd), random_integer(low, high), "
        "random_direction() and normal_vector()"},
       {{"len"}, "write count(peers), or count(near(peers, radius))"},
       {{"range", "enumerate", "zip"},
        "a reduction runs over agents, as in sum(other.offset for other in near(peers, radius))"},
       {{"print"},
        "rules cannot print; keep the value in a column and read it with `drover export`, or declare a "
        "metric"},
       {{"open", "exec", "eval", "input", "__import__"},
        "rules cannot reach files or run other code; give data by the key `agents`, or as a parameter"},
       {{"norm", "hypot", "magnitude"}, "write length(v)"},
       {{"normalize", "normalise"}, "write unit(v)"},
       {{"clip"}, "write clamp(x, low, high) for a number, or limit(v, most) for a vector"},
       {{"int", "round", "ceil"},
        "write floor(x) for a whole number: floor(x + 0.5) rounds, and -floor(-x) rounds up"},
       {{"float", "bool"},
        "numbers and truth values convert by themselves, so leave this out; infinity is `inf`"},
       {{"pow"}, "write x ** y"},
       {{"tan"}, "write sin(x) / cos(x)"},
       {{"asin", "arcsin"}, "write atan2(x, sqrt(1 - x * x))"},
       {{"acos", "arccos"}, "write atan2(sqrt(1 - x * x), x)"},
       {{"atan", "arctan"}, "write atan2(x, 1)"},
       {{"sinh", "cosh"}, "write (exp(x) - exp(-x)) / 2 for sinh, and (exp(x) + exp(-x)) / 2 for cosh"},
       {{"sign", "copysign"}, "write (x > 0) - (x < 0) for the sign of x"},
       {{"log10", "log2", "log1p"}, "log is the natural logarithm; write log(x) / log(10), for example"},
       {{"radians", "degrees", "deg2rad", "rad2deg"},
        "angles are in radians; write x * pi / 180 for x degrees"},
       {{"std", "stdev", "var", "variance"},
        "for a variance, write mean((a.value - mean(b.value for b in peers)) ** 2 for a in peers)"},
       {{"die", "kill", "remove", "spawn", "reproduce"},
        "the number of agents is fixed; declare `alive = column(True)`, and let the others heed only those "
        "that are alive"},
       {{"array", "list", "tuple", "Vector"}, "write a vector as vec(x, y)"},
       {{"sorted"}, "write nearest(population, k), or argmin(... for other in population)"},
       {{"true", "false"}, "write True or False, with a capital letter"},
       {{"null", "none", "nil"}, "write None"},
       {{"this"}, "write self"},
       {{"neighbours", "neighbors"}, "write near(peers, radius) or nearest(peers, k)"}},
      [&](std::string_view word) { return word == name; });
}

}  // namespace drover::language
