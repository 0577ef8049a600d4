#!/usr/bin/env python3
"""Counts the work of a CUDA step with the PTX emulator, and the registers of each kernel.

The counts of a shorter run are subtracted from those of a longer run, which removes the set-up.
None of the counts is a measurement of time.
"""

import json
import os
import re
import shlex
import subprocess
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from programs import PROGRAMS


class Case(NamedTuple):
    example: str
    steps: int
    keys: tuple[str, ...] = ()
    skipped: int = 2  # the steps that are not counted; the CPU takes all but the last of them


CUBE_OF_36 = "circles.count=50000", "world.min=[-18, -18, -18]", "world.max=[18, 18, 18]"
CASES = [
    Case("swarm", 8),
    Case("swarm", 256, ("swarm.count=200",)),
    Case("swarm_relay", 3),
    Case("herding_large", 11),
    Case("herding", 22),
    Case("herding_three", 256),
    # By step 2,000 a cow has 21 neighbours, and not 7. The 32 steps include one sort by cell.
    Case("cows", 32, ("cows.count=50000",), 2000),
    Case("cows_driven", 32),
    Case("followers_ring", 8, ("followers={count=50000, ring_length=150000}",)),
    Case("walkers", 8),
    Case("vicsek", 3, ("birds.count=50000", "world.max=[111.8034, 111.8034]")),
    Case("circles", 2, CUBE_OF_36, 1),
    Case("boids", 3),
]


def short_name(kernel: str) -> str:
    kernel = re.sub(r"\(anonymous namespace\)::|\w+::|^void ", "", kernel).split("(")[0]
    return kernel.split("<")[0] if "Scan" in kernel else kernel.replace(" >", ">")


def count(case: Case, steps: int) -> tuple[int, dict[str, Counter[str]]]:
    """Runs a case, and returns the number of agents and the counters of each kernel."""
    sets = [f"--set={key}" for key in (*case.keys, "output.report=false", "output.frames_every=0")]
    with tempfile.TemporaryDirectory() as folder:
        program = str(PROGRAMS / "drover")
        start = [program, "run", case.example, *sets, "--backend=cpu", "--out=run"]
        subprocess.run(
            [*start, f"--set=steps={case.skipped - 1}"], cwd=folder, capture_output=True, check=True
        )
        resume = [program, "resume", "run", "--backend=cuda", "--json"]
        done = subprocess.run(
            [
                Path(__file__).resolve().parents[1] / "tests/ptxrun/ptxrun",
                *resume,
                f"--set=steps={steps}",
            ],
            cwd=folder,
            env=os.environ | {"PTXRUN_STATS": "stats.json"},
            capture_output=True,
            check=True,
        )
        kernels = json.loads(Path(folder, "stats.json").read_text())["kernels"]
    return json.loads(done.stdout)["agents"], {name: Counter(own) for name, own in kernels.items()}


def rows_of(case: Case) -> list[str]:
    _, shorter = count(case, case.skipped)
    agents, longer = count(case, case.skipped + case.steps)
    kernels = {short_name(name): own - shorter.get(name, Counter()) for name, own in longer.items()}

    def cells(own: Counter[str]) -> str:
        sums = [
            own["launches"] * agents,
            own["thread_instructions"],
            own["global_load_bytes"] + own["global_store_bytes"],
            own["global_load_sectors"] + own["global_store_sectors"],
        ]
        return " | ".join(f"{float(f'{value / agents / case.steps:.3g}'):,g}" for value in sums)

    whole = f"| `{case.example}`, {agents:,} agents | {cells(sum(kernels.values(), Counter()))} |"
    stepping = {name: own for name, own in kernels.items() if own["launches"]}
    return [whole, *(f"| … `{name}` | {cells(own)} |" for name, own in stepping.items())]


def registers(entry: dict[str, str]) -> list[str]:
    words = shlex.split(entry["command"])
    with tempfile.TemporaryDirectory() as folder:
        words[words.index("-o") + 1] = f"{folder}/object.o"
        report = subprocess.check_output(
            [*words, "-Xptxas=-v"], cwd=entry["directory"], stderr=subprocess.STDOUT, text=True
        )
    report = subprocess.check_output(["c++filt"], input=report, text=True)
    found = re.findall(
        r"entry function '([^']*)' for '(sm_\d+)'.*?Used (\d+) registers", report, re.DOTALL
    )
    return [
        f"| `{short_name(name)}` | {architecture} | {used} |"
        for name, architecture, used in found
        if "static_kernel" not in name and "Empty" not in name
    ]


def main() -> None:
    entries = json.loads((PROGRAMS.parent / "compile_commands.json").read_text())
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        print("| Run | Launches a step | Instructions an agent-step | Global bytes | Sectors |")
        print("| --- " * 5 + "|")
        for rows in pool.map(rows_of, CASES):
            print(*rows, sep="\n", flush=True)
        print("\n| Kernel | Architecture | Registers |\n| --- | --- | --- |")
        for rows in pool.map(
            registers,
            [
                one
                for one in entries
                if one["file"].endswith(".cu")
                and "drover_extended" not in one["command"]
                and "/kernels/cuda/" in one["file"]
            ],
        ):
            print(*sorted(set(rows)), sep="\n")


if __name__ == "__main__":
    main()
