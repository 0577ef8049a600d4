"""The model parameters and the request loop that all peers share.

A peer implements drover's models in another framework, and starts from drover's own start state.
For each measurement, benchmarks/compare.py sends it one line of JSON, and it answers with one.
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

# The swarm has the goal "inbetween" and lives in the unit square.
SWARM_DT = 0.01

# The parameters of the cows on the pasture. Their time step is 1 s.
RADIUS, GROUP_SIZE, CROWD_LIMIT, MAX_SPEED, NOISE = 15.0, 9.0, 60.0, 3.0, 0.08
DAMPING, ATTRACTION, REPULSION = 0.8, 0.003, 0.012
# The field is a lattice of BASIS x BASIS Gaussians. Each cow sums the nearest WINDOW x WINDOW.
BASIS, WINDOW = 12, 7


# Vicsek's birds see 1 m far, and are four to a square metre.
# The circles start with one to a cubic metre.
BIRD_SPEED, BIRD_NOISE = 0.03, 2.0
CIRCLE_RADIUS, CIRCLE_STRENGTH, CIRCLE_WAVE = 2.0, 0.05, -3.141


def flock_side(count: int) -> float:
    return math.sqrt(count / 4)


def cube_side(count: int) -> float:
    return math.cbrt(count)


def cells_of_cube(count: int) -> int:
    """Returns the cells along one edge of the circles' grid."""
    return int(cube_side(count) / CIRCLE_RADIUS) + 1


def pasture_side(count: int) -> float:
    return max(200.0, math.sqrt(100.0 * count))


def pasture_weights() -> Array:
    """Returns the weights of the field's Gaussians, indexed by column, row and axis."""
    middles = (np.arange(BASIS) + 0.5) / BASIS - 0.5
    at = middles[:, None] + 1j * middles[None, :]
    sites = 0.3 * np.exp(1j * np.radians([90, 210, 330]))
    near = np.exp(-(np.abs(at[..., None] - sites) ** 2) / 0.02).max(axis=-1)
    pull = np.select([np.abs(at) > 0.45, np.abs(at) < 0.15], [-0.1, 0.1])
    weight = (0.4j * (1 - 0.75 * near) + pull) * at / np.abs(at) * (1 - DAMPING) / 2.79
    return np.stack([weight.real, weight.imag], axis=-1).astype(np.float32)


def stacked(columns: Columns, *names: str) -> Array:
    return np.stack([columns[name] for name in names], axis=1)


def bird_arrays(columns: Columns) -> tuple[Array, Array]:
    return stacked(columns, "x", "y"), stacked(columns, "heading_x", "heading_y")


def swarm_arrays(columns: Columns) -> tuple[Array, Array, Array, Array, Array, Array, Array]:
    """Returns the positions, the two memories, the two target ids, the speeds and the radii."""
    return (
        stacked(columns, "x", "y"),
        stacked(columns, "memory_a_x", "memory_a_y"),
        stacked(columns, "memory_b_x", "memory_b_y"),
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


def bird_metrics(positions: Array, headings: Array) -> dict[str, float]:
    """Returns the order within squares of 2 m, which varies less by chance than the flock's."""
    squares = (positions // 2).astype(int) @ [1, int(flock_side(len(positions)))]
    sums = [np.bincount(squares, part) for part in headings.T]
    return {"local_order": np.hypot(*sums).sum() / len(positions)}


def circle_metrics(met: Array) -> dict[str, float]:
    return {"neighbours": met.mean(dtype=float)}


class Model(Protocol):
    def advance(self, steps: int) -> None:
        """Takes `steps` steps, and returns only when the device has finished them."""

    def metrics(self) -> dict[str, float]: ...


def on_gpu() -> bool:
    return sys.argv[1] == "gpu"


def serve(**models: Callable[[Columns], Model]) -> None:
    """Answers measurement requests from standard input.

    The first two steps are not timed, because they compile the code for each of the two buffers.
    """
    print("{}", flush=True)  # tells compare.py that this peer is ready
    for line in sys.stdin:
        request = json.loads(line)
        model = models[request["model"]](dict(np.load(request["start"])))
        model.advance(2)
        start = time.perf_counter()
        model.advance(request["steps"] - 2)
        seconds = time.perf_counter() - start
        rate = request["count"] * (request["steps"] - 2) / seconds
        print(json.dumps({"agent_steps_per_second": rate, **model.metrics()}), flush=True)
        del model
