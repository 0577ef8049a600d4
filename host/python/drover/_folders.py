"""Whole runs and studies, and their folders."""

import html
import importlib
import json
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import Backend, Keys, PathLike, context_of, input_of, path_bytes, settings_of

if TYPE_CHECKING:
    import pandas
    import xarray


def _require(extra: str, *modules: str) -> None:
    for module in modules:
        try:
            importlib.import_module(module)
        except ImportError as error:
            raise ImportError(f"this needs {module}: pip install 'drover-sim[{extra}]'") from error


class Run:
    """A run's folder. As the last value of a notebook's cell, it shows the run's player."""

    def __init__(self, folder: PathLike) -> None:
        self.folder: Path = Path(folder).absolute()

    def __fspath__(self) -> str:
        return str(self.folder)

    @property
    def summary(self) -> dict[str, Any]:
        """Its summary.json, with "steps", "stopped_by", "metrics" and "state_hash"."""
        return dict(json.loads((self.folder / "summary.json").read_bytes()))

    def __repr__(self) -> str:
        return f"drover.Run({str(self.folder)!r})"

    def _repr_html_(self) -> str:
        with context_of() as context:
            page = _native.report(path_bytes(self.folder), context).decode(errors="replace")
        return (
            '<iframe title="drover run" sandbox="allow-scripts" '
            f'style="width: 100%; height: 760px; border: 0" srcdoc="{html.escape(page)}"></iframe>'
        )


def _finished(folder: bytes, summary: bytes) -> Run:
    if error := json.loads(summary).get("error"):
        raise RuntimeError(error)
    return Run(os.fsdecode(folder))


def run(
    scenario: PathLike | Keys,
    set: Keys | None = None,
    *,
    out: PathLike = "",
    force: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Run:
    """As `drover run`: into `out`, or a new folder under runs/. Ctrl-C saves it for `resume`."""
    with context_of(backend, threads) as context:
        source = input_of(scenario, set)
        return _finished(*_native.run(source, path_bytes(out), bool(force), context))


def resume(
    folder: PathLike,
    set: Keys | None = None,
    *,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Run:
    """As `drover resume`. `set` may change steps, duration and the stop rule."""
    with context_of(backend, threads) as context:
        return _finished(*_native.resume(path_bytes(folder), settings_of(set), context))


def open_run(folder: PathLike) -> "xarray.Dataset":
    """A run's frames, as variables such as `targets_x`. They are read when they are used."""
    _require("xarray", "xarray", "h5netcdf", "h5py")
    import xarray

    with context_of() as context:
        path = Path(os.fsdecode(_native.trajectory(path_bytes(folder), context)))
    return xarray.open_dataset(path.absolute(), engine="h5netcdf", decode_timedelta=False)


def study(
    study: PathLike | Keys,
    set: Keys | None = None,
    *,
    out: PathLike = "",
    force: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> "pandas.DataFrame":
    """As `drover study`: does the runs that `out` lacks, and returns runs.csv as a table."""
    _require("pandas", "pandas")
    import pandas

    with context_of(backend, threads) as context:
        source = input_of(study, set)
        folder, failed = _native.study(source, path_bytes(out), bool(force), context)
    if failed:
        warnings.warn(f'{failed} of the runs failed; the column "error" says why', stacklevel=2)
    old = tuple(map(int, pandas.__version__.split(".")[:2])) < (3, 1)
    exactly: dict[str, Any] = {"float_precision": "round_trip"} if old else {}
    # A hash may look like a number, and the law "null" like a missing value.
    table: pandas.DataFrame = pandas.read_csv(
        Path(os.fsdecode(folder), "runs.csv").absolute(),
        dtype={"state_hash": str, "error": str},
        keep_default_na=False,
        na_values=[""],
        **exactly,
    )
    return table
