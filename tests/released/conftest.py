"""Runs each test that takes `backend` on the back ends that DROVER_BACKENDS names.

Those are "cuda", "simd" for each SIMD level of this processor, or "fastest" for the best of them.
"""

import json
import os
import subprocess
from typing import NamedTuple


class Backend(NamedTuple):
    name: str
    environment: dict


def pytest_generate_tests(metafunc):
    if "backend" not in metafunc.fixturenames:
        return
    wanted = os.environ.get("DROVER_BACKENDS", "fastest")
    backends = {wanted: Backend("cuda" if wanted == "cuda" else "cpu", {})}
    if wanted == "simd":
        info = json.loads(subprocess.check_output([os.environ["DROVER"], "info", "--json"]))
        backends = {name: Backend("cpu", {"DROVER_SIMD": name}) for name in info["simd_present"]}
    metafunc.parametrize("backend", backends.values(), ids=backends)
