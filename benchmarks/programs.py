"""Starts the programs that the benchmarks compare."""

import json
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

PROGRAMS = Path(__file__).resolve().parent.parent / "build" / "bin"

Result = dict[str, float]


class Device(NamedTuple):
    kind: str
    threads: int

    def __str__(self) -> str:
        return "GPU" if self.kind == "gpu" else f"{self.threads} thread{'s' * (self.threads > 1)}"

    def start(self, *command: object) -> "subprocess.Popen[str]":
        """Starts a process pinned to one core per thread, as some peers have no thread setting."""
        cores = sorted(os.sched_getaffinity(0))[: self.threads]
        counts = dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), str(self.threads))
        return subprocess.Popen(
            ["taskset", "-c", ",".join(map(str, cores)), *map(str, command)],
            env=os.environ | counts | {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )


def run_program(device: Device, *command: object) -> Result:
    with device.start(*command) as process:
        result = json.loads(process.communicate()[0])
    metrics = {name.split(".")[1]: value for name, value in result.get("metrics", {}).items()}
    return {"agent_steps_per_second": result["agent_steps_per_second"], **metrics}
