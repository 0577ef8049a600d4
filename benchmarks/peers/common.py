"""What the peers share: the models' numbers, and the loop that serves benchmarks/compare.py.

A peer starts from drover's own start state. It is given a line of JSON for each measurement, and
answers with one.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Columns = dict[str, Array]

# The swarm: "inbetween" in the unit square.
SWARM_DT = 0.01

# The pasture, whose step is 1 s.
RADIUS, GROUP_SIZE, CROWD_LIMIT, MAX_SPEED, NOISE = 15.0, 9.0, 60.0, 3.0, 0.08
DAMPING, ATTRACTION, REPULSION = 0.8, 0.003, 0.012
BASIS, WINDOW = 12, 7  # Gaussians a side, and those of them that are summed


def pasture_side(count: int) -> float:
    return max(200.0, math.sqrt(100.0 * count))


def pasture_weights() -> Array:
    """By column, row and axis."""
    middles = (np.arange(BASIS) + 0.5) / BASIS - 0.5
    at = middles[:, None] + 1j * middles[None, :]
    sites = 0.3 * np.exp(1j * np.radians([90, 210, 330]))
    near = np.exp(-(np.abs(at[..., None] - sites) ** 2) / 0.02).max(axis=-1)
    pull = np.select([np.abs(at) > 0.45, np.abs(at) < 0.15], [-0.1, 0.1])
    weight = (0.4j * (1 - 0.75 * near) + pull) * at / np.abs(at) * (1 - DAMPING) / 2.79
    return np.stack([weight.real, weight.imag], axis=-1).astype(np.float32)


def pairs(columns: Columns, x: str, y: str) -> Array:
    return np.stack([columns[x], columns[y]], axis=1)


def swarm_arrays(columns: Columns) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
    """Positions, the two memories, the two targets, speeds and radii."""
    return (
        pairs(columns, "x", "y"),
        pairs(columns, "memory_a_x", "memory_a_y"),
        pairs(columns, "memory_b_x", "memory_b_y"),
        columns["target_a"],
        columns["target_b"],
        columns["speed"],
        columns["perception_radius"],
    )


def swarm_metrics(positions: Array) -> dict[str, float]:
    return {"spread": math.sqrt(positions.astype(float).var(axis=0).sum())}


def cow_metrics(velocities: Array, neighbours: Array) -> dict[str, float]:
    speeds = np.linalg.norm(velocities.astype(float), axis=1)
    return {"mean_speed": speeds.mean(), "mean_neighbours": neighbours.mean(dtype=float)}


class Model(Protocol):
    def advance(self, steps: int) -> None:
        """Returns when they are done."""

    def metrics(self) -> dict[str, float]: ...


def on_gpu() -> bool:
    return sys.argv[1] == "gpu"


def serve(swarm: Callable[[Columns], Model], cows: Callable[[Columns], Model]) -> None:
    """The first two steps compile, one for each buffer, and are not timed."""
    print("{}", flush=True)  # ready
    for line in sys.stdin:
        request = json.loads(line)
        model = {"swarm": swarm, "cows": cows}[request["model"]](dict(np.load(request["start"])))
        model.advance(2)
        start = time.perf_counter()
        model.advance(request["steps"] - 2)
        seconds = time.perf_counter() - start
        rate = request["count"] * (request["steps"] - 2) / seconds
        print(json.dumps({"agent_steps_per_second": rate, **model.metrics()}), flush=True)
        del model
