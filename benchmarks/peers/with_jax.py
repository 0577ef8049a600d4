"""The swarm and the cows in JAX, as whole-array operations with all steps in one compiled loop."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from peers import common
from peers.common import BASIS, RADIUS, Columns
from peers.jax_rules import Birds, Circles

jax.config.update("jax_platforms", "cuda" if common.on_gpu() else "cpu")

State = tuple[Any, ...]


@partial(jax.jit, donate_argnums=1)
def advance_swarm(steps: int, state: State, constants: State) -> Any:
    target_a, target_b, speed, radius = constants

    def step(_: int, state: State) -> State:
        x, y, ax, ay, bx, by = state

        def perceive(target: Any, memory_x: Any, memory_y: Any) -> State:
            there_x, there_y = (part.at[target].get(mode="promise_in_bounds") for part in (x, y))
            sees = (there_x - x) ** 2 + (there_y - y) ** 2 <= radius**2
            return jnp.where(sees, there_x, memory_x), jnp.where(sees, there_y, memory_y)

        ax, ay = perceive(target_a, ax, ay)
        bx, by = perceive(target_b, bx, by)
        dx, dy = ax - bx, ay - by
        t = jnp.clip(((x - bx) * dx + (y - by) * dy) / jnp.maximum(dx**2 + dy**2, 1e-30), 0, 1)
        wx, wy = bx + t * dx - x, by + t * dy - y
        share = jnp.minimum(speed * common.SWARM_DT * jax.lax.rsqrt(wx**2 + wy**2 + 1e-30), 1)
        return jnp.clip(x + share * wx, 0, 1), jnp.clip(y + share * wy, 0, 1), ax, ay, bx, by

    return jax.lax.fori_loop(0, steps, step, state)


class Swarm:
    def __init__(self, columns: Columns) -> None:
        arrays = common.swarm_arrays(columns)
        self.state = tuple(jnp.array(pair[:, axis]) for pair in arrays[:3] for axis in (0, 1))
        self.constants = tuple(map(jnp.array, arrays[3:]))

    def advance(self, steps: int) -> None:
        self.state = jax.block_until_ready(advance_swarm(steps, self.state, self.constants))

    def metrics(self) -> dict[str, float]:
        return common.swarm_metrics(jax.device_get(jnp.stack(self.state[:2], axis=1)))


def sums_over_neighbours(p: Any, cell: Any, cells: int) -> Any:
    """Returns each cow's neighbour count, and its sums of attraction and of repulsion.

    The cows must be sorted by cell.
    """
    first = jnp.cumsum(jnp.zeros(cells**2 + 1, jnp.int32).at[cell + 1].add(1))
    begins = [first[cell + row * cells - 1] for row in (-1, 0, 1)]
    ends = [first[cell + row * cells + 2] for row in (-1, 0, 1)]
    x, y = p.T

    def meet(k: int, sums: Any) -> Any:
        for begin, end in zip(begins, ends, strict=True):
            dx, dy = (part.at[begin + k].get(mode="clip") - part for part in (x, y))
            near = (begin + k < end) & (dx**2 + dy**2 < RADIUS**2)
            inverse = near * jax.lax.rsqrt(dx**2 + dy**2 + 1e-20)
            falling = inverse * jnp.minimum(inverse, 1)
            sums += jnp.stack([near, dx * inverse, dy * inverse, dx * falling, dy * falling])
        return sums

    longest = (jnp.stack(ends) - jnp.stack(begins)).max()
    return jax.lax.fori_loop(0, longest, meet, jnp.zeros((5, len(p)), jnp.float32))


@partial(jax.jit, donate_argnums=1)
def advance_cows(steps: int, state: State) -> Any:
    side = common.pasture_side(len(state[0]))
    cells = int(side / RADIUS) + 3  # includes a border of empty cells
    weights = jnp.array(common.pasture_weights())

    def step(_: int, state: State) -> State:
        p, v, _, key = state
        cell = ((p / RADIUS).astype(jnp.int32) + 1) @ jnp.array([1, cells])
        order = jnp.argsort(cell)
        p, v = p[order], v[order]
        sums = sums_over_neighbours(p, cell[order], cells)
        n = sums[0] - 1
        across, up = jnp.exp(
            -1.125 * (p.T[..., None] / side * BASIS - 0.5 - jnp.arange(BASIS)) ** 2
        )
        field = jnp.einsum("nc,cra,nr->na", across, weights, up)
        key, fresh = jax.random.split(key)
        pull = common.ATTRACTION * jnp.minimum(1, common.GROUP_SIZE / jnp.maximum(n, 1))
        u = common.DAMPING * v + (pull * sums[1:3] - common.REPULSION * sums[3:]).T
        u += jnp.clip(2 - 2 * n / common.CROWD_LIMIT, 0, 1)[:, None] * field
        u += common.NOISE * jax.random.normal(fresh, u.shape)
        u *= jnp.minimum(common.MAX_SPEED / jnp.linalg.norm(u, axis=1, keepdims=True), 1)
        p += v
        leaves = ((p < 0) & (u < 0)) | ((p > side) & (u > 0))
        return jnp.clip(p, 0, side), jnp.where(leaves, 0, u), n, key

    return jax.lax.fori_loop(0, steps, step, state)


class Cows:
    def __init__(self, columns: Columns) -> None:
        p, v = (jnp.array(common.stacked(columns, *names)) for names in (("x", "y"), ("vx", "vy")))
        self.state = p, v, jnp.zeros(len(p), jnp.float32), jax.random.key(1)

    def advance(self, steps: int) -> None:
        self.state = jax.block_until_ready(advance_cows(steps, self.state))

    def metrics(self) -> dict[str, float]:
        return common.cow_metrics(*jax.device_get(self.state[1:3]))


common.serve(swarm=Swarm, cows=Cows, vicsek=Birds, circles=Circles)
