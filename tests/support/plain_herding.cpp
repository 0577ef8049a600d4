#include "tests/support/plain_herding.h"

#include <algorithm>

namespace drover::test {
namespace {

constexpr double kHalfTurn = std::numbers::pi;

double wrapped(double angle) {
  return angle - 2 * kHalfTurn * std::floor((angle + kHalfTurn) / (2 * kHalfTurn));
}
double apart(Point a, Point b) { return std::abs(wrapped(std::arg(a) - std::arg(b))); }

Point within_walls(Point p, Point corner) {
  return {std::clamp(p.real(), -corner.real(), corner.real()),
          std::clamp(p.imag(), -corner.imag(), corner.imag())};
}

}  // namespace

PlainHerding::PlainHerding(const State& state) {
  const Table& table = state[0];
  for (std::size_t id = 0; id < table.rows(); ++id) {
    herders.push_back({point_at(table, Herders::kX, id), point_at(table, Herders::kStartX, id),
                       table.floats(Herders::kHeading)[id], table.floats(Herders::kTurnRate)[id],
                       table.floats(Herders::kLine)[id], table.integers(Herders::kTarget)[id],
                       table.integers(Herders::kSector)[id], table.integers(Herders::kReleased)[id] != 0});
  }
  for (std::size_t id = 0; id < state[1].rows(); ++id) {
    targets.push_back({point_at(state[1], Targets::kX, id), point_at(state[1], Targets::kVx, id)});
  }
}

int PlainHerding::pick(const Herder& herder) const {
  const auto has = [&](const char* word) { return policy.find(word) != std::string::npos; };
  const auto sectors = static_cast<double>(herders.size());
  std::vector<int> candidates;
  for (int id = 0; id < std::ssize(targets); ++id) {
    const Point x = targets[id].position;
    const double sector =
        std::min(sectors - 1, std::floor(sectors * (std::arg(x) + kHalfTurn) / (2 * kHalfTurn)));
    if (!in_zone(x) && sector == herder.sector) candidates.push_back(id);
  }
  if (candidates.empty()) return -1;
  const bool afresh = has("successive_closest") || has("successive_collinear");
  if (!afresh && std::ranges::count(candidates, herder.target) > 0) return herder.target;

  const Point q = has("zone") ? 0 : has("initial") ? herder.start : herder.position;
  const auto measure = [&](int id) {
    return has("angle") ? apart(targets[id].position, q) : std::abs(targets[id].position - q);
  };
  if (has("furthest") && !(has("successive") && herder.released)) {
    return std::ranges::max(candidates, {}, measure);
  }
  const int least = std::ranges::min(candidates, {}, measure);
  if (!has("collinear")) return least;
  std::erase_if(candidates, [&](int id) {
    return apart(targets[id].position, targets[least].position) >= 18.9 / 180 * kHalfTurn;
  });
  return std::ranges::max(candidates, {}, [&](int id) { return std::abs(targets[id].position); });
}

void PlainHerding::decide() {
  const int sectors = static_cast<int>(herders.size());
  std::vector<double> chosen(sectors);  // the distance of each sector's target from the zone's centre
  for (Herder& herder : herders) {
    const int had = std::exchange(herder.target, pick(herder));
    if (herder.target < 0) continue;
    chosen[herder.sector] = std::abs(targets[herder.target].position);
    if (!faces || herder.target == had) continue;
    herder.heading = std::arg(targets[herder.target].position - herder.position);
    herder.turn_rate = 0;
  }
  const int reach = std::max(4, static_cast<int>(std::ceil(10 * sectors / (2 * kHalfTurn * radius))));
  for (Herder& herder : herders) {
    herder.line = 0;
    for (int j = -reach; j <= reach && sectors > 1; ++j) {
      const double other = chosen[(herder.sector + j + reach * sectors) % sectors];
      if (j != 0) {
        herder.line = std::max(herder.line, other * (1 - 0.5 * std::abs(j) * 2 * kHalfTurn / sectors));
      }
    }
  }
}

double PlainHerding::steering(const Herder& herder, Point goal) const {
  const Point h = herder.position;
  const auto off = [&](Point p) { return wrapped(herder.heading - std::arg(p - h)); };
  double psi = -43.4 * off(goal) * (std::exp(-0.1 * std::abs(goal - h)) + 0.4);
  if (herder.target >= 0) {
    const Point x = targets[herder.target].position;
    psi += 176.4 * off(x) * std::exp(-1.25 * std::abs(off(x)) - 0.05 * std::abs(x - h)) /
           (1 + std::exp(5 - apart(x, h) * 180 / kHalfTurn));
  }
  psi += 176.4 * off(0) *
         std::exp(-0.64 * std::abs(off(0)) - 0.15 * std::max(0.0, std::abs(h) - std::max(0.0, radius - 4)));
  double weights = 0;
  double turns = 0;
  const auto avoid = [&](Point p) {
    if (std::abs(p - h) >= obstacle_range) return;
    weights += std::exp(-0.15 * std::abs(p - h));
    turns += std::exp(-0.15 * std::abs(p - h)) * off(p) * std::exp(-0.64 * std::abs(off(p)));
  };
  for (const Herder& other : herders) {
    if (other.sector != herder.sector) avoid(other.position);
  }
  for (int id = 0; id < std::ssize(targets); ++id) {
    if (id != herder.target && std::abs(targets[id].position) > radius + 21) avoid(targets[id].position);
  }
  return weights > 0 ? psi + 176.4 * std::min(1.0, weight_cap / weights) * turns : psi;
}

PlainHerding::Herder PlainHerding::walked(Herder herder) const {
  const auto sectors = static_cast<double>(herders.size());
  Point goal = std::polar(std::max(radius + 12, herder.line + 8.5),
                          kHalfTurn * (2 * (herder.sector + 0.5) / sectors - 1));
  if (herder.target >= 0) {
    const Point x = targets[herder.target].position;
    goal = (std::max(std::abs(x), herder.line) + 8.5) * x / std::abs(x);
  } else if (sectors == 1) {
    herder.turn_rate = 0;
    return herder;
  }
  const double psi = steering(herder, goal);
  herder.turn_rate = second_order ? herder.turn_rate + (psi - 3.5 * herder.turn_rate) * dt
                                  : psi - 3.5 * herder.turn_rate * dt;
  herder.heading = wrapped(herder.heading + herder.turn_rate * dt);
  const double stride = std::min(5 * dt, std::max(0.0, std::abs(goal - herder.position) - 0.6));
  herder.position = within_walls(herder.position + std::polar(stride, herder.heading),
                                 corner + Point(wall_margin, wall_margin));
  return herder;
}

Point PlainHerding::push_on(Point position) const {
  Point sum;
  for (const Herder& herder : herders) {
    const Point away = position - herder.position;
    if (away != 0.0 && std::abs(away) < 10) sum += away / std::norm(away);
  }
  return clamp_length(14.286 * sum, 2.143);
}

PlainHerding::Target PlainHerding::rolled(Target target) const {
  const double drag = in_zone(target.position) ? 0.586 : 0.157;
  Point u = clamp_length((target.velocity + push_on(target.position) * dt) * (1 - drag * dt), 3.55);
  const auto chases = [&](const Herder& herder) { return std::abs(herder.position - target.position) < 10; };
  if (std::ranges::none_of(herders, chases) && std::abs(u) < 0.1) u = 0;
  const Point free = target.position + u * dt;
  const Point x = within_walls(free, corner);
  return {x, {x.real() == free.real() ? u.real() : 0, x.imag() == free.imag() ? u.imag() : 0}};
}

void PlainHerding::step(std::int64_t number) {
  for (Herder& herder : herders) {
    if (herder.target < 0 || !in_zone(targets[herder.target].position)) continue;
    herder.target = -1;
    herder.released = true;
  }
  if (number % static_cast<int>(0.25 / dt + 1e-6) == 0) decide();
  const PlainHerding before = *this;
  for (Herder& herder : herders) herder = before.walked(herder);
  for (Target& target : targets) target = before.rolled(target);
}

}  // namespace drover::test
