"""The swarm and the cows in Numba, as parallel loops. On a GPU, each thread takes one row."""

import math

import numpy as np
from numba import float32 as f32

from peers import common
from peers.common import BASIS, WINDOW, Array, Columns
from peers.numba_rules import Birds, Circles
from peers.numba_tools import (
    GPU,
    HALF,
    ONE,
    TWO,
    ZERO,
    Sorted,
    each,
    for_all,
    for_one,
    to_device,
    to_host,
)

if GPU:
    from numba import cuda
    from numba.cuda import random as cuda_random

DT, RADIUS, GROUP_SIZE, CROWD_LIMIT = map(
    np.float32, (common.SWARM_DT, common.RADIUS, common.GROUP_SIZE, common.CROWD_LIMIT)
)
DAMPING, ATTRACTION, REPULSION = map(
    np.float32, (common.DAMPING, common.ATTRACTION, common.REPULSION)
)
MAX_SPEED, NOISE = map(np.float32, (common.MAX_SPEED, common.NOISE))


@for_all
def step_swarm(
    now: Array,
    after: Array,
    memory_a: Array,
    memory_b: Array,
    target_a: Array,
    target_b: Array,
    speed: Array,
    radius: Array,
) -> None:
    for i in each(len(now)):
        x, y, sight = now[i, 0], now[i, 1], radius[i] * radius[i]
        ax, ay = now[target_a[i], 0], now[target_a[i], 1]
        bx, by = now[target_b[i], 0], now[target_b[i], 1]
        sees_a = (ax - x) * (ax - x) + (ay - y) * (ay - y) <= sight
        sees_b = (bx - x) * (bx - x) + (by - y) * (by - y) <= sight
        memory_a[i, 0] = ax = ax if sees_a else memory_a[i, 0]
        memory_a[i, 1] = ay = ay if sees_a else memory_a[i, 1]
        memory_b[i, 0] = bx = bx if sees_b else memory_b[i, 0]
        memory_b[i, 1] = by = by if sees_b else memory_b[i, 1]
        dx, dy = ax - bx, ay - by
        t = min(
            max(((x - bx) * dx + (y - by) * dy) / max(dx * dx + dy * dy, f32(1e-30)), ZERO), ONE
        )
        wx, wy = bx + t * dx - x, by + t * dy - y
        share = min(speed[i] * DT / math.sqrt(max(wx * wx + wy * wy, f32(1e-30))), ONE)
        after[i, 0] = min(max(x + share * wx, ZERO), ONE)
        after[i, 1] = min(max(y + share * wy, ZERO), ONE)


class Swarm:
    def __init__(self, columns: Columns) -> None:
        positions, *others = common.swarm_arrays(columns)
        self.now, self.after = to_device(positions), to_device(positions.copy())
        # With unsigned indices, Numba omits its check for negative ones.
        self.others = [to_device(a.view(np.uint32) if a.dtype == np.int32 else a) for a in others]

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            step_swarm(self.now, self.after, *self.others)
            self.now, self.after = self.after, self.now
        if GPU:
            cuda.synchronize()

    def metrics(self) -> dict[str, float]:
        return common.swarm_metrics(to_host(self.now))


@for_all
def find_cells(cows: Array, keys: Array, cells: int) -> None:
    for i in each(len(cows)):
        keys[i] = int(cows[i, 1] / RADIUS) * cells + int(cows[i, 0] / RADIUS)


@for_one
def normal(states: Array, i: int) -> float:
    if GPU:
        return f32(cuda_random.xoroshiro128p_normal_float32(states, i))
    return f32(np.random.standard_normal())


@for_all
def step_cows(
    ordered: Array,
    cows: Array,
    neighbours: Array,
    first: Array,
    cells: int,
    weights: Array,
    side: float,
    states: Array,
) -> None:
    for i in each(len(ordered)):
        x, y, vx, vy = ordered[i, 0], ordered[i, 1], ordered[i, 2], ordered[i, 3]
        cx, cy = int(x / RADIUS), int(y / RADIUS)
        n, tx, ty, ax, ay, gx, gy = -ONE, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO
        for row in range(max(cy - 1, 0), min(cy + 2, cells)):
            for j in range(
                first[row * cells + max(cx - 1, 0)], first[row * cells + min(cx + 2, cells)]
            ):
                dx, dy = ordered[j, 0] - x, ordered[j, 1] - y
                r2 = dx * dx + dy * dy
                near = ONE if r2 < RADIUS * RADIUS else ZERO
                inverse = near / math.sqrt(max(r2, f32(1e-20)))
                falling = inverse * min(inverse, ONE)
                n += near
                tx, ty, ax, ay = (
                    tx + dx * inverse,
                    ty + dy * inverse,
                    ax + dx * falling,
                    ay + dy * falling,
                )

        # Along a row, each Gaussian equals the previous one times a ratio, and that ratio shrinks
        # by a constant factor. This saves most calls of exp.
        u, v, rate = x / side * f32(BASIS) - HALF, y / side * f32(BASIS) - HALF, f32(-1.125)
        left = min(max(int(u + HALF) - WINDOW // 2, 0), BASIS - WINDOW)
        low = min(max(int(v + HALF) - WINDOW // 2, 0), BASIS - WINDOW)
        du = u - f32(left)
        first_value, first_ratio = math.exp(rate * du * du), math.exp(rate * (ONE - TWO * du))
        for row in range(low, low + WINDOW):
            value, ratio = (
                first_value * math.exp(rate * (v - f32(row)) * (v - f32(row))),
                first_ratio,
            )
            for column in range(left, left + WINDOW):
                gx, gy = gx + weights[column, row, 0] * value, gy + weights[column, row, 1] * value
                value, ratio = value * ratio, ratio * f32(math.exp(-2.25))

        pull = ATTRACTION * min(ONE, GROUP_SIZE / max(n, ONE))
        room = min(max(TWO - TWO * n / CROWD_LIMIT, ZERO), ONE)
        ux = DAMPING * vx + pull * tx - REPULSION * ax + room * gx + NOISE * normal(states, i)
        uy = DAMPING * vy + pull * ty - REPULSION * ay + room * gy + NOISE * normal(states, i)
        scale = min(MAX_SPEED / math.sqrt(max(ux * ux + uy * uy, f32(1e-20))), ONE)
        x, y, neighbours[i] = x + vx, y + vy, n
        cows[i, 0], cows[i, 1] = min(max(x, ZERO), side), min(max(y, ZERO), side)
        cows[i, 2] = ZERO if (x < 0 and ux < 0) or (x > side and ux > 0) else ux * scale
        cows[i, 3] = ZERO if (y < 0 and uy < 0) or (y > side and uy > 0) else uy * scale


class Cows(Sorted):
    def __init__(self, columns: Columns) -> None:
        cows = common.stacked(columns, "x", "y", "vx", "vy")
        self.side = np.float32(common.pasture_side(len(cows)))
        self.cells = int(self.side / RADIUS) + 1
        super().__init__(cows, self.cells**2)
        self.neighbours = to_device(np.zeros(len(cows), np.float32))
        self.weights = to_device(common.pasture_weights())
        self.states = cuda_random.create_xoroshiro128p_states(len(cows), 1) if GPU else self.spare

    def step(self) -> None:
        find_cells(self.agents, self.keys, self.cells)
        self.sort()
        grid, field = (self.first, self.cells), (self.weights, self.side)
        step_cows(self.ordered, self.agents, self.neighbours, *grid, *field, self.states)

    def metrics(self) -> dict[str, float]:
        return common.cow_metrics(to_host(self.agents)[:, 2:], to_host(self.neighbours))


common.serve(swarm=Swarm, cows=Cows, vicsek=Birds, circles=Circles)
