"""Vicsek's birds and the circles in JAX."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from peers import common
from peers.common import CIRCLE_RADIUS, Columns

State = tuple[Any, ...]


def sum_over_runs(runs: list[State], terms: Callable[[Any], Any], count: int) -> Any:
    """Sums `count` terms for each agent, over some runs (begin, end) of the sorted agents."""

    def meet(k: int, sums: Any) -> Any:
        for begin, end in runs:
            sums += jnp.where(begin + k < end, terms(begin + k), 0)
        return sums

    longest = jnp.stack([end - begin for begin, end in runs]).max()
    return jax.lax.fori_loop(0, longest, meet, jnp.zeros((count, len(runs[0][0])), jnp.float32))


def at_rows(rows: Any, *columns: Any) -> list[Any]:
    return [column.at[rows].get(mode="clip") for column in columns]


def first_rows(keys: Any, cells: int) -> Any:
    return jnp.cumsum(jnp.zeros(cells + 1, jnp.int32).at[keys + 1].add(1))


@partial(jax.jit, donate_argnums=1)
def advance_birds(steps: int, state: State) -> Any:
    side = common.flock_side(len(state[0]))
    cells = int(side)

    def step(_: int, state: State) -> State:
        p, h, key = state
        cell = jnp.minimum((p * (cells / side)).astype(jnp.int32), cells - 1)
        order = jnp.argsort(cell @ jnp.array([1, cells]))
        p, h, (cx, cy) = p[order], h[order], cell[order].T
        first = first_rows(cy * cells + cx, cells**2)
        starts = [(cy + row) % cells * cells for row in (-1, 0, 1)]
        keys = [start + (cx + column) % cells for start in starts for column in (-1, 0, 1)]

        def terms(rows: Any) -> Any:
            x, y, hx, hy = at_rows(rows, *p.T, *h.T)
            dx, dy = (d - side * jnp.round(d / side) for d in (x - p[:, 0], y - p[:, 1]))
            return (dx**2 + dy**2 < 1) * jnp.stack([hx, hy])

        pull = sum_over_runs([(first[one], first[one + 1]) for one in keys], terms, 2)
        key, fresh = jax.random.split(key)
        turn = common.BIRD_NOISE * (jax.random.uniform(fresh, (len(p),)) - 0.5)
        angle = jnp.arctan2(pull[1], pull[0]) + turn
        return (
            (p + common.BIRD_SPEED * h) % side,
            jnp.stack([jnp.cos(angle), jnp.sin(angle)], 1),
            key,
        )

    return jax.lax.fori_loop(0, steps, step, state)


class Birds:
    def __init__(self, columns: Columns) -> None:
        self.state = (*map(jnp.array, common.bird_arrays(columns)), jax.random.key(1))

    def advance(self, steps: int) -> None:
        self.state = jax.block_until_ready(advance_birds(steps, self.state))

    def metrics(self) -> dict[str, float]:
        return common.bird_metrics(*jax.device_get(self.state[:2]))


@partial(jax.jit, donate_argnums=1)
def advance_circles(steps: int, state: State) -> Any:
    cells = common.cells_of_cube(len(state[0])) + 2  # includes a border of empty cells

    def step(_: int, state: State) -> State:
        cell = jnp.clip((state[0] / CIRCLE_RADIUS).astype(jnp.int32) + 1, 1, cells - 2)
        keys = cell @ jnp.array([1, cells, cells**2])
        order = jnp.argsort(keys)
        p, keys = state[0][order], keys[order]
        first = first_rows(keys, cells**3)
        middles = [
            keys + (z * cells + y) * cells for z, y in itertools.product((-1, 0, 1), repeat=2)
        ]

        def terms(rows: Any) -> Any:
            way = [there - here for there, here in zip(at_rows(rows, *p.T), p.T, strict=True)]
            r = jnp.sqrt(way[0] ** 2 + way[1] ** 2 + way[2] ** 2)
            near = (r > 0) & (r < CIRCLE_RADIUS)
            pull = jnp.where(near, jnp.sin(common.CIRCLE_WAVE * r) / r, 0)
            return jnp.stack([near, *(pull * part for part in way)])

        sums = sum_over_runs([(first[one - 1], first[one + 2]) for one in middles], terms, 4)
        return p + (common.CIRCLE_STRENGTH * sums[1:] / jnp.maximum(sums[0], 1)).T, sums[0]

    return jax.lax.fori_loop(0, steps, step, state)


class Circles:
    def __init__(self, columns: Columns) -> None:
        p = jnp.array(common.stacked(columns, "x", "y", "z"))
        self.state = p, jnp.zeros(len(p), jnp.float32)

    def advance(self, steps: int) -> None:
        self.state = jax.block_until_ready(advance_circles(steps, self.state))

    def metrics(self) -> dict[str, float]:
        return common.circle_metrics(jax.device_get(self.state[1]))
