// A small flocking model, written once for the host and the device. Every operation in it is
// exactly rounded, so both must produce the same bits.
#pragma once
#include <cmath>
#include <cstdint>
#include <vector>

#ifdef __CUDACC__
#define HOST_DEVICE __host__ __device__
#else
#define HOST_DEVICE
#endif

struct alignas(16) Bird {
  float x, y, vx, vy;
};

// A square of side `cells` that wraps around; birds see one cell's width.
struct World {
  int cells;
  HOST_DEVICE int cell_of(const Bird& b) const { return int(b.y) % cells * cells + int(b.x) % cells; }
  HOST_DEVICE float wrap(float x) const { return x < 0 ? x + cells : x >= cells ? x - cells : x; }
  HOST_DEVICE float nearest(float d) const { return d - cells * rintf(d / cells); }
};

// `birds` is sorted by cell, and cell c holds those from starts[c] to starts[c + 1].
HOST_DEVICE inline Bird steer(World world, const Bird* birds, const int* starts, int self) {
  const Bird me = birds[self];
  float ax = 0, ay = 0;
  for (int k = 0; k < 9; ++k) {
    const int n = world.cells, cell = (int(me.y) + n + k / 3 - 1) % n * n + (int(me.x) + n + k % 3 - 1) % n;
    for (int i = starts[cell]; i < starts[cell + 1]; ++i) {
      const Bird other = birds[i];
      const float dx = world.nearest(other.x - me.x), dy = world.nearest(other.y - me.y),
                  squared = fmaf(dx, dx, dy * dy);
      if (squared >= 1 || squared == 0) continue;
      const float pull = 0.4f - 0.2f / sqrtf(squared);
      ax += dx * pull + (other.vx - me.vx) * 0.1f;
      ay += dy * pull + (other.vy - me.vy) * 0.1f;
    }
  }
  const float vx = fmaf(ax, 0.1f, me.vx), vy = fmaf(ay, 0.1f, me.vy),
              speed = fmaxf(sqrtf(vx * vx + vy * vy), 1e-6f);
  return {world.wrap(me.x + 0.1f * vx / speed), world.wrap(me.y + 0.1f * vy / speed), vx / speed, vy / speed};
}

inline std::vector<Bird> scatter(World world, int count) {
  std::uint64_t state = 1;
  auto unit = [&] { return ((state = state * 6364136223846793005 + 1) >> 40) * 0x1p-24f; };
  std::vector<Bird> birds(count);
  for (Bird& b : birds) b = {unit() * world.cells, unit() * world.cells, unit() - 0.5f, unit() - 0.5f};
  return birds;
}

// Runs the model on the device and returns a CUDA error code.
extern "C" int flock_on_device(World world, Bird* host, int count, int steps);
