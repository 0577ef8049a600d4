"""Pictures and tables from the folder of a run or a study."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from . import _native
from ._arguments import Keys, PathLike, context_of, path_bytes, settings_of, whole_number


def render(
    folder: PathLike,
    out: PathLike,
    *,
    step: int | None = None,
    paths: bool = False,
    metric: str | Sequence[str] = (),
    log: bool = False,
    view: Sequence[float] | None = None,
    along: Literal["x", "y", "z"] | None = None,
    colour: str = "",
    crowds: Literal["auto", "dots", "density"] | None = None,
    title: str | None = None,
    dark: bool = False,
    width: int | None = None,
    fps: int | None = None,
    frames: int | None = None,
    plot: str = "",
    x_key: str = "",
    y_key: str = "",
    where: Keys | None = None,
) -> Path:
    """As `drover render`: draws a run or a study as a .png, .svg, .gif or .mp4 file."""
    if view is not None and len(view) != 4:
        raise _native.InputError(f"view: must be (x0, y0, x1, y1), not {view!r}")
    picture = _native.Picture()
    for name, number in {"step": step, "width": width, "fps": fps, "frames": frames}.items():
        if number is not None:
            setattr(picture, name, whole_number(name, number))
    picture.paths, picture.log, picture.dark = bool(paths), bool(log), bool(dark)
    picture.metrics = [metric] if isinstance(metric, str) else list(metric)
    picture.view = None if view is None else [float(end) for end in view]
    picture.along, picture.colour = along or "", colour
    picture.crowds, picture.title = crowds or "", title
    picture.plot, picture.x_key, picture.y_key = plot, x_key, y_key
    picture.where = [condition.decode() for condition in settings_of(where)]
    with context_of() as context:
        _native.render(path_bytes(folder), path_bytes(out), picture, context)
    return Path(out)


def export(folder: PathLike, out: PathLike, *, type: str = "", final: bool = False) -> Path:
    """As `drover export`: writes a run's frames, or with `final` its last state, as CSV.

    `type` is the name of one population; by default all are written.
    """
    if not isinstance(type, str):
        raise TypeError(f"type: must be the name of one population, not {type!r}")
    with context_of() as context:
        _native.export(path_bytes(folder), path_bytes(out), type, bool(final), context)
    return Path(out)
