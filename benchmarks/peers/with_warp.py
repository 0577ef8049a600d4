"""The swarm and the cows in NVIDIA Warp, with its hash grid. On a CPU it has one thread."""

from typing import Any

import numpy as np
import warp as wp

from peers import common
from peers.common import (
    ATTRACTION,
    BASIS,
    CROWD_LIMIT,
    DAMPING,
    GROUP_SIZE,
    MAX_SPEED,
    NOISE,
    RADIUS,
    REPULSION,
    SWARM_DT,
    WINDOW,
    Columns,
)
from peers.warp_rules import Birds, Circles

wp.set_module_options({"fast_math": True, "enable_backward": False})
wp.set_device("cuda" if common.on_gpu() else "cpu")

Pairs: Any = wp.array(dtype=wp.vec2)
Triples: Any = wp.array(dtype=wp.vec3)
Floats: Any = wp.array(dtype=float)
Ids: Any = wp.array(dtype=int)
Weights: Any = wp.array2d(dtype=wp.vec2)
Window = wp.types.vector(WINDOW, float)


@wp.kernel
def step_swarm(
    now: Pairs,
    after: Pairs,
    memory_a: Pairs,
    memory_b: Pairs,
    target_a: Ids,
    target_b: Ids,
    speed: Floats,
    radius: Floats,
) -> None:
    i = wp.tid()
    p = now[i]
    sight = radius[i] * radius[i]
    a = now[target_a[i]]
    b = now[target_b[i]]
    a = wp.where(wp.length_sq(a - p) <= sight, a, memory_a[i])
    b = wp.where(wp.length_sq(b - p) <= sight, b, memory_b[i])
    memory_a[i] = a
    memory_b[i] = b
    d = a - b
    way = b + wp.clamp(wp.dot(p - b, d) / wp.max(wp.length_sq(d), 1e-30), 0.0, 1.0) * d - p
    p += wp.min(speed[i] * SWARM_DT / wp.max(wp.length(way), 1e-15), 1.0) * way
    after[i] = wp.vec2(wp.clamp(p[0], 0.0, 1.0), wp.clamp(p[1], 0.0, 1.0))


class Swarm:
    def __init__(self, columns: Columns) -> None:
        arrays = common.swarm_arrays(columns)
        self.now, *memories = (wp.array(pair, dtype=wp.vec2) for pair in arrays[:3])
        self.after = wp.clone(self.now)
        others = [*memories, *(wp.array(column) for column in arrays[3:])]
        self.launches = [
            wp.launch(step_swarm, len(self.now), [*buffers, *others], record_cmd=True)
            for buffers in ((self.now, self.after), (self.after, self.now))
        ]
        self.kept, self.steps = others, 0

    def advance(self, steps: int) -> None:
        for step in range(self.steps, self.steps + steps):
            self.launches[step % 2].launch()
        self.steps += steps
        wp.synchronize()

    def metrics(self) -> dict[str, float]:
        return common.swarm_metrics((self.after if self.steps % 2 else self.now).numpy())


@wp.func
def field_at(weights: Weights, u: float, v: float) -> wp.vec2:
    left = wp.clamp(int(u + 0.5) - WINDOW // 2, 0, BASIS - WINDOW)
    low = wp.clamp(int(v + 0.5) - WINDOW // 2, 0, BASIS - WINDOW)
    across, total = Window(), wp.vec2()
    for k in range(WINDOW):
        across[k] = wp.exp(-1.125 * (u - float(left + k)) * (u - float(left + k)))
    for row in range(low, low + WINDOW):
        up = wp.exp(-1.125 * (v - float(row)) * (v - float(row)))
        for k in range(WINDOW):
            total += weights[left + k, row] * (across[k] * up)
    return total


@wp.kernel
def step_cows(
    grid: wp.uint64,
    now: Triples,
    after: Triples,
    velocities: Pairs,
    neighbours: Floats,
    weights: Weights,
    side: float,
    step: int,
) -> None:
    i = wp.hash_grid_point_id(grid, wp.tid())
    p = now[i]
    v = velocities[i]
    n = float(-1.0)  # noqa: UP018 (Warp needs this to make it a variable)
    towards, away = wp.vec2(), wp.vec2()
    for j in wp.hash_grid_query(grid, p, RADIUS):
        d = wp.vec2(now[j][0] - p[0], now[j][1] - p[1])
        if wp.length_sq(d) < RADIUS * RADIUS:
            inverse = 1.0 / wp.max(wp.length(d), 1e-10)
            n += 1.0
            towards += d * inverse
            away += d * (inverse * wp.min(inverse, 1.0))
    field = field_at(weights, p[0] / side * float(BASIS) - 0.5, p[1] / side * float(BASIS) - 0.5)
    state = wp.rand_init(step, i)
    u = DAMPING * v + ATTRACTION * wp.min(1.0, GROUP_SIZE / wp.max(n, 1.0)) * towards
    u += wp.clamp(2.0 - 2.0 * n / CROWD_LIMIT, 0.0, 1.0) * field - REPULSION * away
    u += NOISE * wp.vec2(wp.randn(state), wp.randn(state))
    u *= wp.min(MAX_SPEED / wp.max(wp.length(u), 1e-10), 1.0)
    for axis in range(2):
        free = p[axis] + v[axis]
        if (free < 0.0 and u[axis] < 0.0) or (free > side and u[axis] > 0.0):
            u[axis] = 0.0
        p[axis] = wp.clamp(free, 0.0, side)
    after[i] = p
    velocities[i] = u
    neighbours[i] = n


class Cows:
    def __init__(self, columns: Columns) -> None:
        count = len(columns["x"])
        self.side, self.steps = common.pasture_side(count), 0
        heights = np.full(count, RADIUS / 2, np.float32)
        self.now = wp.array(np.stack([columns["x"], columns["y"], heights], axis=1), dtype=wp.vec3)
        self.after, self.neighbours = wp.clone(self.now), wp.zeros(count, dtype=float)
        self.velocities = wp.array(common.stacked(columns, "vx", "vy"), dtype=wp.vec2)
        self.weights = wp.array(common.pasture_weights(), dtype=wp.vec2)
        cells = int(self.side / RADIUS) + 3
        self.grid = wp.HashGrid(cells, cells, 1)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.grid.build(self.now, RADIUS)
            state = [self.now, self.after, self.velocities, self.neighbours]
            wp.launch(
                step_cows,
                len(self.now),
                [self.grid.id, *state, self.weights, self.side, self.steps],
            )
            self.now, self.after, self.steps = self.after, self.now, self.steps + 1
        wp.synchronize()

    def metrics(self) -> dict[str, float]:
        return common.cow_metrics(self.velocities.numpy(), self.neighbours.numpy())


common.serve(swarm=Swarm, cows=Cows, vicsek=Birds, circles=Circles)
