"""Checks of a scenario, and of drover itself: whether its back ends agree, its speed, its keys."""

import json
from collections.abc import Iterable
from typing import Any

from . import _native
from ._arguments import Backend, Keys, PathLike, context_of, input_of, settings_of, whole_number


def check(scenario: PathLike | Keys, set: Keys | None = None) -> dict[str, Any]:
    """As `drover check --json`: reads a scenario and compiles its rules, without running it."""
    with context_of() as context:
        return dict(json.loads(_native.check(input_of(scenario, set), context)))


def verify(
    scenario: PathLike | Keys,
    set: Keys | None = None,
    *,
    backend: Backend = "auto",
    threads: int | None = None,
) -> dict[str, Any]:
    """As `drover verify --json`: "same" tells whether all back ends gave the same bits."""
    with context_of(backend, threads) as context:
        return dict(json.loads(_native.verify(input_of(scenario, set), context)))


def bench(
    scenario: PathLike | Keys | None = None,
    set: Keys | None = None,
    *,
    counts: float | Iterable[float] = (),
    backend: Backend = "auto",
    threads: int | None = None,
) -> list[dict[str, Any]]:
    """As `drover bench --json`: a row for each scenario, count and back end."""
    listed = counts if isinstance(counts, Iterable) else [counts]
    wanted = [whole_number("counts", count) for count in listed]
    with context_of(backend, threads) as context:
        source = None if scenario is None else input_of(scenario, None)
        text = _native.bench(source, settings_of(set), wanted, context)
    return list(json.loads(text)["results"])


def keys(rule: str = "", *, schema: bool = False) -> dict[str, Any]:
    """As `drover keys --json`, or with `schema` as `drover keys --schema`."""
    return dict(json.loads(_native.keys(rule, bool(schema))))
