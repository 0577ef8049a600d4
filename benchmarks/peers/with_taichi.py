"""The swarm and the cows in Taichi, as kernels over fields, with a counting sort into cells.

The kernels have no return annotation, because Taichi rejects `-> None` on a kernel.
"""

from typing import Any

import taichi as ti
from taichi.math import clamp, ivec2, vec2, vec4

from peers import common
from peers.common import BASIS, RADIUS, WINDOW, Columns
from peers.taichi_rules import Birds, Circles
from peers.taichi_tools import Sorted, field_of, start_afresh

Field: Any = ti.template()


@ti.data_oriented
class Swarm:
    def __init__(self, columns: Columns) -> None:
        start_afresh()
        self.now, self.memory_a, self.memory_b, self.a, self.b, self.speed, self.radius = map(
            field_of, common.swarm_arrays(columns)
        )
        self.after = field_of(self.now.to_numpy())

    @ti.kernel
    def step(self, now: Field, after: Field):  # type: ignore[no-untyped-def]
        for i in now:
            p, a, b, sight = now[i], now[self.a[i]], now[self.b[i]], self.radius[i] ** 2
            a = ti.select((a - p).norm_sqr() <= sight, a, self.memory_a[i])
            b = ti.select((b - p).norm_sqr() <= sight, b, self.memory_b[i])
            self.memory_a[i], self.memory_b[i] = a, b
            d = a - b
            way = b + clamp((p - b).dot(d) / ti.max(d.norm_sqr(), 1e-30), 0, 1) * d - p
            share = ti.min(self.speed[i] * common.SWARM_DT * ti.rsqrt(way.norm_sqr() + 1e-30), 1)
            after[i] = clamp(p + share * way, 0, 1)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.step(self.now, self.after)
            self.now, self.after = self.after, self.now
        ti.sync()

    def metrics(self) -> dict[str, float]:
        return common.swarm_metrics(self.now.to_numpy())


@ti.data_oriented
class Cows(Sorted):
    def __init__(self, columns: Columns) -> None:
        cows = common.stacked(columns, "x", "y", "vx", "vy")
        self.side = common.pasture_side(len(cows))
        cells = int(self.side / RADIUS) + 3  # includes a border of empty cells
        super().__init__(cows, cells, cells)
        self.neighbours, self.weights = (
            ti.field(ti.f32, len(cows)),
            field_of(common.pasture_weights()),
        )

    @ti.func
    def cell_of(self, cow: vec4) -> ivec2:
        return ti.cast(cow.yx / RADIUS, ti.i32) + 1

    @ti.func
    def field_at(self, p: vec2) -> vec2:
        at = p / self.side * BASIS - 0.5
        corner = ti.min(ti.max(ti.cast(at + 0.5, ti.i32) - WINDOW // 2, 0), BASIS - WINDOW)
        across = ti.Vector([ti.exp(-1.125 * (at.x - corner.x - k) ** 2) for k in range(WINDOW)])
        total = vec2(0)
        for row in range(corner.y, corner.y + WINDOW):
            up = ti.exp(-1.125 * (at.y - row) ** 2)
            for k in ti.static(range(WINDOW)):
                total += self.weights[corner.x + k, row] * (across[k] * up)
        return total

    @ti.kernel
    def step(self):  # type: ignore[no-untyped-def]
        self.sort()
        for i in self.agents:
            p, v = self.ordered[i].xy, self.ordered[i].zw
            cell, n, towards, away = self.cell_of(self.ordered[i]), -1.0, vec2(0), vec2(0)
            for row in range(cell[0] - 1, cell[0] + 2):
                for j in range(self.first[row, cell[1] - 1], self.first[row, cell[1] + 2]):
                    d = self.ordered[self.row_first[row] + j].xy - p
                    near = ti.select(d.norm_sqr() < RADIUS**2, 1.0, 0.0)
                    inverse = near * ti.rsqrt(d.norm_sqr() + 1e-20)
                    n += near
                    towards += d * inverse
                    away += d * inverse * ti.min(inverse, 1)
            pull = common.ATTRACTION * ti.min(1, common.GROUP_SIZE / ti.max(n, 1))
            u = common.DAMPING * v + pull * towards - common.REPULSION * away
            u += clamp(2 - 2 * n / common.CROWD_LIMIT, 0, 1) * self.field_at(p)
            u += common.NOISE * vec2(ti.randn(), ti.randn())
            u *= ti.min(common.MAX_SPEED * ti.rsqrt(u.norm_sqr() + 1e-20), 1)
            p += v
            u = ti.select(((p < 0) & (u < 0)) | ((p > self.side) & (u > 0)), 0, u)
            self.agents[i], self.neighbours[i] = vec4(clamp(p, 0, self.side), u), n

    def metrics(self) -> dict[str, float]:
        return common.cow_metrics(self.agents.to_numpy()[:, 2:], self.neighbours.to_numpy())


common.serve(swarm=Swarm, cows=Cows, vicsek=Birds, circles=Circles)
