"""Vicsek's birds and the circles in Taichi."""

import taichi as ti
from taichi.math import clamp, ivec2, vec2, vec3, vec4

from peers import common
from peers.common import CIRCLE_RADIUS, Columns
from peers.taichi_tools import Sorted


@ti.data_oriented
class Birds(Sorted):
    def __init__(self, columns: Columns) -> None:
        birds = common.stacked(columns, "x", "y", "heading_x", "heading_y")
        self.side = common.flock_side(len(birds))
        self.cells = int(self.side)
        super().__init__(birds, self.cells, self.cells)

    @ti.func
    def cell_of(self, bird: vec4) -> ivec2:
        return ti.min(ti.cast(bird.yx * (self.cells / self.side), ti.i32), self.cells - 1)

    @ti.func
    def headings_near(self, p: vec2, row: int, begin: int, end: int) -> vec2:
        total = vec2(0)
        for j in range(self.first[row, begin], self.first[row, end]):
            other = self.ordered[self.row_first[row] + j]
            total += ti.select((other.xy - p).norm_sqr() < 1, 1.0, 0.0) * other.zw
        return total

    @ti.kernel
    def step(self):  # type: ignore[no-untyped-def]
        self.sort()
        for i in self.agents:
            bird, pull, last = self.ordered[i], vec2(0), self.cells - 1
            cell = self.cell_of(bird)
            for unwrapped in range(cell[0] - 1, cell[0] + 2):
                wrap = ti.select(unwrapped < 0, 1, ti.select(unwrapped > last, -1, 0))
                row, p = unwrapped + wrap * self.cells, bird.xy + vec2(0, wrap * self.side)
                pull += self.headings_near(
                    p, row, ti.max(cell[1] - 1, 0), ti.min(cell[1] + 2, self.cells)
                )
                if cell[1] == 0:
                    pull += self.headings_near(p + vec2(self.side, 0), row, last, self.cells)
                if cell[1] == last:
                    pull += self.headings_near(p - vec2(self.side, 0), row, 0, 1)
            turn = ti.math.rotation2d(common.BIRD_NOISE * (ti.random() - 0.5))
            moved = bird.xy + common.BIRD_SPEED * bird.zw
            wrapped = moved - self.side * ti.floor(moved / self.side)
            self.agents[i] = vec4(wrapped, turn @ pull.normalized(1e-10))

    def metrics(self) -> dict[str, float]:
        birds = self.agents.to_numpy()
        return common.bird_metrics(birds[:, :2], birds[:, 2:])


@ti.data_oriented
class Circles(Sorted):
    def __init__(self, columns: Columns) -> None:
        circles = common.stacked(columns, "x", "y", "z")
        self.cells = common.cells_of_cube(len(circles)) + 2  # includes a border of empty cells
        super().__init__(circles, self.cells**2, self.cells)
        self.met = ti.field(ti.f32, len(circles))

    @ti.func
    def cell_of(self, p: vec3) -> ivec2:
        cell = ti.cast(clamp(p / CIRCLE_RADIUS + 1, 1, self.cells - 2), ti.i32)
        return ivec2(cell.z * self.cells + cell.y, cell.x)

    @ti.kernel
    def step(self):  # type: ignore[no-untyped-def]
        self.sort()
        for i in self.agents:
            p, n, force = self.ordered[i], 0.0, vec3(0)
            cell = self.cell_of(p)
            for z, y in ti.ndrange((-1, 2), (-1, 2)):
                row = cell[0] + z * self.cells + y
                for j in range(self.first[row, cell[1] - 1], self.first[row, cell[1] + 2]):
                    way = self.ordered[self.row_first[row] + j] - p
                    if 0 < way.norm_sqr() < CIRCLE_RADIUS**2:
                        force += ti.sin(common.CIRCLE_WAVE * way.norm()) / way.norm() * way
                        n += 1
            self.agents[i], self.met[i] = p + common.CIRCLE_STRENGTH / ti.max(n, 1) * force, n

    def metrics(self) -> dict[str, float]:
        return common.circle_metrics(self.met.to_numpy())
