"""Converts Python values to the arguments of the native library."""

import json
import logging
import operator
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

from . import _native

PathLike = str | os.PathLike[str]
Keys = Mapping[str, Any]
Backend = Literal["auto", "cpu", "cuda"]

_MOST_NESTING = 16


def path_bytes(path: PathLike) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise _native.InputError(f"{name!r}: a path cannot hold a null byte")
    return name


def whole_number(name: str, value: float) -> int:
    """Accepts any number without a fraction, such as 1e3."""
    if not (abs(value) <= 1e18 and value == int(value)):
        raise _native.InputError(f"{name}: must be a whole number, not {value!r}")
    return int(value)


def _string(text: object) -> str:
    if not isinstance(text, str):
        raise TypeError(f"a key must be a str, not {type(text).__name__}")
    if "\0" in text:
        raise _native.InputError(f"{text!r}: text cannot hold a null character")
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml(value: object, depth: int = 0) -> str:
    if depth > _MOST_NESTING:
        raise _native.InputError(f"nested deeper than the limit of {_MOST_NESTING} levels")
    if hasattr(value, "tolist"):  # NumPy's and pandas' arrays and numbers
        value = value.tolist()
    if isinstance(value, str | os.PathLike):
        return _string(os.fsdecode(value))
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return int.__repr__(value)
    if isinstance(value, float):
        return float.__repr__(value)
    if isinstance(value, Mapping):
        members = (f"{_string(key)} = {_toml(item, depth + 1)}" for key, item in value.items())
        return "{" + ", ".join(members) + "}"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_toml(item, depth + 1) for item in value) + "]"
    raise TypeError(
        f"a value must be a number, bool, str, list or dict, not {type(value).__name__}"
    )


def assignments(keys: Keys | None) -> list[tuple[bytes, bytes]]:
    if keys is not None and not isinstance(keys, Mapping):
        raise TypeError(f"set must be a dict of dotted keys, not {type(keys).__name__}")
    return [
        (_string(key)[1:-1].encode(), _toml(item).encode()) for key, item in (keys or {}).items()
    ]


def settings_of(keys: Keys | None) -> list[bytes]:
    """Returns each item as KEY=VALUE, with the value in TOML."""
    return [key + b"=" + value for key, value in assignments(keys)]


def input_of(source: PathLike | Keys, keys: Keys | None) -> _native.Input:
    if isinstance(source, Mapping):
        lines = (f"{_string(key)} = {_toml(value)}\n" for key, value in source.items())
        result = _native.Input.parse("".join(lines).encode())
    else:
        result = _native.Input.load(path_bytes(source))
    for key, value in assignments(keys):
        result.set(key, value)
    return result


@contextmanager
def context_of(backend: str = "auto", threads: int | None = None) -> Iterator[_native.Context]:
    """Yields a call's options. On exit, it issues the library's warnings and logs its notes."""
    if threads is not None and not 1 <= operator.index(threads) <= 1024:
        raise _native.InputError(f"threads: must be a whole number from 1 to 1024, not {threads}")
    context = _native.Context(str(backend).encode(), operator.index(threads or 0))
    try:
        yield context
    finally:
        for line in context.take_notes():
            note = line.decode(errors="backslashreplace")
            if note.startswith("warning: "):
                warnings.warn(note.removeprefix("warning: "), stacklevel=4)
            else:
                logging.getLogger("drover").info("%s", note)
