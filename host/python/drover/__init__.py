"""Very large swarms and herds, with the same bits on a GPU and on any CPU.

>>> sim = drover.Simulation("herding", set={"targets.count": 500})
>>> sim.step(100)
100
>>> sim["targets"]["x"].shape
(500,)
"""

from ._folders import Run, open_run, resume, run, study
from ._native import InputError
from ._native import version as _version
from ._simulation import Population, Simulation

__all__ = ["InputError", "Population", "Run", "Simulation", "open_run", "resume", "run", "study"]
__version__: str = _version()
