"""Very large swarms and herds, with the same bits on a GPU and on any CPU.

>>> sim = drover.Simulation("herding", set={"targets.count": 500})
>>> sim.step(100)
100
>>> sim["targets"]["x"].shape
(500,)
"""

from ._analyses import Analysis, fit, score
from ._checks import bench, check, keys, verify
from ._folders import Run, open_run, resume, run, study
from ._native import InputError
from ._native import version as _version
from ._results import export, render
from ._simulation import Population, Simulation

__all__ = [
    "Analysis",
    "InputError",
    "Population",
    "Run",
    "Simulation",
    "bench",
    "check",
    "export",
    "fit",
    "keys",
    "open_run",
    "render",
    "resume",
    "run",
    "score",
    "study",
    "verify",
]
__version__: str = _version()
