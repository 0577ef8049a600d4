"""The swarm and the cows in Numba, as parallel loops. On a GPU, each thread takes one row."""

import math
from collections.abc import Callable
from typing import Any

import common
import numba
import numpy as np
from common import BASIS, WINDOW, Array, Columns
from numba import float32 as f32

GPU = common.on_gpu()
if GPU:
    from numba import cuda
    from numba.cuda import random as cuda_random

DT, RADIUS, GROUP_SIZE, CROWD_LIMIT = map(
    np.float32, (common.SWARM_DT, common.RADIUS, common.GROUP_SIZE, common.CROWD_LIMIT)
)
DAMPING, ATTRACTION, REPULSION = map(
    np.float32, (common.DAMPING, common.ATTRACTION, common.REPULSION)
)
MAX_SPEED, NOISE, ZERO, HALF, ONE, TWO = map(
    np.float32, (common.MAX_SPEED, common.NOISE, 0, 0.5, 1, 2)
)

Function = Callable[..., Any]


def for_one(function: Function) -> Function:
    if GPU:
        return cuda.jit(device=True, fastmath=True)(function)
    return numba.njit(inline="always", fastmath=True, error_model="numpy")(function)


def own_row(count: int) -> range:
    return range(cuda.grid(1), min(cuda.grid(1) + 1, count))


each = for_one(own_row) if GPU else numba.prange


def for_all(function: Function) -> Function:
    """Compiles a function that uses `each` to loop over the rows of its first argument."""
    if GPU:
        kernel = cuda.jit(fastmath=True)(function)
        return lambda rows, *others: kernel[(len(rows) + 255) // 256, 256](rows, *others)
    return numba.njit(parallel=True, fastmath=True, error_model="numpy")(function)


def to_device(array: Array) -> Any:
    return cuda.to_device(array) if GPU else array


def to_host(array: Any) -> Array:
    return np.asarray(array.copy_to_host() if GPU else array)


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


@for_one
def cell_of(cows: Array, i: int, cells: int) -> int:
    return int(cows[i, 1] / RADIUS) * cells + int(cows[i, 0] / RADIUS)


@for_one
def normal(states: Array, i: int) -> float:
    if GPU:
        return f32(cuda_random.xoroshiro128p_normal_float32(states, i))
    return f32(np.random.standard_normal())


def sort_on_cpu(cows: Array, ordered: Array, first: Array, cells: int) -> None:
    first[:] = 0
    for i in range(len(cows)):
        first[cell_of(cows, i, cells)] += 1
    for cell in range(1, len(first)):
        first[cell] += first[cell - 1]
    for i in range(len(cows)):
        cell = cell_of(cows, i, cells)
        first[cell] -= 1
        for part in range(4):
            ordered[first[cell], part] = cows[i, part]


@for_all
def count_cows(cows: Array, first: Array, cells: int) -> None:
    for i in each(len(cows)):
        cuda.atomic.add(first, cell_of(cows, i, cells), 1)


@for_all
def add_earlier(sums: Array, after: Array, back: int) -> None:
    for i in each(len(sums)):
        after[i] = sums[i] + (sums[i - back] if i >= back else 0)


@for_all
def place_cows(cows: Array, ordered: Array, first: Array, cells: int) -> None:
    for i in each(len(cows)):
        row = cuda.atomic.add(first, cell_of(cows, i, cells), -1) - 1
        for part in range(4):
            ordered[row, part] = cows[i, part]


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


class Cows:
    sort = staticmethod(numba.njit(fastmath=True)(sort_on_cpu))

    def __init__(self, columns: Columns) -> None:
        cows = np.stack([columns[name] for name in ("x", "y", "vx", "vy")], axis=1)
        self.count, self.side = len(cows), np.float32(common.pasture_side(len(cows)))
        self.cells = int(self.side / RADIUS) + 1
        self.cows, self.ordered = to_device(cows), to_device(cows.copy())
        self.neighbours = to_device(np.zeros(self.count, np.float32))
        self.first, self.spare = (
            to_device(np.zeros(self.cells**2 + 1, np.int32 if GPU else np.uint32)) for _ in "ab"
        )
        self.weights = to_device(common.pasture_weights())
        self.states = cuda_random.create_xoroshiro128p_states(self.count, 1) if GPU else self.spare

    def sort_on_gpu(self) -> None:
        self.first[:] = 0
        count_cows(self.cows, self.first, self.cells)
        for power in range((len(self.first) - 1).bit_length()):
            add_earlier(self.first, self.spare, 1 << power)
            self.first, self.spare = self.spare, self.first
        place_cows(self.cows, self.ordered, self.first, self.cells)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.sort_on_gpu() if GPU else self.sort(
                self.cows, self.ordered, self.first, self.cells
            )
            grid, field = (self.first, self.cells), (self.weights, self.side)
            step_cows(self.ordered, self.cows, self.neighbours, *grid, *field, self.states)
        if GPU:
            cuda.synchronize()

    def metrics(self) -> dict[str, float]:
        return common.cow_metrics(to_host(self.cows)[:, 2:], to_host(self.neighbours))


common.serve(Swarm, Cows)
