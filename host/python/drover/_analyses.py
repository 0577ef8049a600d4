"""Fits of models to recorded data, and scores of herding games."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _native
from ._arguments import Backend, Keys, PathLike, context_of, path_bytes, settings_of

Files = PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Analysis:
    """The outcome of `fit` or `score`."""

    folder: Path | None
    """The folder with report.html; None for scores without `out`."""

    figures: dict[str, Any]
    """What the command prints with --json."""


def _option(value: object) -> bytes:
    """The value of an option as the command line has it."""
    if isinstance(value, str | os.PathLike):
        return path_bytes(value)
    if isinstance(value, Mapping):
        return _option([f"{key}={item}" for key, item in value.items()])
    if isinstance(value, Iterable):
        return b",".join(map(_option, value))
    return str(value).encode()


def _analyse(
    model: str | None,
    files: Files,
    keys: Keys | None,
    options: Mapping[str, object],
    out: PathLike,
    force: bool,
    context: _native.Context,
) -> Analysis:
    listed = [files] if isinstance(files, str | os.PathLike) else files
    given = {
        name.removesuffix("_"): _option(value)
        for name, value in options.items()
        if value is not None and value is not False
    }
    folder, figures = _native.analyse(
        model,
        [path_bytes(file) for file in listed],
        settings_of(keys),
        given,
        path_bytes(out),
        bool(force),
        context,
    )
    return Analysis(Path(os.fsdecode(folder)).absolute() if folder else None, json.loads(figures))


def fit(
    model: str,
    files: Files,
    set: Keys | None = None,
    *,
    out: PathLike = "",
    force: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
    **options: object,
) -> Analysis:
    """As `drover fit`: fits a model such as "cows" to one or more files, into `out` or under runs/.

    Further keywords are the command's options, such as `columns={"id": "tag"}`. Since `from` is a
    reserved word, that option is `from_`.
    """
    with context_of(backend, threads) as context:
        return _analyse(model, files, set, options, out, force, context)


def score(
    files: Files,
    set: Keys | None = None,
    *,
    against: PathLike | None = None,
    smooth: bool = False,
    out: PathLike = "",
    force: bool = False,
    backend: Backend = "auto",
    threads: int | None = None,
) -> Analysis:
    """As `drover score`: scores game logs, paths and runs. It writes files only with `out`."""
    with context_of(backend, threads) as context:
        return _analyse(
            None, files, set, {"against": against, "smooth": bool(smooth)}, out, force, context
        )
