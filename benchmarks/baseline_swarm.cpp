// A baseline for benchmarks/compare.py: the swarm, with one plain OpenMP loop per step whose vectorisation
// is left to the compiler. Prints agent-steps per second as JSON.
// Do not change its speed, because drover's speed is reported relative to it.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>
#include <vector>

struct Point {
  float x, y;
};
struct Agent {
  int a, b;
  float speed, radius;
  Point memoryA, memoryB;
};

static float square(float v) { return v * v; }

static Point goal_of(char goal, Point p, Point a, Point b) {
  if (goal == 'm') return {0.5f * (a.x + b.x), 0.5f * (a.y + b.y)};
  const float dx = a.x - b.x, dy = a.y - b.y, length2 = dx * dx + dy * dy;
  const float s = length2 > 0 ? ((p.x - b.x) * dx + (p.y - b.y) * dy) / length2 : 0;
  const float t = goal == 'i' ? std::clamp(s, 0.f, 1.f) : std::min(s, 0.f);
  return {b.x + t * dx, b.y + t * dy};
}

int main(int argc, char** argv) {
  if (argc != 5) {
    return std::fputs("usage: swarm midpoint|inbetween|tailgating COUNT STEPS PERCEPTION_RADIUS\n", stderr),
           2;
  }
  const char goal = argv[1][0];
  const int count = std::atoi(argv[2]), steps = std::atoi(argv[3]);
  const float radius = std::strtof(argv[4], nullptr), dt = 0.01f;

  std::mt19937 random(1);
  auto unit = [&] { return std::uniform_real_distribution<float>()(random); };
  auto central = [&] { return Point{0.25f + 0.5f * unit(), 0.25f + 0.5f * unit()}; };
  std::vector<Point> now(count), next(count);
  std::vector<Agent> agents(count);
  for (int i = 0; i < count; ++i) {
    const int shiftA = 1 + random() % (count - 1),
              shiftB = (shiftA + random() % (count - 2)) % (count - 1) + 1;
    now[i] = {unit(), unit()};
    agents[i] = {(i + shiftA) % count, (i + shiftB) % count, 0.1f, radius, central(), central()};
  }

  double meanSpeed = 0;
  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < steps; ++step) {
    float moved = 0;
#pragma omp parallel for reduction(+ : moved) if (count >= 2000)
    for (int i = 0; i < count; ++i) {
      Agent& agent = agents[i];
      const Point p = now[i], a = now[agent.a], b = now[agent.b];
      if (square(a.x - p.x) + square(a.y - p.y) <= square(agent.radius)) agent.memoryA = a;
      if (square(b.x - p.x) + square(b.y - p.y) <= square(agent.radius)) agent.memoryB = b;
      Point to = goal_of(goal, p, agent.memoryA, agent.memoryB);
      const float distance = std::sqrt(square(to.x - p.x) + square(to.y - p.y)), reach = agent.speed * dt;
      if (distance > reach) {
        to = {p.x + (to.x - p.x) * reach / distance, p.y + (to.y - p.y) * reach / distance};
      }
      next[i] = to = {std::clamp(to.x, 0.f, 1.f), std::clamp(to.y, 0.f, 1.f)};
      moved += std::sqrt(square(to.x - p.x) + square(to.y - p.y));
    }
    now.swap(next);
    meanSpeed = moved / count / dt;
  }
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  std::printf("{\"agent_steps_per_second\": %.4g, \"mean_speed\": %.4g}\n", double(count) * steps / seconds,
              meanSpeed);
}
