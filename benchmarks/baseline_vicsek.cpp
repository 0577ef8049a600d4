// A baseline for benchmarks/ratios.py: the Vicsek model, with a periodic cell grid and one plain OpenMP loop
// per step. Prints agent-steps per second as JSON. Do not change its speed, because drover's speed is
// reported relative to it.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <numbers>
#include <numeric>
#include <random>
#include <vector>

struct Bird {
  float x, y, hx, hy;
};

static float uniform(std::uint64_t key) {  // SplitMix64, in [-0.5, 0.5)
  key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9;
  key = (key ^ key >> 27) * 0x94d049bb133111eb;
  return float((key ^ key >> 31) >> 40) * 0x1p-24f - 0.5f;
}

int main(int argc, char** argv) {
  if (argc != 4) {
    return std::fputs("usage: baseline_vicsek COUNT STEPS NOISE   (density 4, radius 1, speed 0.03)\n",
                      stderr),
           2;
  }
  const int count = std::atoi(argv[1]), steps = std::atoi(argv[2]);
  const float noise = std::strtof(argv[3], nullptr), side = std::sqrt(count / 4.f), speed = 0.03f;
  const int cells = int(side);
  const auto cellOf = [&](float v) { return std::min(cells - 1, int(v * cells / side)); };

  std::mt19937 random(1);
  auto unit = [&] { return std::uniform_real_distribution<float>()(random); };
  std::vector<Bird> birds(count);
  std::vector<float> xs(count), ys(count), hxs(count), hys(count);  // in the order of cells
  for (Bird& bird : birds) {
    const float angle = 2 * std::numbers::pi_v<float> * unit();
    bird = {side * unit(), side * unit(), std::cos(angle), std::sin(angle)};
  }

  std::vector<int> starts(cells * cells + 1), next;
  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < steps; ++step) {
    std::ranges::fill(starts, 0);
    for (const Bird& bird : birds) ++starts[cellOf(bird.y) * cells + cellOf(bird.x) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    next = starts;
    for (const Bird& bird : birds) {
      const int at = next[cellOf(bird.y) * cells + cellOf(bird.x)]++;
      xs[at] = bird.x, ys[at] = bird.y, hxs[at] = bird.hx, hys[at] = bird.hy;
    }
#pragma omp parallel for schedule(static)
    for (int i = 0; i < count; ++i) {
      const Bird self{xs[i], ys[i], hxs[i], hys[i]};
      const int column = cellOf(self.x), row = cellOf(self.y);
      float sx = 0, sy = 0;
      const auto add = [&](int first, int last, float x, float y) {  // the cells from first to last
        for (int j = starts[first]; j < starts[last + 1]; ++j) {
          const float dx = xs[j] - x, dy = ys[j] - y, near = dx * dx + dy * dy < 1;
          sx += near * hxs[j];
          sy += near * hys[j];
        }
      };
      for (int r = row - 1; r <= row + 1; ++r) {
        const int wrap = (r < 0) - (r >= cells), first = (r + wrap * cells) * cells, last = first + cells - 1;
        const float y = self.y + wrap * side;
        add(std::max(first + column - 1, first), std::min(first + column + 1, last), self.x, y);
        if (column == 0) add(last, last, self.x + side, y);
        if (column == cells - 1) add(first, first, self.x - side, y);
      }
      const float angle =
          std::atan2(sy, sx) + noise * uniform((std::uint64_t(step) * count + i + 1) * 0x9e3779b97f4a7c15);
      const float x = self.x + speed * self.hx, y = self.y + speed * self.hy;
      birds[i] = {x - side * std::floor(x / side), y - side * std::floor(y / side), std::cos(angle),
                  std::sin(angle)};
    }
  }
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  double hx = 0, hy = 0;
  for (const Bird& bird : birds) hx += bird.hx, hy += bird.hy;
  std::printf("{\"agent_steps_per_second\": %.4g, \"order\": %.4g}\n", double(count) * steps / seconds,
              std::hypot(hx, hy) / count);
}
