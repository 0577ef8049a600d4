// A baseline for benchmarks/ratios.py: the Circles model, with a cell grid and one plain OpenMP loop per
// step. Prints agent-steps per second as JSON. Do not change its speed, because drover's speed is reported
// relative to it.
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <random>
#include <vector>

using Point = std::array<float, 3>;

int main(int argc, char** argv) {
  if (argc != 4) return std::fputs("usage: baseline_circles SIDE STEPS SEED\n", stderr), 2;
  const int side = std::atoi(argv[1]), steps = std::atoi(argv[2]), count = side * side * side;
  const float radius = 2, low = -0.5f * side;
  const int cells = int(std::ceil(side / radius));
  const auto along = [&](float v) {
    return std::clamp(int(std::floor((v - low) / side * cells)), 0, cells - 1);
  };
  const auto cellOf = [&](Point p) { return (along(p[2]) * cells + along(p[1])) * cells + along(p[0]); };

  std::mt19937_64 random(std::atoi(argv[3]));
  std::uniform_real_distribution<float> place(low, low + side);
  std::vector<Point> points(count), sorted(count);
  for (Point& point : points) point = {place(random), place(random), place(random)};

  std::vector<int> starts(cells * cells * cells + 1), next;
  long candidates = 0, neighbours = 0;
  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < steps; ++step) {
    std::ranges::fill(starts, 0);
    for (const Point& point : points) ++starts[cellOf(point) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    next = starts;
    for (const Point& point : points) sorted[next[cellOf(point)]++] = point;
    neighbours = 0;
#pragma omp parallel for schedule(dynamic, 256) reduction(+ : candidates, neighbours)
    for (int i = 0; i < count; ++i) {
      const Point p = sorted[i];
      const int cx = along(p[0]), cy = along(p[1]), cz = along(p[2]);
      float fx = 0, fy = 0, fz = 0;
      int near = 0;
      for (int z = std::max(cz - 1, 0); z <= std::min(cz + 1, cells - 1); ++z) {
        for (int y = std::max(cy - 1, 0); y <= std::min(cy + 1, cells - 1); ++y) {
          const int row = (z * cells + y) * cells;
          const int begin = starts[row + std::max(cx - 1, 0)],
                    end = starts[row + std::min(cx + 1, cells - 1) + 1];
          candidates += end - begin;
          for (int j = begin; j < end; ++j) {
            const float dx = sorted[j][0] - p[0], dy = sorted[j][1] - p[1], dz = sorted[j][2] - p[2];
            const float d2 = dx * dx + dy * dy + dz * dz;
            if (d2 <= 0 || d2 >= radius * radius) continue;
            const float d = std::sqrt(d2), pull = 0.05f * std::sin(-2 * 3.141f * d / radius) / d;
            fx += pull * dx, fy += pull * dy, fz += pull * dz, ++near;
          }
        }
      }
      neighbours += near;
      const float share = 1.f / std::max(near, 1);
      points[i] = {p[0] + share * fx, p[1] + share * fy, p[2] + share * fz};
    }
  }
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  std::printf("{\"agent_steps_per_second\": %.4g, \"mean_candidates\": %.4f, \"last_neighbours\": %.4f}\n",
              double(count) * steps / seconds, double(candidates) / count / steps,
              double(neighbours) / count);
}
