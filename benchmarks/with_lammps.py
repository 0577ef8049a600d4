"""Compares drover's shipped rule `active` with LAMMPS on the same active Brownian particles."""

import math
import os
import re
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from programs import PROGRAMS, Device, Result, run_program

DENSITY = 0.3 / (math.pi / 4)  # particles of diameter 1 cover 30% of the area
STEPS_IN_A_SECOND = 50_000
LAMMPS = shutil.which(os.environ.get("LAMMPS", "lmp"))
LAMMPS_VARIABLES = (
    "OMP_NUM_THREADS=1",
    "OMPI_ALLOW_RUN_AS_ROOT=1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1",
    "OMPI_MCA_btl=^tcp",  # all ranks are on this machine
)


def in_lammps(device: Device, across: int, steps: int) -> Result:
    """Gives LAMMPS one MPI rank for each thread, which is faster for it than OpenMP."""
    script = Path(__file__).parent / "peers/active.lammps"
    launcher = shutil.which("mpirun", path=Path(LAMMPS or "").parent) or "mpirun"
    values = {"density": DENSITY, "across": across, "steps": steps}
    options = [word for name, value in values.items() for word in ("-var", name, value)]
    command = [launcher, "-np", device.threads, LAMMPS, "-in", script, "-log", "none", "-sf", "opt"]
    with device.start("env", *LAMMPS_VARIABLES, *command, *options) as process:
        text = process.communicate()[0]
    found = re.search(r"Loop time of (\S+).*^squared_displacement ([-+.\de]+)", text, re.S | re.M)
    if not found:
        sys.exit(f"LAMMPS failed; it needs the package BROWNIAN:\n{text[-2000:]}")
    seconds, moved = map(float, found.groups())
    return {"agent_steps_per_second": across**2 * steps / seconds, "squared_displacement": moved}


def in_drover(device: Device, across: int, steps: int) -> Result:
    spacing = DENSITY**-0.5
    with tempfile.TemporaryDirectory() as folder:
        start = Path(folder, "start.csv")
        line = [(at + 0.5) * spacing for at in range(across)]
        start.write_text("x,y\n" + "".join(f"{x},{y}\n" for y in line for x in line))
        keys = (
            f"world={{min=[0, 0], max={[across * spacing] * 2}, edges='periodic'}}",
            f"particles={{rule='active', agents='{start}'}}",
            *(f"dt={1 / STEPS_IN_A_SECOND}", f"steps={steps}", "output.metrics_every=0"),
        )
        run = [PROGRAMS / "drover", "run", os.devnull, "--backend=cpu", "--no-output", "--json"]
        return run_program(device, *run, *(f"--set={key}" for key in keys))


def agreement(device: Device) -> str:
    """Exits unless both give the same mean squared displacement of 10,000 particles after 1 s."""
    own, theirs = (
        program(device, 100, STEPS_IN_A_SECOND)["squared_displacement"]
        for program in (in_drover, in_lammps)
    )
    text = f"Mean squared displacement after 1 s: {own:.1f} in drover, {theirs:.1f} in LAMMPS"
    if abs(own / theirs - 1) > 0.03:
        sys.exit(text)
    return text


def lammps_table(devices: list[Device], counts: list[int], rounds: int) -> str:
    if not LAMMPS:
        return "SKIPPED: the comparison with LAMMPS needs conda, or its program in $LAMMPS\n"
    rows = ["| Particles | Threads | drover | LAMMPS | To LAMMPS |", "| --- " * 5 + "|"]
    for across in (round(count**0.5) for count in counts):
        steps = max(int(5e7 / across**2), 100)
        for device in devices:
            print(f"{across**2:,} active particles, {device}", file=sys.stderr)
            rates = [
                [
                    run(device, across, steps)["agent_steps_per_second"]
                    for run in (in_drover, in_lammps)
                ]
                for _ in range(rounds)
            ]
            own, theirs = (statistics.median(column) / 1e6 for column in zip(*rates, strict=True))
            ratio = statistics.median(first / second for first, second in rates)
            rows.append(
                f"| {across**2:,} | {device.threads} | {own:.3g} | {theirs:.3g} | {ratio:.1f} |"
            )
    return "\n".join([*rows, "", agreement(devices[-1]), ""])
