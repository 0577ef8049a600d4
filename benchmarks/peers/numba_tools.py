"""What the models in Numba share: loops for a CPU or a GPU, and a counting sort into cells."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from peers import common
from peers.common import Array

GPU = common.on_gpu()
if GPU:
    from numba import cuda

ZERO, HALF, ONE, TWO = map(np.float32, (0, 0.5, 1, 2))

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


def count_and_place(agents: Array, keys: Array, ordered: Array, first: Array) -> None:
    first[:] = 0
    for key in keys:
        first[key] += 1
    for cell in range(1, len(first)):
        first[cell] += first[cell - 1]
    for i in range(len(agents)):
        first[keys[i]] -= 1
        for part in range(agents.shape[1]):
            ordered[first[keys[i]], part] = agents[i, part]


sort_on_cpu = numba.njit(count_and_place)


@for_all
def count_keys(keys: Array, first: Array) -> None:
    for i in each(len(keys)):
        cuda.atomic.add(first, keys[i], 1)


@for_all
def add_earlier(sums: Array, after: Array, back: int) -> None:
    for i in each(len(sums)):
        after[i] = sums[i] + (sums[i - back] if i >= back else 0)


@for_all
def place(agents: Array, keys: Array, ordered: Array, first: Array) -> None:
    for i in each(len(agents)):
        row = cuda.atomic.add(first, keys[i], -1) - 1
        for part in range(agents.shape[1]):
            ordered[row, part] = agents[i, part]


class Sorted(ABC):
    """Agents, one in each row, that each step sorts by their `keys` into `ordered`."""

    def __init__(self, agents: Array, cells: int) -> None:
        # With unsigned indices, Numba omits its check for negative ones.
        index = np.int32 if GPU else np.uint32
        self.agents, self.ordered = to_device(agents), to_device(agents.copy())
        self.keys = to_device(np.zeros(len(agents), index))
        self.first, self.spare = (to_device(np.zeros(cells + 1, index)) for _ in "ab")

    @abstractmethod
    def step(self) -> None: ...

    def sort(self) -> None:
        if not GPU:
            sort_on_cpu(self.agents, self.keys, self.ordered, self.first)
            return
        self.first[:] = 0
        count_keys(self.keys, self.first)
        for power in range((len(self.first) - 1).bit_length()):
            add_earlier(self.first, self.spare, 1 << power)
            self.first, self.spare = self.spare, self.first
        place(self.agents, self.keys, self.ordered, self.first)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self.step()
        if GPU:
            cuda.synchronize()
