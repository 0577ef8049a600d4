// A baseline for benchmarks/ratios.py: followers on a ring, with one plain OpenMP loop per step and
// std::atan. Prints agent-steps per second as JSON.
// Do not change its speed, because drover's speed is reported relative to it.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

int main(int argc, char** argv) {
  if (argc != 3) return std::fputs("usage: followers COUNT STEPS\n", stderr), 2;
  const int count = std::atoi(argv[1]), steps = std::atoi(argv[2]);
  const float dt = 1.0f / 90, gain = 0.92f, width = 0.4f, min_gap = 0.1f, max_speed = 3;

  std::mt19937 random(1);
  std::vector<float> gap(count, 3), speed(count), next_gap(count), next_speed(count);
  for (float& v : speed) v = std::normal_distribution<float>(1.2f, 0.1f)(random);

  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < steps; ++step) {
#pragma omp parallel for if (count >= 2000)
    for (int i = 0; i < count; ++i) {
      const int ahead = i + 1 < count ? i + 1 : 0;
      const float g = std::max(gap[i], min_gap), room = std::max(gap[i] - min_gap, 0.0f);
      const float angle = 2 * std::atan(width / (2 * g));
      const float k = std::min(gain * width / ((g * g + width * width / 4) * angle), 1 / dt);
      const float v = std::clamp(speed[i] + dt * k * (speed[ahead] - speed[i]), 0.0f, max_speed);
      next_speed[i] = dt * speed[i] > room ? std::min(v, speed[ahead]) : v;
      next_gap[i] = gap[i] + std::min(dt * speed[ahead], std::max(gap[ahead] - min_gap, 0.0f)) -
                    std::min(dt * speed[i], room);
    }
    gap.swap(next_gap);
    speed.swap(next_speed);
  }
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  double sum = 0;
  for (const float v : speed) sum += v;
  std::printf("{\"agent_steps_per_second\": %.4g, \"mean_speed\": %.4g}\n",
              static_cast<double>(count) * steps / seconds, sum / count);
}
