"""Vicsek's birds and the circles in Numba."""

import math

import numpy as np
from numba import float32 as f32

from peers import common
from peers.common import Array, Columns
from peers.numba_tools import (
    GPU,
    HALF,
    ONE,
    ZERO,
    Sorted,
    each,
    for_all,
    for_one,
    to_device,
    to_host,
)

if GPU:
    from numba.cuda import random as cuda_random

SPEED, NOISE = f32(common.BIRD_SPEED), f32(common.BIRD_NOISE)
RADIUS, STRENGTH, WAVE = (
    f32(common.CIRCLE_RADIUS),
    f32(common.CIRCLE_STRENGTH),
    f32(common.CIRCLE_WAVE),
)


@for_one
def along(value: float, per_metre: float, cells: int) -> int:
    return min(max(int(value * per_metre), 0), cells - 1)


@for_all
def find_cells(agents: Array, keys: Array, per_metre: float, cells: int, axes: int) -> None:
    for i in each(len(agents)):
        key = 0
        for axis in range(axes):
            key = key * cells + along(agents[i, axes - 1 - axis], per_metre, cells)
        keys[i] = key


@for_one
def uniform(states: Array, i: int) -> float:
    if GPU:
        return f32(cuda_random.xoroshiro128p_uniform_float32(states, i))
    return f32(np.random.random())


@for_one
def headings_near(birds: Array, begin: int, end: int, x: float, y: float) -> tuple[f32, f32]:
    sum_x, sum_y = ZERO, ZERO
    for j in range(begin, end):
        dx, dy = birds[j, 0] - x, birds[j, 1] - y
        near = ONE if dx * dx + dy * dy < ONE else ZERO
        sum_x, sum_y = sum_x + near * birds[j, 2], sum_y + near * birds[j, 3]
    return sum_x, sum_y


@for_all
def step_birds(
    ordered: Array, birds: Array, first: Array, cells: int, side: float, states: Array
) -> None:
    for i in each(len(ordered)):
        x, y, per_metre = ordered[i, 0], ordered[i, 1], f32(cells) / side
        cx, cy = along(x, per_metre, cells), along(y, per_metre, cells)
        pull_x, pull_y = ZERO, ZERO
        for row in range(cy - 1, cy + 2):
            wrap = (row < 0) - (row >= cells)
            start, from_y = (row + wrap * cells) * cells, y + f32(wrap) * side
            begin, end = first[start + max(cx - 1, 0)], first[start + min(cx + 2, cells)]
            hx, hy = headings_near(ordered, begin, end, x, from_y)
            pull_x, pull_y = pull_x + hx, pull_y + hy
            if cx == 0 or cx == cells - 1:
                other, from_x = start + cells - 1 - cx, x + (side if cx == 0 else -side)
                hx, hy = headings_near(ordered, first[other], first[other + 1], from_x, from_y)
                pull_x, pull_y = pull_x + hx, pull_y + hy
        turn = NOISE * (uniform(states, i) - HALF)
        scale = ONE / math.sqrt(max(pull_x * pull_x + pull_y * pull_y, f32(1e-20)))
        cosine, sine = scale * math.cos(turn), scale * math.sin(turn)
        x, y = x + SPEED * ordered[i, 2], y + SPEED * ordered[i, 3]
        birds[i, 0] = x + side if x < ZERO else (x - side if x >= side else x)
        birds[i, 1] = y + side if y < ZERO else (y - side if y >= side else y)
        birds[i, 2], birds[i, 3] = cosine * pull_x - sine * pull_y, sine * pull_x + cosine * pull_y


class Birds(Sorted):
    def __init__(self, columns: Columns) -> None:
        birds = common.stacked(columns, "x", "y", "heading_x", "heading_y")
        self.side = np.float32(common.flock_side(len(birds)))
        self.cells = int(self.side)
        super().__init__(birds, self.cells**2)
        self.states = cuda_random.create_xoroshiro128p_states(len(birds), 1) if GPU else self.spare

    def step(self) -> None:
        find_cells(self.agents, self.keys, np.float32(self.cells / self.side), self.cells, 2)
        self.sort()
        step_birds(self.ordered, self.agents, self.first, self.cells, self.side, self.states)

    def metrics(self) -> dict[str, float]:
        birds = to_host(self.agents)
        return common.bird_metrics(birds[:, :2], birds[:, 2:])


@for_all
def step_circles(ordered: Array, circles: Array, met: Array, first: Array, cells: int) -> None:
    for i in each(len(ordered)):
        x, y, z = ordered[i, 0], ordered[i, 1], ordered[i, 2]
        cx, cy = along(x, ONE / RADIUS, cells), along(y, ONE / RADIUS, cells)
        cz = along(z, ONE / RADIUS, cells)
        n, fx, fy, fz = ZERO, ZERO, ZERO, ZERO
        for layer in range(max(cz - 1, 0), min(cz + 2, cells)):
            for row in range(max(cy - 1, 0), min(cy + 2, cells)):
                start = (layer * cells + row) * cells
                for j in range(first[start + max(cx - 1, 0)], first[start + min(cx + 2, cells)]):
                    dx, dy, dz = ordered[j, 0] - x, ordered[j, 1] - y, ordered[j, 2] - z
                    r2 = dx * dx + dy * dy + dz * dz
                    if r2 < RADIUS * RADIUS and r2 > ZERO:
                        r = math.sqrt(r2)
                        pull = math.sin(WAVE * r) / r
                        n, fx, fy, fz = n + ONE, fx + pull * dx, fy + pull * dy, fz + pull * dz
        share, met[i] = STRENGTH / max(n, ONE), n
        circles[i, 0], circles[i, 1], circles[i, 2] = x + share * fx, y + share * fy, z + share * fz


class Circles(Sorted):
    def __init__(self, columns: Columns) -> None:
        circles = common.stacked(columns, "x", "y", "z")
        self.cells = common.cells_of_cube(len(circles))
        super().__init__(circles, self.cells**3)
        self.met = to_device(np.zeros(len(circles), np.float32))

    def step(self) -> None:
        find_cells(self.agents, self.keys, np.float32(1 / RADIUS), self.cells, 3)
        self.sort()
        step_circles(self.ordered, self.agents, self.met, self.first, self.cells)

    def metrics(self) -> dict[str, float]:
        return common.circle_metrics(to_host(self.met))
