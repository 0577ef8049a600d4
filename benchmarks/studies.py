"""Checks the speed and the memory use of studies. Each time is that of the whole command."""

import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from programs import PROGRAMS
from ratios import Command, drover, rate

ROUNDS = 5
MOST_BYTES = 500e6
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n"]

SWARM = ("swarm={count=200, goal='inbetween', perception_radius=0.2}", "stop={}", "steps=6000")
HERDING = ("herders={count=1, wall_margin=10}", "targets.count=3", "stop={}", "duration=300")


def run_study(
    assignments: tuple[str, ...], threads: int, launcher: Command | None = None
) -> tuple[float, int, int]:
    """Runs a study. Returns its agent-steps per second, peak memory [bytes] and number of files."""
    with tempfile.TemporaryDirectory() as scratch:
        file, folder = Path(scratch, "study.toml"), Path(scratch, "out")
        file.write_text("[scenario]\n")
        command = [*(launcher or []), str(PROGRAMS / "drover"), "study", str(file), "--json"]
        command += [f"--out={folder}", "--backend=cpu", f"--threads={threads}"]
        command += [f"--set={text}" for text in assignments]
        start = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process:
            _, status, usage = os.wait4(process.pid, 0)
            if status != 0:
                raise RuntimeError(f"the study failed: {command}")
            seconds = time.perf_counter() - start
            said = json.loads(process.communicate()[0])
        agent_steps = said["agent_steps_per_second"] * said["seconds"]
        files = sum(path.is_file() for path in folder.rglob("*"))
        return agent_steps / seconds, usage.ru_maxrss * 1024, files


def compare(name: str, over: Callable[[], float], under: Callable[[], float], least: float) -> bool:
    rates = [(over(), under()) for _ in range(ROUNDS)]
    ratios = [first / second for first, second in rates]
    first, second = (statistics.median(column) / 1e6 for column in zip(*rates, strict=True))
    met = statistics.median(ratios) >= least
    print(
        f"| {name} | {first:.0f}; {second:.0f} | {statistics.median(ratios):.2f} "
        f"({min(ratios):.2f} to {max(ratios):.2f}) | ≥ {least} |{'' if met else ' MISSED'}",
        flush=True,
    )
    return met


def small_swarms(threads: int) -> bool:
    return compare(
        f"1,000 swarms of 200; one of 200,000. Threads: {threads}",
        lambda: run_study((*SWARM, "replicates=1000"), threads)[0],
        lambda: rate(drover(*SWARM, "swarm.count=200000"), threads),
        0.5,
    )


def tiny_herds() -> bool:
    return compare(
        "10,000 runs of a herder and 3 targets; 20 of them, one by one. Threads: 1",
        lambda: run_study((*HERDING, "replicates=10000"), 1)[0],
        lambda: statistics.harmonic_mean(
            [rate(drover(*HERDING, f"seed={seed}"), 1) for seed in range(20)]
        ),
        4,
    )


def two_ranks() -> bool:
    keys = (*SWARM, "replicates=20000")
    return compare(
        "20,000 swarms of 200 on two ranks of one thread; on one",
        lambda: run_study(keys, 1, [*MPIRUN, "2"])[0],
        lambda: run_study(keys, 1, [*MPIRUN, "1"])[0],
        1.7,
    )


def fits(name: str, *assignments: str) -> bool:
    _, peak, files = run_study((*SWARM, "swarm.count=25", *assignments), 2)
    print(f"100,000 swarms of 25 as {name}: {peak / 1e6:.0f} MB, {files} files", flush=True)
    return peak <= MOST_BYTES


def main() -> int:
    print("| First; second | Millions of agent-steps a second | Ratio | Target |")
    print("| --- " * 4 + "|")
    met = [small_swarms(1), small_swarms(2), tiny_herds(), two_ranks()]
    met.append(fits("replicates", "replicates=100000"))
    met.append(fits("combinations", "sweep.swarm.speed={linear=[0.05, 0.2], points=100000}"))
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
