// A baseline for benchmarks/ratios.py: herders drive a large herd until it is contained, with two cell grids
// and OpenMP loops. Prints agent-steps per second as JSON.
// Do not change its speed, because drover's speed is reported relative to it.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <random>
#include <vector>

using Point = std::complex<float>;
constexpr float kPi = M_PI, kDt = 0.02f, kRange = 10, kOffset = 8.5f, kObstacleGain = 176.4f;

static float length(Point p) { return std::sqrt(p.real() * p.real() + p.imag() * p.imag()); }
static float wrap(float a) { return a - 2 * kPi * std::floor((a + kPi) / (2 * kPi)); }
static Point shorten(Point p, float most) { return length(p) > most ? p * (most / length(p)) : p; }
static Point clamp_to(Point p, Point half) {
  return {std::clamp(p.real(), -half.real(), half.real()), std::clamp(p.imag(), -half.imag(), half.imag())};
}

class Grid {
 public:
  explicit Grid(Point half)
      : corner_(half + Point(kRange, kRange)),
        columns_(2 * corner_.real() / kRange + 2),
        first_(columns_ * int(2 * corner_.imag() / kRange + 2) + 1) {}
  void build(const std::vector<Point>& points) {
    std::fill(first_.begin(), first_.end(), 0);
    for (const Point p : points) ++first_[cell_of(p)];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    sorted_.resize(points.size());
    for (const Point p : points) sorted_[--first_[cell_of(p)]] = p;
  }
  template <class Visit>
  void for_near(Point p, Visit visit) const {
    const int cell = cell_of(p);
    for (const int row : {cell - columns_, cell, cell + columns_}) {
      for (int j = first_[row - 1]; j < first_[row + 2]; ++j) {
        if (std::norm(sorted_[j] - p) < kRange * kRange && sorted_[j] != p) visit(sorted_[j]);
      }
    }
  }

 private:
  int cell_of(Point p) const {
    return int((p + corner_).imag() / kRange) * columns_ + int((p + corner_).real() / kRange);
  }
  Point corner_;
  int columns_;
  std::vector<int> first_;
  std::vector<Point> sorted_;
};

int main(int argc, char** argv) {
  if (argc != 4) return std::fputs("usage: herding HERDERS TARGETS STEPS\n", stderr), 2;
  const int m = std::atoi(argv[1]), n = std::atoi(argv[2]), steps = std::atoi(argv[3]);
  const float zone = std::max(4.f, 0.8f * std::sqrt(float(n))), rim = zone + 0.5f;
  const Point field = Point(60, 45) * std::max(1.f, std::sqrt(n / 200.f)), outer = field + Point(10, 10);
  const int line = std::max(4, int(std::ceil(kRange * m / (2 * kPi * zone))));
  auto middle = [&](int sector) { return std::polar(1.f, -kPi + 2 * kPi * (sector + 0.5f) / m); };

  std::mt19937 random(1);
  std::uniform_real_distribution<float> unit(-1, 1);
  std::vector<Point> x(n), u(n), h(m);
  std::vector<float> heading(m), turn(m), line_radius(m), outermost(m);
  std::vector<int> chosen(m, -1);
  for (Point& p : x) {
    do {
      p = {unit(random) * field.real(), unit(random) * field.imag()};
    } while (length(p) < rim);
  }
  for (int k = 0; k < m; ++k) {
    const Point ray = middle(k);
    h[k] = ray * std::min(outer.real() / std::abs(ray.real()), outer.imag() / std::abs(ray.imag()));
    h[k] = clamp_to(h[k], outer);
    heading[k] = std::arg(-ray);
  }

  Grid herders(outer + Point(1, 1)), targets(outer + Point(1, 1));
  int step = 0, contained = 0;
  const auto start = std::chrono::steady_clock::now();
  for (; step < steps && contained < n; ++step) {
    herders.build(h);
    targets.build(x);
    for (int& target : chosen) {
      if (target >= 0 && length(x[target]) < rim) target = -1;
    }
    if (step % 12 == 0) {
      std::fill(chosen.begin(), chosen.end(), -1);
      std::fill(outermost.begin(), outermost.end(), 0.f);
      for (int i = 0; i < n; ++i) {
        const float r = length(x[i]);
        if (r < rim) continue;
        const int sector = std::min(m - 1, int(m * (std::arg(x[i]) + kPi) / (2 * kPi)));
        if (r > outermost[sector]) outermost[sector] = r, chosen[sector] = i;
      }
      for (int k = 0; k < m; ++k) {
        line_radius[k] = 0;
        for (int j = -line; j <= line; ++j) {
          if (j) {
            line_radius[k] =
                std::max(line_radius[k], outermost[(k + j + line * m) % m] * (1 - kPi * std::abs(j) / m));
          }
        }
      }
    }

#pragma omp parallel for
    for (int k = 0; k < m; ++k) {
      const Point at = h[k], target = chosen[k] >= 0 ? x[chosen[k]] : Point();
      const Point goal =
          chosen[k] >= 0 ? target * ((std::max(length(target), line_radius[k]) + kOffset) / length(target))
                         : middle(k) * std::max(zone + 12, line_radius[k] + kOffset);
      auto off = [&](Point p) { return wrap(heading[k] - std::arg(p - at)); };
      auto repel = [&](Point p, float decay) {
        return kObstacleGain * off(p) * std::exp(-decay * std::abs(off(p)));
      };
      float steer = -43.4f * off(goal) * (std::exp(-0.1f * length(goal - at)) + 0.4f);
      if (chosen[k] >= 0) {
        const float degrees = std::abs(wrap(std::arg(target) - std::arg(at))) * 180 / kPi;
        steer += repel(target, 1.25f) * std::exp(-0.05f * length(target - at)) / (1 + std::exp(5 - degrees));
      }
      steer += repel(Point(), 0.64f) * std::exp(-0.15f * std::max(0.f, length(at) - (zone - 4)));
      float weight = 0, avoid = 0;
      auto obstacle = [&](Point p) {
        if (p == target || length(p) <= zone + 21) return;
        const float w = std::exp(-0.15f * length(p - at));
        weight += w, avoid += w * repel(p, 0.64f);
      };
      herders.for_near(at, obstacle);
      targets.for_near(at, obstacle);
      if (weight > 0) steer += avoid * std::min(1.f, 0.05f / weight);
      turn[k] += (steer - 3.5f * turn[k]) * kDt;
      heading[k] = wrap(heading[k] + turn[k] * kDt);
      h[k] = clamp_to(at + std::polar(std::clamp(length(goal - at) - 0.6f, 0.f, 5 * kDt), heading[k]), outer);
    }

    contained = 0;
#pragma omp parallel for reduction(+ : contained)
    for (int i = 0; i < n; ++i) {
      Point push;
      bool chased = false;
      herders.for_near(
          x[i], [&](Point herder) { push += (x[i] - herder) / std::norm(x[i] - herder), chased = true; });
      const float drag = length(x[i]) < rim ? 0.586f : 0.157f;
      Point v = shorten((u[i] + shorten(14.286f * push, 2.143f) * kDt) * (1 - drag * kDt), 3.55f);
      if (!chased && length(v) < 0.1f) v = 0;
      const Point free = x[i] + v * kDt;
      x[i] = clamp_to(free, field);
      u[i] = {x[i].real() == free.real() ? v.real() : 0, x[i].imag() == free.imag() ? v.imag() : 0};
      contained += length(x[i]) < rim && length(u[i]) < 0.1f;
    }
  }
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  std::printf("{\"agent_steps_per_second\": %.4g, \"time\": %.1f, \"contained\": %.4f}\n",
              double(n + m) * step / seconds, step * kDt, double(contained) / n);
}
