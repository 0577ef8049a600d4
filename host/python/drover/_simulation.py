"""A run in memory, step by step."""

import copy
import operator
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import Backend, Keys, PathLike, context_of, input_of, path_bytes

_TYPES = np.float32, np.float64, np.int32
_MOST_STEPS = 2**62


class _Engine:
    """The native simulation, in a form that `pickle` and `copy.deepcopy` can copy."""

    def __init__(self, native: _native.Simulation, backend: Backend, threads: int | None) -> None:
        self.native = native
        self._options = backend, threads

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_engine, (self.native.to_bytes(), *self._options)


def _restore_engine(data: bytes, backend: Backend, threads: int | None) -> _Engine:
    """Restores a pickled engine. Stored pickles call this by its name, so do not rename it."""
    with context_of(backend, threads) as context:
        return _Engine(_native.Simulation.from_bytes(data, context), backend, threads)


class Population:
    """The columns of one population, by name. Each is an array with a value for each id."""

    def __init__(self, engine: _Engine, name: str, count: int) -> None:
        self._engine = engine
        self._name = name
        self._count = count
        self._columns: dict[str, tuple[str, type]] = {}

    @property
    def count(self) -> int:
        """The number of agents."""
        return self._count

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column."""
        return {name: unit for name, (unit, _) in self._columns.items()}

    def keys(self) -> list[str]:
        """The names of the columns."""
        return list(self._columns)

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A read-only copy, which later steps do not change."""
        values: NDArray[Any] = np.empty(self._count, self._type_of(column))
        self._engine.native.read(self._name, column, values)
        values.flags.writeable = False
        return values

    def __setitem__(self, column: str, values: ArrayLike) -> None:
        """Sets one column; see `update`."""
        self._write({column: values})

    def update(self, **columns: ArrayLike) -> None:
        """Sets some columns together, and recomputes everything that depends on them.

        A wrong name raises KeyError, a wrong type TypeError, and a wrong shape or value
        InputError. Nothing has changed then.
        """
        self._write(columns)

    def _type_of(self, column: str) -> type:
        if column not in self._columns:
            raise KeyError(
                f"{self._name} has no column {column!r}; it has {', '.join(self._columns)}"
            )
        return self._columns[column][1]

    def _write(self, columns: Mapping[str, ArrayLike]) -> None:
        arrays = {}
        for column, values in columns.items():
            self._type_of(column)
            array, name = np.asarray(values), f"{self._name}.{column}"
            if array.dtype.kind not in "fiu":
                raise TypeError(f"{name}: must be real numbers, not {array.dtype}")
            if array.shape != (self._count,):
                raise _native.InputError(
                    f"{name}: must have the shape ({self._count},), not {array.shape}"
                )
            if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
                raise _native.InputError(f"{name}: some values are masked")
            arrays[column] = np.array(array, np.float64, order="C")
        self._engine.native.write(self._name, arrays)

    def __repr__(self) -> str:
        return f"<drover.Population {self._name}: {self._count:,} with {', '.join(self._columns)}>"


class Simulation:
    """One run in memory. It writes no files unless it is saved.

    `scenario` is a TOML file, the name of an example, or a dict of the same keys. `set` changes
    dotted keys, as `--set` does. `backend` and `threads` change no result.
    """

    def __init__(
        self,
        scenario: PathLike | Keys,
        set: Keys | None = None,
        *,
        backend: Backend = "auto",
        threads: int | None = None,
    ) -> None:
        with context_of(backend, threads) as context:
            native = _native.Simulation.start(input_of(scenario, set), context)
            self._adopt(_Engine(native, backend, threads))

    @classmethod
    def load(cls, path: PathLike, *, backend: Backend = "auto", threads: int | None = None) -> Self:
        """Goes on from a file that `save` wrote, or from the newest snapshot of a run folder."""
        self = cls.__new__(cls)
        with context_of(backend, threads) as context:
            native = _native.Simulation.load(path_bytes(path), context)
            self._adopt(_Engine(native, backend, threads))
        return self

    def __copy__(self) -> Self:
        """An independent simulation in the same state, as `copy.deepcopy` and `pickle` give."""
        twin = self.__class__.__new__(self.__class__)
        vars(twin).update(vars(self))
        twin._adopt(copy.copy(self._engine))
        return twin

    def _adopt(self, engine: _Engine) -> None:
        self._engine = engine
        self._populations: dict[str, Population] = {}
        for name, count, column, unit, kind in engine.native.layout():
            population = self._populations.setdefault(name, Population(engine, name, count))
            population._columns[column] = unit, _TYPES[kind]

    def step(self, count: int = 1) -> int:
        """Takes `count` steps, or fewer if the stop rule is met, and returns how many.

        The scenario's `steps` do not limit them. Other threads run meanwhile, and Ctrl-C leaves
        the simulation at a whole step. A value that stops being finite raises RuntimeError.
        """
        return self._engine.native.step(max(-1, min(operator.index(count), _MOST_STEPS)))

    def run(self) -> int:
        """Steps to the scenario's end, as `drover run` does, and returns the steps taken."""
        return self.step(self._engine.native.steps_left())

    def save(self, path: PathLike) -> None:
        """Writes a snapshot: the whole state and the scenario, in one HDF5 file."""
        self._engine.native.save(path_bytes(path))

    def __getitem__(self, population: str) -> Population:
        """The agents of a table, such as "herders"."""
        name = str(population).lower()
        if name not in self._populations:
            raise KeyError(f"there is no population {population!r}; there are {', '.join(self)}")
        return self._populations[name]

    def __iter__(self) -> Iterator[str]:
        """The names of the populations."""
        return iter(self._populations)

    @property
    def steps(self) -> int:
        """The steps taken so far."""
        return self._engine.native.steps()

    @property
    def time(self) -> float:
        """The seconds simulated so far."""
        return self._engine.native.time()

    @property
    def dt(self) -> float:
        """The seconds of one step."""
        return self._engine.native.dt()

    @property
    def stopped_by(self) -> str | None:
        """None while it can go on, or "converged", "contained" or "failed". A write resets it."""
        return self._engine.native.stopped_by() or None

    @property
    def metrics(self) -> dict[str, float]:
        """The last step's metrics, by names such as "targets.contained"; empty at step 0."""
        return self._engine.native.metrics()

    @property
    def state_hash(self) -> str:
        """The hash of the state, as `drover run` prints it. It is the same on every back end."""
        return self._engine.native.state_hash()

    @property
    def backend(self) -> str:
        """The back end in use: "cpu" or "cuda"."""
        return self._engine.native.backend()

    def __repr__(self) -> str:
        agents = ", ".join(f"{self[name].count:,} {name}" for name in self)
        return f"<drover.Simulation of {agents} at step {self.steps:,}, on {self.backend}>"
