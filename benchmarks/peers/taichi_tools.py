"""What the models in Taichi share: fields, and a counting sort into cells."""

import os
from typing import Any

import numpy as np
import taichi as ti

from peers import common


def start_afresh() -> None:
    threads = len(os.sched_getaffinity(0))
    ti.init(
        ti.cuda if common.on_gpu() else ti.cpu, cpu_max_num_threads=threads, enable_fallback=False
    )


def field_of(values: common.Array) -> "ti.Field":
    kind = (
        ti.i32
        if values.dtype == np.int32
        else ti.f32
        if values.ndim == 1
        else ti.types.vector(values.shape[-1], ti.f32)
    )
    field = ti.field(kind, values.shape[: max(values.ndim - 1, 1)])
    field.from_numpy(values)
    return field


@ti.data_oriented
class Sorted:
    """Agents that each step sorts into `ordered`, by the row and column of `cell_of(agent)`."""

    cell_of: Any
    step: Any

    def __init__(self, agents: common.Array, rows: int, columns: int) -> None:
        start_afresh()
        self.rows, self.columns = rows, columns
        self.agents, self.ordered = field_of(agents), field_of(agents)
        self.first = ti.field(ti.i32, (rows, columns + 1))
        self.row_first = ti.field(ti.i32, rows + 1)

    @ti.func
    def sort(self) -> None:
        """The prefix sums of different rows of cells run in parallel."""
        for at in ti.grouped(self.first):
            self.first[at] = 0
        for i in self.agents:
            self.first[self.cell_of(self.agents[i])] += 1
        for row in range(self.rows):
            total = 0
            for column in range(self.columns + 1):
                total += self.first[row, column]
                self.first[row, column] = total
            self.row_first[row + 1] = total
        ti.loop_config(serialize=True)
        for row in range(self.rows):
            self.row_first[row + 1] = self.row_first[row + 1] + self.row_first[row]
        for i in self.agents:
            cell = self.cell_of(self.agents[i])
            place = self.row_first[cell[0]] + ti.atomic_sub(self.first[cell], 1) - 1
            self.ordered[place] = self.agents[i]

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.step()
        ti.sync()
