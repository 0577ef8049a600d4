"""Vicsek's birds and the circles in NVIDIA Warp, with its hash grid."""

from typing import Any

import numpy as np
import warp as wp

from peers import common
from peers.common import (
    BIRD_NOISE,
    BIRD_SPEED,
    CIRCLE_RADIUS,
    CIRCLE_STRENGTH,
    CIRCLE_WAVE,
    Columns,
)

wp.set_module_options({"fast_math": True, "enable_backward": False})

Points: Any = wp.array(dtype=wp.vec3)
Headings: Any = wp.array(dtype=wp.vec2)
Counts: Any = wp.array(dtype=float)


@wp.kernel
def step_birds(
    grid: wp.uint64,
    now: Points,
    headings: Headings,
    after: Points,
    next_headings: Headings,
    side: float,
    step: int,
) -> None:
    i = wp.hash_grid_point_id(grid, wp.tid())
    p = now[i]
    pull = wp.vec2()
    # The grid has as many cells as the world is wide, so its hash wraps round as the world does.
    for j in wp.hash_grid_query(grid, p + wp.vec3(side, side, 0.0), 1.0):
        dx = wp.abs(now[j][0] - p[0])
        dy = wp.abs(now[j][1] - p[1])
        if wp.length_sq(wp.vec2(wp.min(dx, side - dx), wp.min(dy, side - dy))) < 1.0:
            pull += headings[j]
    state = wp.rand_init(step, i)
    turn = BIRD_NOISE * (wp.randf(state) - 0.5)
    next_headings[i] = wp.mat22(
        wp.cos(turn), -wp.sin(turn), wp.sin(turn), wp.cos(turn)
    ) * wp.normalize(pull)
    for axis in range(2):
        moved = p[axis] + BIRD_SPEED * headings[i][axis]
        p[axis] = moved - side * wp.floor(moved / side)
    after[i] = p


class Birds:
    def __init__(self, columns: Columns) -> None:
        p, h = common.bird_arrays(columns)
        self.side, self.steps = common.flock_side(len(p)), 0
        points = np.pad(p, ((0, 0), (0, 1)), constant_values=0.5)
        self.now = [wp.array(points, dtype=wp.vec3), wp.array(h, dtype=wp.vec2)]
        self.after = [wp.clone(array) for array in self.now]
        self.grid = wp.HashGrid(int(self.side), int(self.side), 1)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.grid.build(self.now[0], self.side / int(self.side))
            arguments = [self.grid.id, *self.now, *self.after, self.side, self.steps]
            wp.launch(step_birds, len(self.now[0]), arguments)
            self.now, self.after, self.steps = self.after, self.now, self.steps + 1
        wp.synchronize()

    def metrics(self) -> dict[str, float]:
        return common.bird_metrics(self.now[0].numpy()[:, :2], self.now[1].numpy())


@wp.kernel
def step_circles(grid: wp.uint64, now: Points, after: Points, met: Counts) -> None:
    i = wp.hash_grid_point_id(grid, wp.tid())
    p = now[i]
    n = float(0.0)  # noqa: UP018 (Warp needs this to make it a variable)
    force = wp.vec3()
    for j in wp.hash_grid_query(grid, p, CIRCLE_RADIUS):
        way = now[j] - p
        if wp.length_sq(way) < CIRCLE_RADIUS * CIRCLE_RADIUS and wp.length_sq(way) > 0.0:
            force += wp.sin(CIRCLE_WAVE * wp.length(way)) / wp.length(way) * way
            n += 1.0
    after[i] = p + CIRCLE_STRENGTH / wp.max(n, 1.0) * force
    met[i] = n


class Circles:
    def __init__(self, columns: Columns) -> None:
        self.now = wp.array(common.stacked(columns, "x", "y", "z"), dtype=wp.vec3)
        self.after, self.met = wp.clone(self.now), wp.zeros(len(self.now), dtype=float)
        self.grid = wp.HashGrid(*[common.cells_of_cube(len(self.now)) + 2] * 3)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.grid.build(self.now, CIRCLE_RADIUS)
            wp.launch(step_circles, len(self.now), [self.grid.id, self.now, self.after, self.met])
            self.now, self.after = self.after, self.now
        wp.synchronize()

    def metrics(self) -> dict[str, float]:
        return common.circle_metrics(self.met.numpy())
