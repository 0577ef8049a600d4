// A baseline for benchmarks/compare.py: cows on the pasture, with a cell grid, a sum over the nearby
// Gaussians and one OpenMP loop. Prints agent-steps per second as JSON.
// Do not change its speed, because drover's speed is reported relative to it.
#include <omp.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <random>
#include <vector>

constexpr float kRadius = 15, kGroupSize = 9, kCrowdLimit = 60, kMaxSpeed = 3, kNoise = 0.08f;
constexpr float kDamping = 0.8f, kAttraction = 0.003f, kRepulsion = 0.012f;
constexpr int kBasis = 12, kBasisReach = 3;

struct Point {
  float x, y;
};
struct Cow {
  Point p, v;
};

// `x` and `y` are measured from the middle of the pasture, in units of its side length.
static Point pasture_weight(float x, float y) {
  const float rho = std::hypot(x, y), pull = rho > 0.45f ? -0.1f : rho < 0.15f ? 0.1f : 0;
  float near = 0;
  for (const float degrees : {90.f, 210.f, 330.f}) {
    const float angle = degrees * float(M_PI) / 180,
                d = std::hypot(x - 0.3f * std::cos(angle), y - 0.3f * std::sin(angle));
    near = std::max(near, std::exp(-d * d / 0.02f));
  }
  const float along = 0.4f * (1 - 0.75f * near), scale = (1 - kDamping) / 2.79f / rho;
  return {(pull * x - along * y) * scale, (pull * y + along * x) * scale};
}

static void keep_inside(float& position, float& velocity, float side) {
  if (position < 0) position = 0, velocity = std::max(velocity, 0.f);
  if (position > side) position = side, velocity = std::min(velocity, 0.f);
}

int main(int argc, char** argv) {
  if (argc != 3) return std::fputs("usage: cows COUNT STEPS\n", stderr), 2;
  const int count = std::atoi(argv[1]), steps = std::atoi(argv[2]);
  const float side = std::max(200.f, std::sqrt(100.f * count)), spacing = side / kBasis, width = side / 18;
  Point weights[kBasis][kBasis];
  for (int j = 0; j < kBasis; ++j) {
    for (int i = 0; i < kBasis; ++i) {
      weights[j][i] = pasture_weight((i + 0.5f) / kBasis - 0.5f, (j + 0.5f) / kBasis - 0.5f);
    }
  }

  std::mt19937 random(1);
  std::uniform_real_distribution<float> anywhere(0, side);
  std::vector<Cow> cows(count), sorted(count);
  for (Cow& cow : cows) cow.p = {anywhere(random), anywhere(random)};
  const int cells = int(side / kRadius) + 1;
  auto cell_of = [&](Point p) { return int(p.y / kRadius) * cells + int(p.x / kRadius); };
  std::vector<int> first(cells * cells + 1);

  double speeds = 0, neighbours = 0;
  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < steps; ++step) {
    std::fill(first.begin(), first.end(), 0);
    for (const Cow& cow : cows) ++first[cell_of(cow.p)];
    std::partial_sum(first.begin(), first.end(), first.begin());
    for (int i = count; i-- > 0;) sorted[--first[cell_of(cows[i].p)]] = cows[i];

    speeds = neighbours = 0;
#pragma omp parallel reduction(+ : speeds, neighbours)
    {
      std::mt19937 engine(step * 1024 + omp_get_thread_num());
      std::normal_distribution<float> noise(0, kNoise);
#pragma omp for
      for (int i = 0; i < count; ++i) {
        const auto [p, v] = sorted[i];
        const int cx = int(p.x / kRadius), cy = int(p.y / kRadius);
        Point towards{}, away{}, field{};
        float n = -1;  // starts at -1 because the loop also counts the cow itself
        for (int y = std::max(cy - 1, 0); y <= std::min(cy + 1, cells - 1); ++y) {
          for (int j = first[y * cells + std::max(cx - 1, 0)]; j < first[y * cells + std::min(cx + 2, cells)];
               ++j) {
            const float dx = sorted[j].p.x - p.x, dy = sorted[j].p.y - p.y, r2 = dx * dx + dy * dy;
            if (r2 >= kRadius * kRadius) continue;
            ++n;
            if (r2 == 0) continue;
            const float inverse = 1 / std::sqrt(r2), falling = inverse * std::min(inverse, 1.f);
            towards.x += dx * inverse, towards.y += dy * inverse, away.x += dx * falling,
                away.y += dy * falling;
          }
        }
        const int bx = int(p.x / spacing), by = int(p.y / spacing);
        for (int y = std::max(by - kBasisReach, 0); y <= std::min(by + kBasisReach, kBasis - 1); ++y) {
          for (int x = std::max(bx - kBasisReach, 0); x <= std::min(bx + kBasisReach, kBasis - 1); ++x) {
            const float dx = p.x - (x + 0.5f) * spacing, dy = p.y - (y + 0.5f) * spacing;
            const float value = std::exp(-(dx * dx + dy * dy) / (2 * width * width));
            field.x += weights[y][x].x * value, field.y += weights[y][x].y * value;
          }
        }
        const float pull = kAttraction * std::min(1.f, kGroupSize / std::max(n, 1.f));
        const float room = std::clamp(2 - 2 * n / kCrowdLimit, 0.f, 1.f);
        Point u{kDamping * v.x + pull * towards.x - kRepulsion * away.x + room * field.x + noise(engine),
                kDamping * v.y + pull * towards.y - kRepulsion * away.y + room * field.y + noise(engine)};
        const float speed = std::sqrt(u.x * u.x + u.y * u.y);
        if (speed > kMaxSpeed) u = {u.x * kMaxSpeed / speed, u.y * kMaxSpeed / speed};
        Point q{p.x + v.x, p.y + v.y};
        keep_inside(q.x, u.x, side);
        keep_inside(q.y, u.y, side);
        cows[i] = {q, u};
        speeds += std::min(speed, kMaxSpeed), neighbours += n;
      }
    }
  }
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  std::printf("{\"agent_steps_per_second\": %.4g, \"mean_speed\": %.4g, \"mean_neighbours\": %.4g}\n",
              double(count) * steps / seconds, speeds / count, neighbours / count);
}
